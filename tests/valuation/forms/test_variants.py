"""A form holds every variant's boxes, and reads only those of the chosen one."""

from urllib.parse import urlencode

import pytest
from django.http import QueryDict

from simulations.cases.fields import fields_of
from simulations.cases.kind import Case, Kind
from simulations.cases.validation import validate
from simulations.errors import InputError
from simulations.policies.assumptions import PolicyBasis
from simulations.text import _
from tests.simulations.loans import Book
from valuation.forms.layout import Layout
from valuation.forms.merging import merged
from valuation.forms.schema import SchemaForm, editable
from valuation.services.data import freezing

FIELDS = fields_of(Book)


def posted(typed, fields=FIELDS, **buttons):
    data = {f"v.{key}": text for key, text in typed.items()} | buttons
    return SchemaForm.posted(fields, QueryDict(urlencode(data)))


def edited(changes, values=None):
    return posted(SchemaForm.showing(FIELDS, values or {}).typed | changes)


def test_values_pass_through_the_form_unchanged():
    fee = {"basis": "share", "size": 0.02}
    floating = {"type": "floating", "years": 2, "rate": 0.003, "capped": False, "fee": fee}
    values = {
        "main": floating,
        "spare": {"type": "indexed", "curve": 7},
        "others": [{"name": "A", "type": "fixed", "years": 9, "rate": 0.07}, floating],
    }
    assert edited({}, values).values() == values


def test_a_variant_keeps_its_own_box_and_shares_one_that_is_declared_alike():
    form = edited({"main.type": "floating", "main.years": "8", "main.rate@fixed": "nonsense"})
    assert form.values()["main"] == {"type": "floating", "years": 8, "rate": 0.02, "capped": False}
    back = posted(form.typed | {"main.type": "fixed"})
    with pytest.raises(InputError, match=r"nonsense"):
        back.values()


def test_an_added_row_starts_on_the_default_variant_and_moves_up_whole():
    form = posted({}, add_row="others")
    assert form.values()["others"] == [{"type": "fixed", "years": 5, "rate": 0.04}]
    typed = posted(form.typed, add_row="others").typed | {"others.2.rate@floating": "75"}
    typed = posted(typed, remove_row="others.1").typed | {"others.1.type": "floating"}
    assert [row["rate"] for row in posted(typed).values()["others"]] == [0.0075]


def test_a_script_posts_the_keys_of_the_case():
    typed = {"main.rate": "3", "spare": "on", "spare.type": "floating", "spare.rate": "3"}
    values = posted(typed | {"spare.fee": "on", "spare.fee.basis": "flat", "spare.fee.size": "9"})
    main, spare = (values.values()[name] for name in ("main", "spare"))
    assert (main["rate"], spare["rate"], spare["fee"]["size"]) == (0.03, 0.0003, 9)


def test_no_box_of_a_product_is_named_after_a_variant():
    typed = SchemaForm.showing(editable(fields_of(PolicyBasis))).typed
    assert typed["products.1.benefit"] == "term"
    assert [key for key in typed if "@" in key] == []


def test_a_problem_is_shown_at_the_chosen_variant(db):
    form = edited({"main.type": "floating", "main.rate@floating": "900"})
    with pytest.raises(InputError) as refusal:
        validate(Book, form.values())
    form.take_problems(refusal.value.problems)
    (control,) = Layout(form).faulty
    assert (control.key, str(control.label)) == ("main.rate@floating", "Spread")
    assert str(control.errors[0]).startswith("Expected at most")


def test_edits_to_one_variant_merge_and_a_change_of_variant_clashes():
    opened = SchemaForm.showing(FIELDS, {})
    theirs = SchemaForm.showing(FIELDS, {"main": {"rate": 0.06}})
    both = merged(opened=opened, mine=edited({"main.years": "8"}), theirs=theirs)
    assert both.values()["main"] == {"type": "fixed", "years": 8, "rate": 0.06}
    assert (both.problems, both.typed.keys() - opened.typed.keys()) == ([], set())
    clash = merged(opened=opened, mine=edited({"main.type": "floating"}), theirs=theirs)
    assert clash.values()["main"]["type"] == "floating"
    assert [problem.key for problem in clash.problems] == ["main"]


def test_a_setting_for_each_run_is_offered_only_by_its_variant():
    class BookCase(Case, Book):
        pass

    kind = Kind("book", _("Book"), _("Loans"), BookCase, Book, print, "value", _("Value"))
    assert list(freezing.run_fields(kind, {"main": {"type": "indexed"}})) == ["main.seed"]
    assert freezing.run_fields(kind, {"main": {}}) == {}
