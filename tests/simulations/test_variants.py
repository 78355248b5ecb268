"""Variants are checked, described and walked as the variant that their tag names."""

from typing import ClassVar, Literal

import pytest
from jsonschema import Draft202012Validator

from simulations.cases.describe import describe, differences
from simulations.cases.extremes import checking_magnitudes
from simulations.cases.fields import fields_of, replace_files, sections_in
from simulations.cases.validation import validate
from simulations.curves.curve_file import CurveFile
from simulations.errors import InputError
from simulations.settings import Section, setting
from simulations.text import _
from simulations.variants import Variants
from tests.simulations.loans import Book, Fixed, FlatFee, Floating, Indexed

FLOATING = {"type": "floating"}
CURVE = {"file": "c.csv", "quote": "spot", "compounding": "annual"}
INDEXED = {"type": "indexed", "curve": CURVE}
BOOK = {
    "main": {"rate": 0.06},
    "spare": INDEXED,
    "others": [{}, FLOATING | {"fee": {"basis": "flat", "size": 50}}],
}


def test_each_field_takes_the_variant_that_its_tag_names():
    book = validate(Book, BOOK)
    found = [book.main, book.spare, *book.others, book.others[1].fee]
    assert list(map(type, found)) == [Fixed, Indexed, Fixed, Floating, FlatFee]
    assert [loan.rate for loan in (book.main, *book.others)] == [0.06, 0.04, 0.01]
    assert validate(Book, book.model_dump(mode="json", exclude_none=True)) == book


@pytest.mark.parametrize(
    ("loan", "key", "message"),
    [
        ({"type": "float", "cap": 0.2}, ".type", "Expected one of fixed, floating"),
        ({"type": ["fixed"]}, ".type", "Expected one of fixed, floating"),
        ({"rate": -1}, ".rate", "Expected at least 0"),
        (FLOATING | {"rate": 0.06}, ".rate", "Expected at most 5.00%"),
        (FLOATING | {"cap": True}, ".cap", "Expected a number."),
        (FLOATING | {"caped": True}, ".caped", "Did you mean “capped”?"),
        ({"cap": 0.2}, ".cap", "This applies only to floating."),
        (FLOATING | {"fee": {"size": 2}}, ".fee.basis", "This is required."),
        (FLOATING | {"fee": {"basis": "share", "size": 2}}, ".fee.size", "at most 100.00%"),
        (INDEXED | {"curve": CURVE | {"shet": ""}}, ".curve.shet", "Did you mean “sheet”?"),
        ("fixed", "", "Expected a table of keys and values."),
    ],
)
def test_a_problem_has_the_key_of_the_case_and_the_words_of_the_variant(loan, key, message):
    for values, path in (({"spare": loan}, "spare"), ({"others": [{}, loan]}, "others.2")):
        with pytest.raises(InputError) as refusal:
            validate(Book, values)
        (problem,) = refusal.value.problems
        assert problem.key == path + key
        assert message in str(problem.message)


@pytest.mark.parametrize(
    ("values", "valid"),
    [
        (BOOK, True),
        ({"main": {"cap": 0.2}}, False),
        ({"main": FLOATING | {"rate": 0.06}}, False),
        ({"main": {"type": "other"}}, False),
        ({"main": FLOATING | {"fee": {"size": 0.5}}}, False),
    ],
)
def test_the_json_schema_knows_the_variants_and_the_default(values, valid):
    assert Draft202012Validator(Book.model_json_schema()).is_valid(values) == valid


def test_a_reviewer_sees_the_chosen_variant_alone():
    rows = describe(Book, {"main": FLOATING})
    assert [(str(row.label), row.shown) for row in rows] == [
        ("Kind of loan", "Floating"),
        ("Years", "5"),
        ("Spread", "100 bp"),
        ("Capped", "No"),
    ]


def test_a_change_of_variant_shows_a_number_whose_meaning_changed():
    changes = differences(Book, {"main": {"rate": 0.01}}, {"main": FLOATING})
    assert [
        (str(c.row.label), c.before and c.before.shown, c.after and c.after.shown) for c in changes
    ] == [
        ("Kind of loan", "Fixed", "Floating"),
        ("Coupon", "1.00%", None),
        ("Spread", None, "100 bp"),
        ("Capped", None, "No"),
    ]


def test_files_and_extremes_are_found_inside_a_variant():
    assert CurveFile in set(sections_in(Book))
    replaced = replace_files(Book, {"others": [{}, INDEXED]}, lambda key, schema, file: key)
    assert replaced == {"others": [{}, {"type": "indexed", "curve": "others.2.curve"}]}
    huge = validate(Book, {"others": [FLOATING | {"cap": 1e300}]})
    with pytest.raises(InputError, match=r"others\.1\.cap: .* large"), checking_magnitudes(huge):
        pass


def test_a_variant_that_could_never_be_chosen_is_a_mistake():
    class Shape(Variants):
        chosen_by: ClassVar[str] = "form"
        form: str = setting(_("Form"))

    def declare(annotation, *default):
        class Variant(Shape):
            form: annotation = setting(_("Variant"), *default)

    declare(Literal["round"], "round")
    with pytest.raises(TypeError, match="has the tag of"):
        declare(Literal["round"])
    with pytest.raises(TypeError, match="already the default"):
        declare(Literal["square"], "square")
    with pytest.raises(TypeError, match="one literal word"):
        declare(Literal["square", "oblong"])
    Shape.model_validate({})
    with pytest.raises(TypeError, match="before Shape is first used"):
        declare(Literal["square"])


def test_a_plain_union_of_sections_is_a_mistake():
    class Either(Section):
        loan: Fixed | Floating = setting(_("Loan"))

    with pytest.raises(TypeError, match="Variants"):
        fields_of(Either)
