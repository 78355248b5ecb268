"""A block from a spreadsheet lands whole and where it belongs, or not at all."""

from urllib.parse import urlencode

import pytest
from django.http import QueryDict

from calmweb.languages import get_language
from simulations.cases.fields import fields_of, sections_in
from simulations.cases.kind import all_kinds
from simulations.errors import InputError
from simulations.policies.assumptions import PolicyBasis
from simulations.segfunds.assumptions import SegfundAssumptions
from simulations.text import speaking
from valuation.forms.layout import Layout
from valuation.forms.schema import SchemaForm, is_series
from valuation.models import Input

PRODUCTS = {"products": fields_of(PolicyBasis)["products"]}
FUNDS = {name: fields_of(SegfundAssumptions)[name] for name in ("indices", "funds")}
TERM = {"products": [{"name": "T10", "term": 10, "lapse": [0.1, 0.09, 0.08]}]}
COLUMNS = "name benefit term expiry_age expense"


def pasted(text, key="products", at=1, columns=COLUMNS, fields=PRODUCTS, values=TERM):
    """The form's values afterwards, and all that it says."""
    typed = {f"v.{k}": typed for k, typed in SchemaForm.showing(fields, values).typed.items()}
    sent = typed | {"paste": text, "paste_in": key, "paste_at": at, "paste_columns": columns}
    form = SchemaForm.posted(fields, QueryDict(urlencode(sent)))
    outcome = Layout(form).pasted
    return form, " ".join(map(str, [outcome.headline, *outcome.notes]))


def products(form, *names):
    return [tuple(map(row.get, names)) for row in form.values()["products"]]


def test_rows_are_added_and_choices_go_by_their_label():
    block = "T20\tterm  INSURANCE\t20\t\t$1,250.50\r\nWL\tWhole life\t\t\t45\r\n"
    form, said = pasted(block, at=2)
    assert products(form, "name", "benefit", "term", "expense") == [
        ("T10", "term", 10, 0),
        ("T20", "term", 20, 1250.5),
        ("WL", "whole_life", None, 45),
    ]
    assert said == "Rows pasted: 2, of which new: 2."


def test_headings_place_the_columns_and_what_is_left_out_is_said():
    block = "Years of cover from issue (years)\tComment\tProduct type\n30\tnew\tWhole life"
    form, said = pasted(block, columns="expense")
    assert products(form, "name", "benefit", "lapse") == [("T10", "whole_life", [0.1, 0.09, 0.08])]
    assert "Column 2, “Comment”, was left out" in said
    assert "“30” was left out, as this does not apply" in said
    assert form.typed["products.1.term"] == "10"


def test_a_row_that_takes_another_name_says_what_it_kept():
    form, said = pasted("T20\tTerm insurance\t20")
    assert products(form, "name", "lapse") == [("T20", [0.1, 0.09, 0.08])]
    assert "“T20” took the place of “T10”" in said


def test_the_start_of_one_label_is_read_as_it_and_said():
    form, said = pasted("Product\tYears of cover (years)\tYears\nT10\t25\t5")
    assert products(form, "name", "term") == [("T10", 25)]
    assert "“Years of cover (years)” was read as “Years of cover from issue”." in said
    assert "“Years”, was left out" in said


@pytest.mark.parametrize("heading", ["Years of cov", "Years of cover (months)", "Commission"])
def test_a_heading_that_could_mean_something_else_is_left_out(heading):
    form, said = pasted(f"Product\t{heading}\nT10\t25")
    assert form.typed == SchemaForm.showing(PRODUCTS, TERM).typed
    assert f"“{heading}”, was left out" in said


def test_a_french_block_is_read_on_an_english_page():
    form, _said = pasted("Produit\tType de produit\nT10\tVie entière")
    assert products(form, "benefit") == [("whole_life",)]


def test_a_french_block_is_read_on_a_french_page():
    with speaking(get_language("fr")):
        form, _said = pasted("Type de produit\tPart réassurée\nTerm to 100\t12,5\u00a0%")
        assert products(form, "benefit", "ceded") == [("term_to_100", 0.125)]


@pytest.mark.parametrize(
    ("block", "reason"),
    [
        ("A\tTerm insurance\nB\tUniversal", "Line 2, Product type: “Universal” is not a choice"),
        ("A\tTerm insurance\t1 0", "Expected a number, not “1 0”"),
        ("A\tTerm insurance\t10%", "“10%” is a percentage"),
        ("A\tTerm insurance\t1\t2\t3\t4", "Columns in the block: 6"),
        ("A\n\nB", "Line 2 is empty"),
        ("Product\tProduct\nA\tB", "appears more than once"),
        ("Product\tProduct type", "holds no values"),
        ("A\n" * 501, "at most 500"),
        ('"A\tB', "not a block of cells"),
    ],
    ids=lambda text: text[:12],
)
def test_one_cell_that_cannot_be_read_leaves_the_grid_as_it_was(block, reason):
    form, said = pasted(block)
    assert form.typed == SchemaForm.showing(PRODUCTS, TERM).typed
    assert said.startswith("Nothing was pasted.")
    assert reason in said


