"""Extreme values in a case give a result or a refusal, and can always be shown."""

import contextlib
import io
import tomllib

import pytest

from calmweb.run_command import main
from simulations.cases.describe import shown_exactly
from simulations.cases.extremes import checking_magnitudes
from simulations.cases.fields import fields_of, sections_in
from simulations.cases.kind import all_kinds
from simulations.cases.run import build_case, folder_reader, run_case
from simulations.cases.validation import validate
from simulations.context import Context
from simulations.errors import InputError
from simulations.text import shown
from simulations.units import Unit
from tests.memory_limit import capped

SECTIONS = list(dict.fromkeys(s for kind in all_kinds() for s in sections_in(kind.case)))
NUMBERS = [
    (section, field)
    for section in SECTIONS
    for field in fields_of(section).values()
    if field.type in (int, float) and not field.choices
]


def example(examples, name, **changes):
    """`changes` are by key, with two underscores for a dot."""
    values = tomllib.loads((examples / f"{name}.toml").read_text(encoding="utf-8"))
    for key, value in changes.items():
        *parents, last = (int(part) if part.isdecimal() else part for part in key.split("__"))
        inner = values
        for parent in parents:
            inner = inner[parent]
        inner[last] = value
    return run_case(build_case(values), Context(folder_reader(examples)))


def test_no_setting_takes_a_huge_number_into_the_arithmetic():
    taken = set()
    for section, field in NUMBERS:
        for huge in (1e308, -1e308) if field.type is float else ():
            alone = dict.fromkeys(section.model_fields) | {
                field.name: (huge,) if field.many else huge
            }
            try:
                with checking_magnitudes(section.model_construct(**alone)):
                    taken.add(field.name)
            except InputError:
                continue
    assert taken == {"materiality", "materiality_amount", "other_income"}


def test_no_section_fails_as_it_checks_an_extreme():
    refused = 0
    for section, field in NUMBERS:
        for value in (1e308, -1e308, 5e-324, 10**400):
            try:
                validate(section, {field.name: [value] * 2 if field.many else value})
            except InputError as error:
                refused += bool(str(error))
    assert refused > 2 * len(NUMBERS)


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        ("segfund", {"allowance__balance": 1e28}, r"allowance.balance: 1e\+28 is too large"),
        ("segfund", {"hedges__0__notional": 1e308}, r"hedges.1.notional: 1e\+308 is too large"),
        ("segfund", {"allowance__pattern": [1e308] * 6}, "no finite result"),
        ("ifrs17", {"finance__monthly_weights": [1e308] * 12}, "monthly_weights.12: .* too large"),
        ("ifrs17", {"development__selections": [{"age": 10**400, "factor": 1}]}, "no finite"),
        ("ifrs17", {"segments__0__tail": 5e-324}, "segments.1.tail: This is too close to zero"),
        ("calm-segment", {"foreign__0__exchange_rate": 5e-324}, "exchange_rate: .* close to zero"),
    ],
)
def test_what_cannot_be_right_is_refused(examples, name, changes, cause):
    with pytest.raises(InputError, match=cause):
        example(examples, name, **changes)


def test_what_may_be_right_still_calculates(examples):
    usual = example(examples, "ifrs17", reinsurance__non_performance=0)
    extreme = example(
        examples,
        "ifrs17",
        reinsurance__non_performance=5e-324,
        finance__materiality=1e308,
        finance__monthly_weights=[2.0**80] * 12,
        development__latest_years=10**400,
    )
    assert extreme["fulfilment_cash_flows"] == usual["fulfilment_cash_flows"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("approximation", "materiality = 0.01", "materiality_amount = 1e308"),
        ("ifrs17", "tail_years = 3", f"tail_years = 3\nlatest_years = {10**400}"),
    ],
    ids=["amount", "count"],
)
def test_what_calculates_is_also_exported(examples, tmp_path, name, old, new):
    text = (examples / f"{name}.toml").read_text(encoding="utf-8")
    assert old in text
    text = text.replace(old, new).replace('"data/', f'"{examples.as_posix()}/data/')
    (tmp_path / "case.toml").write_text(text, encoding="utf-8")
    assert main([str(tmp_path / "case.toml"), "--json", "--out", str(tmp_path / "out")]) == 0
    assert {".pdf", ".xlsx"} <= {path.suffix for path in (tmp_path / "out").iterdir()}


def test_any_number_can_be_shown():
    assert shown_exactly(1e28, Unit.MONEY) == "1e+28"
    assert shown_exactly(-1.5e308, Unit.RATE) == "-1.5e+310%"
    assert shown_exactly(2.5e-200, Unit.NUMBER) == "2.5e-200"
    assert shown_exactly(2**63, Unit.INDEX) == "9223372036854775808"
    assert shown_exactly(10**400, Unit.COUNT) == shown(10**400, Unit.COUNT) == "1e+400"


def exits(paths):
    found = []
    for path in paths:
        with contextlib.redirect_stderr(io.StringIO()) as errors:
            found.append((main([str(path)]), errors.getvalue()))
    return found


@pytest.mark.slow
def test_a_case_file_too_deep_or_too_long_is_bad_input(tmp_path):
    deep, long = "nested more than 32 deep", "more than 4,300 digits"
    lines = {
        f"curve = {'[' * 1_000}{']' * 1_000}": deep,
        f"curve = {'[' * 300}{']' * 300}": deep,
        f"curve = {'{a = ' * 1_000}1{'}' * 1_000}": deep,
        f"curve{'.a' * 30_000} = 1": deep,
        f"stochastic.seed = {'9' * 5_000}": long,
        f"stochastic.seed = 0x{'f' * 5_000}": long,
    }
    paths = [tmp_path / f"{number}.toml" for number in range(len(lines))]
    for path, line in zip(paths, lines, strict=True):
        path.write_text(f'kind = "calm"\n{line}\n')
    for (status, errors), cause in zip(capped(exits, paths), lines.values(), strict=True):
        assert status == 2
        assert cause in errors
