"""An editor's sections, grids and lists of names come from the declarations."""

import json

import pytest

from simulations.cases.fields import fields_of, sections_in
from simulations.cases.kind import all_kinds, get_kind
from simulations.errors import Problem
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
