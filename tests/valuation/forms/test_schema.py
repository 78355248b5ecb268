"""Forms built from the schemas must give back exactly what was put in them."""

from html.parser import HTMLParser

import pytest
from django.http import QueryDict
from django.template.loader import render_to_string
from hypothesis import given
from hypothesis import strategies as st

from calmweb.languages import get_language
from simulations.cases.fields import fields_of, sections_in
from simulations.cases.kind import all_kinds, get_kind
from simulations.cases.run import build_case, case_values, load_case
from simulations.settings import Invalid, Section, setting
from simulations.text import _, speaking
from simulations.units import Unit
from valuation.demo.builder import EXAMPLES
from valuation.forms import field_text
from valuation.forms.layout import Layout
from valuation.forms.schema import SchemaForm, editable
from valuation.services.data import freezing

EVERY_EXAMPLE = sorted(path.name for path in EXAMPLES.glob("*.toml"))


class Sample(Section):
    rate: float = setting(_("Rate"), unit=Unit.RATE)
    amount: float = setting(_("Amount"), unit=Unit.MONEY)
    rates: tuple[float, ...] = setting(_("Rates"), unit=Unit.RATE)


class Submission(HTMLParser):
    """What a browser would send for a form that nobody touched."""

    def __init__(self, form, template="forms/settings.html"):
        super().__init__()
        self.data, self.list, self.first = QueryDict(mutable=True), None, False
        self.feed(render_to_string(template, {"layout": Layout(form)}))

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        ticked = given.get("type") != "checkbox" or "checked" in given
        if tag == "select":
            self.list, self.first = given["name"], True
        elif tag == "option" and (self.first or "selected" in given):
            self.data[self.list], self.first = given["value"], False
        elif tag == "input" and "name" in given and ticked:
            self.data.appendlist(given["name"], given.get("value", "on"))


def resubmitted(fields, values, template="forms/settings.html"):
    sent = Submission(SchemaForm.showing(fields, values), template).data
    return SchemaForm.posted(fields, sent).values()


@pytest.mark.parametrize("language", ["en", "fr"])
@given(value=st.floats(-1e12, 1e12))
def test_a_number_survives_being_shown_and_typed(language, value):
    with speaking(get_language(language)):
        for field in fields_of(Sample).values():
            shown = [value, 0.5] if field.many else value
            assert field_text.from_text(field, field_text.to_text(field, shown)) == shown


@pytest.mark.parametrize(
    ("language", "name", "typed", "value"),
    [
        ("en", "rate", " 6.09 % ", 0.0609),
        ("fr", "rate", "6,09", 0.0609),
        ("fr", "rate", "−0.5", -0.005),
        ("en", "amount", "$1,234,567.5", 1234567.5),
        ("fr", "amount", "1 234 567,5 $", 1234567.5),
        ("en", "rates", "1, 2.5", [0.01, 0.025]),
        ("fr", "rates", "1; 2,5", [0.01, 0.025]),
    ],
)
def test_numbers_are_read_as_people_type_them(language, name, typed, value):
    with speaking(get_language(language)):
        assert field_text.from_text(fields_of(Sample)[name], typed) == value


@pytest.mark.parametrize("typed", ["3,5", "nan", "inf", "5%", "ten", "1e999", "8 6", "8\t6"])
def test_a_doubtful_amount_is_refused(typed):
    with pytest.raises(Invalid):
        field_text.from_text(fields_of(Sample)["amount"], typed)


def test_rows_are_added_and_removed_without_disturbing_the_others(db):
    fields = editable(fields_of(get_kind("calm").assumptions))
    buy = [{"term": term, "weight": 0.25} for term in (1, 2, 3)]
    data = Submission(SchemaForm.showing(fields, {"strategy": {"buy": buy}})).data
    data.update({"add_row": "strategy.buy", "remove_row": "strategy.buy.2"})
    rows = SchemaForm.posted(fields, data).values()["strategy"]["buy"]
    assert [row.get("term") for row in rows] == [1, 3, None]


@pytest.mark.parametrize("language", ["en", "fr"])
@pytest.mark.parametrize("example", EVERY_EXAMPLE)
def test_every_example_passes_through_the_forms_unchanged(example, language, demo):
    case = demo.example(example, demo.segment("Any"))
    kind = get_kind(case["kind"])
    assumed = freezing.without_choices(kind, case)
    with speaking(get_language(language)):
        assumptions = resubmitted(
            editable(fields_of(kind.assumptions)), assumed, "forms/sections.html"
        )
        fields = freezing.run_fields(kind, assumed)
        choices = resubmitted({key: f for key, f in fields.items() if f.setting}, case)
    assert freezing.resolve(kind.case, freezing.combine(kind, assumptions, choices)).values == case


@pytest.mark.parametrize("example", EVERY_EXAMPLE)
def test_a_frozen_case_is_the_case_that_was_given(example):
    case, _context = load_case(EXAMPLES / example)
    assert build_case(case_values(case)) == case


def test_every_setting_can_be_frozen():
    sections = {section for kind in all_kinds() for section in sections_in(kind.case)}
    fields = [(s.__name__, f) for s in sections for f in fields_of(s).values()]
    # A case file cannot say None, so None has to be what an absent key means.
    assert [(s, f.name) for s, f in fields if f.optional and f.info.default is not None] == []


def test_a_suggestion_shows_inside_a_section_that_has_a_default():
    class Inner(Section):
        first: int = setting(_("First"), 1, suggested=2)
        second: int = setting(_("Second"), 1, suggested=2)

    class Outer(Section):
        inner: Inner = setting(_("Inner"), Inner(second=3))

    new, saved = (SchemaForm.showing(fields_of(Outer), values) for values in (None, {}))
    assert new.values() == {"inner": {"first": 2, "second": 3}}
    assert saved.values() == {"inner": {"first": 1, "second": 3}}
