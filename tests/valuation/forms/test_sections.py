"""An editor's sections, grids and lists of names come from the declarations."""

import json

import pytest
from django.template.loader import render_to_string

from simulations.cases.fields import fields_of, sections_in
from simulations.cases.kind import all_kinds, get_kind
from simulations.cases.validation import validate
from simulations.errors import InputError, Problem
from simulations.text import _
from valuation.forms.layout import Layout
from valuation.forms.schema import PREFIX, SchemaForm, editable
from valuation.forms.sections import sheets_of


def form_of(kind, values=None):
    return SchemaForm.showing(editable(fields_of(get_kind(kind).assumptions)), values)


def controls_of(form):
    return {control.key: control for control in Layout(form).root.walk()}


@pytest.mark.parametrize("kind", [kind.name for kind in all_kinds()])
def test_every_control_is_in_exactly_one_section(kind, db):
    root = Layout(form_of(kind)).root
    shown = [control.key for sheet in sheets_of(root) for control in sheet.control.walk()]
    shown = [key for key in shown if key != "general-settings"]
    assert sorted(shown) == sorted(control.key for control in root.walk() if control.key)


def test_an_error_marks_its_section_and_names_its_row(db):
    form = form_of("calm", {"investments": {"non_fixed": [{"name": "Shares"}]}})
    form.take_problems([Problem(_("This is required."), key="investments.non_fixed.1.income")])
    layout = Layout(form)
    marked = [str(sheet.control.label) for sheet in sheets_of(layout.root) if sheet.error_count]
    assert marked == ["Equity and real estate classes"]
    assert str(layout.faulty[0].place[-1]) == "Shares"


@pytest.mark.parametrize(
    ("kind", "values", "keys"),
    [
        (
            "segfund",
            {
                "indices": [{"name": "Cash", "form": "money-market"}],
                "funds": [{"name": "A", "mer": 0.02, "mix": [{"index": "Gone", "weight": 1}]}],
                "correlations": [{"first": "Gone", "second": "Lost", "value": 0.5}],
            },
            ["funds.1.mix.1.index", "correlations.1.first", "correlations.1.second"],
        ),
        (
            "calm",
            {
                "scenarios": {"set": "cia-2010"},
                "strategy": {"buy": [{"asset_class": n, "term": 5, "weight": 0.5} for n in "AB"]},
            },
            ["strategy.buy.1.asset_class", "strategy.buy.2.asset_class"],
        ),
        (
            "policies",
            {
                "products": [{"name": "A"}] * 3,
                "tables": [{"table": {"file": "q.csv"}, "product": "B"}],
            },
            ["products.2.name", "products.3.name", "tables.1.product"],
        ),
    ],
)
def test_every_wrong_name_is_refused_at_once(kind, values, keys):
    with pytest.raises(InputError) as refusal:
        validate(get_kind(kind).assumptions, values)
    assert [problem.key for problem in refusal.value.problems] == keys


def test_the_summary_gives_each_place_once_and_what_is_wrong(db):
    form = form_of("segfund")
    form.take_problems([Problem(_("This is required."), key="funds.1.mix.1.index")])
    summary = render_to_string("forms/faults.html", {"layout": Layout(form), "explained": True})
    assert summary.count("Asset mix") == 1
    assert "This is required." in summary


def test_a_name_that_is_gone_is_marked_along_with_any_other_error(db):
    form = form_of("segfund")
    form.typed["indices.1.name"] = "Renamed"
    assert Layout(form).faulty == []
    form.take_problems([Problem(_("This is required."), key="lapses.rate")])
    assert [fault.key for fault in Layout(form).faulty] == ["funds.1.mix.1.index", "lapses.rate"]


def test_a_name_is_chosen_among_those_defined_and_keeps_its_spelling(db):
    values = {
        "strategy": {"buy": [{"asset_class": "corporate  a"}, {"asset_class": "Gone"}]},
        "investments": {"fixed_income": [{"name": "Corporate", "rating": "A"}]},
        "currencies": [{"code": "USD"}],
    }
    form = form_of("calm", values)

    def offered(row):
        return list(dict(controls_of(form)[f"strategy.buy.{row}.asset_class"].options))

    assert offered(1) == ["", "corporate  a", "Risk-free USD"]
    assert offered(2) == ["", "Corporate A", "Risk-free USD", "Gone"]
    currencies = controls_of(form)["investments.fixed_income.1.currency"].options
    assert currencies == [("CAD", "CAD"), ("USD", "USD")]
    form.typed["investments"] = ""
    assert offered(2) == ["", "Risk-free USD", "Gone"]


@pytest.mark.parametrize("kind", [kind.name for kind in all_kinds()])
def test_what_puts_a_margin_to_use_is_a_setting_of_the_form(kind, db):
    form = form_of(kind)
    for control in controls_of(form).values():
        for name, values in json.loads(control.uses or "[]"):
            field = form.field_at(name.removeprefix(PREFIX).replace("*", "1"))
            assert field, name
            assert set(values) <= set(field.choices)


def test_a_paragraph_number_is_never_the_only_help():
    sections = {section for kind in all_kinds() for section in sections_in(kind.case)}
    settings = [f.setting for s in sections for f in fields_of(s).values() if f.setting]
    assert sorted({str(s.label) for s in settings if s.cites and not s.help}) == []
