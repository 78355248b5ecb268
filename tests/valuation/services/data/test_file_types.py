import pytest

from simulations.cases.fields import files_in
from simulations.cases.kind import input_kinds
from simulations.cases.run import build_case, parse_case
from simulations.errors import InputError
from valuation.services.data.examples import EXAMPLES
from valuation.services.data.file_types import guess

FLOWS = b"year,amount\n1,120\n2,110\n"
BY_AGE = b"age,rate\n60,0.012\n61,0.012\n62,0.011\n"
# The only templates that another type's reader takes too.
SHARED_LAYOUTS = {
    *("liabilities", "balances", "mortality", "improvement"),
    *("scenario_set", "scenarios", "reference_portfolio"),
}


@pytest.mark.parametrize("kind", input_kinds())
def test_a_template_is_recognised_or_offered_whatever_its_name(kind):
    found = guess(input_kinds()[kind].template.encode(), "x.csv")
    assert found.kind == ("" if kind in SHARED_LAYOUTS else kind)
    assert kind in found.possible


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("Q4 liabilities.csv", FLOWS, "liabilities"),
        ("soldes_T4.csv", FLOWS, "balances"),
        ("x.csv", b"Liability cash flows\n" + FLOWS, "liabilities"),
        ("liability balances.csv", FLOWS, ""),
        ("MortalityImprovement.csv", BY_AGE, "improvement"),
        ("mortality.csv", BY_AGE, ""),
        # A name never overrules the contents.
        ("liabilities.csv", b"term,rate\n1,3%\n20,4%\n", "curve"),
    ],
)
def test_words_choose_only_among_the_types_that_read_it(name, content, expected):
    assert guess(content, name).kind == expected


@pytest.mark.slow
def test_no_file_of_the_examples_is_taken_for_a_type_that_its_case_does_not_give():
    cases = (build_case(parse_case(path.read_bytes(), "")) for path in EXAMPLES.glob("*.toml"))
    types = {file.file: file.kind for case in cases for file in files_in(case).values()}
    found = {name: guess((EXAMPLES / name).read_bytes(), name) for name in types}
    for name, kind in types.items():
        assert found[name].kind in ("", kind), name
        assert kind in found[name].possible, name
    assert sum(not one.kind for one in found.values()) == 3


def test_a_faulty_file_is_not_taken_for_another_type():
    bonds = (EXAMPLES / "data/bonds.csv").read_bytes().replace(b"7850000", b"pending")
    long_only = b"month,V122487\n2024-09,3.10\n2024-10,3.30\n2024-11,3.25\n2024-12,3.35\n"
    for content, kind in ((bonds, "assets"), (long_only, "history")):
        found = guess(content, "x.csv")
        assert not found.kind
        assert kind in found.possible


def test_a_table_of_something_else_has_no_type_and_a_picture_is_refused():
    assert not guess(b"name,town\nAda,Laval\n", "x.csv").possible
    with pytest.raises(InputError):
        guess(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(200), "x.png")