@pytest.mark.parametrize(
    ("language", "block", "amounts", "note"),
    [
        ("en", "1,250\n2,5", [1.25, 2.5], ""),
        ("fr", "1,250\n2.5", [1250, 2.5], ""),
        ("en", "1,250\n3", [1250, 3], "“1,250” was read as 1250"),
        ("fr", "1,250\n1 000 $", [1.25, 1000], "1,25."),
        ("en", "0,125\n3", [0.125, 3], ""),
        ("en", "1,250\n2,5\n3.5", [0], "could mark decimals or thousands"),
    ],
)
def test_a_comma_means_what_the_block_shows_it_to_mean(language, block, amounts, note):
    with speaking(get_language(language)):
        form, said = pasted(block, columns="expense")
        assert [amount for (amount,) in products(form, "expense")] == amounts
    assert note in said


@pytest.mark.parametrize(
    ("block", "at", "lapses", "note"),
    [
        ("8%\t7%\t6%\t5%", 1, [8, 7, 6, 5], "cells 1 to 4"),
        ("7\n6\n5\n", 3, [10, 9, 7, 6, 5], "cells 3 to 5"),
        ("Lapse\n7\n6", 1, [7, 6, 8], "after cell 2 are as they were"),
        ("% lapsing\n7\n6", 1, [7, 6, 8], "Read as headings: % lapsing"),
        ("Year\tLapse\n2\t7\n3\t6", 1, [10, 7, 6], "Read as headings: Year, Lapse"),
        ("Year\t1\t2\t3\nLapse\t4\t4\t3", 2, [4, 4, 3], "cells 1 to 3"),
        ("0.05\n0.04", 1, [0.05, 0.04, 8], "0.05 is not 5%"),
        ("7\n\n5", 1, [10, 9, 8], "Cell 2 is empty"),
        ("1\t7\n5\t6\n10\t5", 1, [10, 9, 8], "Nothing was pasted"),
        ("1\t2\n2\t3", 1, [10, 9, 8], "Nothing was pasted"),
    ],
)
def test_numbers_by_year_keep_their_years(block, at, lapses, note):
    form, said = pasted(block, key="products.1.lapse", at=at)
    assert products(form, "lapse") == [(pytest.approx([lapse / 100 for lapse in lapses]),)]
    assert note in said


@pytest.mark.parametrize("first", ["-", "(5)", "#N/A", "5O", "n/a"])
@pytest.mark.parametrize("between", ["\n", "\t"])
def test_an_unreadable_first_year_is_not_dropped_as_a_heading(first, between):
    form, said = pasted(between.join([first, "7", "6"]), key="products.1.lapse")
    assert products(form, "lapse") == [([0.1, 0.09, 0.08],)]
    assert said == f"Nothing was pasted. Expected a number, not “{first}”."


def test_only_lists_of_numbers_count_their_places():
    counted = {
        (name, is_series(field))
        for kind in all_kinds()
        for section in sections_in(kind.case)
        for name, field in fields_of(section).items()
        if field.setting and field.setting.by
    }
    assert ("monthly_weights", True) in counted
    assert [name for name, series in counted if not series] == []


def test_a_gap_between_years_is_refused_and_not_closed():
    form, _said = pasted("5\n4", key="products.1.lapse", at=5)
    with pytest.raises(InputError, match="Cell 4 is empty"):
        form.values()


def test_a_name_is_one_that_the_form_defines():
    options = {"key": "funds.1.mix", "columns": "index weight", "fields": FUNDS, "values": None}
    form, _said = pasted("equity\t60%", **options)
    assert form.values()["funds"][0]["mix"] == [{"index": "Equity", "weight": 0.6}]
    assert "“Bonds” is not a choice" in pasted("Bonds\t60%", **options)[1]


def test_a_file_is_chosen_by_its_name_and_never_by_its_number(demo):
    demo.example("policies.toml", demo.segment("Any"))
    table = Input.objects.filter(kind="mortality").first()
    fields = {"tables": fields_of(PolicyBasis)["tables"]}
    options = {"key": "tables", "columns": "table multiple", "fields": fields, "values": None}
    (row,) = pasted(f"{table.name}\t90", **options)[0].values()["tables"]
    assert (row["table"], row["multiple"]) == (table.pk, 0.9)
    assert "Nothing was pasted" in pasted(f"{table.pk}\t90", **options)[1]
