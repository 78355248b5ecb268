"""A review leads with the change and its cost, and folds nothing that bears on the decision."""

import re
from html import unescape

import pytest
from django.template.loader import render_to_string
from django.utils import translation

from calmweb.languages import get_language
from simulations.cases.describe import Change, Row, describe, differences
from simulations.cases.fields import fields_of
from simulations.cases.kind import get_kind
from simulations.doubts import Doubt
from simulations.results import Check
from simulations.text import speaking
from simulations.units import Unit
from tests.valuation.sample_business import present_value
from tests.valuation.views.tabs import Tab
from valuation.services import work
from valuation.services.assumptions import drafting, summaries
from valuation.services.closes.bridges import Bridge, Item, Share
from valuation.services.runs import results
from valuation.templatetags.reviewing import in_sentences, new_value
from valuation.views.runs import _remedies

SCHEMA = get_kind("calm").assumptions
BUY = {"strategy": {"buy": [{"term": 5, "weight": 1.0}]}}


def above_the_buttons(tab, button):
    """What shows before the button, with nothing unfolded."""
    page = tab.response.text
    page = re.sub(r"</summary>.*?</details>", "", page[: page.rindex(f">{button}<")], flags=re.S)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", page)).split())


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({}, "No setting differs."),
        ({"step": "monthly"}, "One setting changes: Projection step, from Annual to Monthly."),
        (
            {"strategy": {"buy": [{"term": 7, "weight": 1.0}]}},
            "One setting changes: Investment strategy › Purchases 1 › Term, "
            "from 5 years to 7 years.",
        ),
        (
            {"step": "monthly", "curve_decay": 0.5},
            "2 settings change: Projection step; Decay of the curve's shape.",
        ),
    ],
)
def test_changes_in_a_sentence(changed, said):
    assert str(summaries.change_sentence(differences(SCHEMA, BUY, BUY | changed))) == said


def test_only_the_numbers_that_differ_in_a_list_are_bold_and_text_stays_text():
    def row(value, shown):
        return Row("rates", (), "Rates", value, shown)

    change = Change(row([1, 2], "1; 2"), row([1, 5, 2], "1; 5; 2"))
    assert new_value(change) == "1; <strong>5</strong>; <strong>2</strong>"
    assert new_value(Change(None, row("<b>", "<b>"))) == "<strong>&lt;b&gt;</strong>"


def test_the_parts_hold_every_setting_once():
    values = BUY | {"currencies": [{"code": "USD"}, {"code": "EUR"}]}
    rows = describe(SCHEMA, values)
    parts = summaries.parts_of(rows)
    assert sorted(row.key for part in parts for row in part.rows) == sorted(r.key for r in rows)
    assert ["USD", "EUR"] in [part.gist for part in parts]


def test_a_list_of_files_is_one_part():
    files = {"scenario_sets": [{"file": "low.csv"}, {"file": "high.csv"}]}
    parts = summaries.parts_of(describe(get_kind("calibration").case, files))
    named = [[row.shown for row in part.rows if row.is_file] for part in parts]
    assert [names for names in named if names] == [["low.csv", "high.csv"]]


def test_settings_show_lapses_by_year_dollars_in_cents_and_the_margins_not_in_use():
    schema = get_kind("policies").assumptions
    products = [
        {"name": "T10", "benefit": "term", "term": 10, "lapse": [0.1, 0.05], "expense": 1234.5},
        {"name": "WL", "benefit": "whole_life", "expense": 60},
    ]
    rows = describe(schema, {"products": products})
    page = render_to_string("parts/settings_rows.html", {"rows": rows})
    seen = " ".join(re.sub(r"<[^>]*>", " ", page).split())
    assert "by policy year Policy year 1 10.00% 2 5.00%" in seen
    assert "Annual lapse rate by policy year None" in seen
    assert [row.shown for row in rows if row.key.endswith(".expense")] == ["1,234.50", "60.00"]
    assert "Disability incidence Not in use" in seen
    assert "Lapses Not in use" not in seen

    later = {"products": [products[0] | {"lapse": [0.1, 0.04, 0.03]}, products[1]]}
    (change,) = differences(schema, {"products": products}, later)
    assert change.moved_places == [2, 3]


@pytest.mark.parametrize("prefix", ["", "policy_basis."])
def test_a_margin_is_in_use_only_with_what_it_applies_to(prefix):
    basis = {"products": [{"name": "A", "benefit": "annuity", "expense": 50}]}
    schema = SCHEMA if prefix else get_kind("policies").assumptions
    rows = describe(schema, BUY | {"policy_basis": basis} if prefix else basis)
    used = {str(row.sections[-1]) for row in rows if row.used_with and not row.idle}
    assert used == {"Annuitant mortality", "Expenses"}


def test_a_range_reads_as_french():
    row = Row("margin", (), "Marge", 0.01, "1 %", Unit.RATE, standard_range=(0.025, 0.1))
    with translation.override("fr"), speaking(get_language("fr")):
        page = render_to_string("assumptions/change.html", {"outside": [row], "rows": [row]})
    assert "la fourchette va de 2,50 % à 10,00 %" in " ".join(page.split())


def test_a_failed_check_leads_to_the_section_that_puts_it_right(book, auditor, rf):
    run, request = book.run(), rf.get("/")
    misused = Doubt("lives:female", "Male", "q.csv")
    checks = [
        Check("2330.30", "", False, ""),
        Check("doubt.policy_basis.tables.1.table.lives", "", False, "", doubt=misused),
        Check("doubt.curve.outlier", "", False, "", doubt=Doubt("outlier", "Odd", "c.csv")),
    ]
    request.user = book.analyst
    fields = fields_of(SCHEMA)
    assert list(_remedies(request, run, checks).values()) == [
        fields[key].setting.label for key in ("scenarios", "policy_basis")
    ]
    request.user = auditor
    assert not _remedies(request, run, checks)


def test_the_change_its_cost_and_its_failed_checks_come_before_the_decision(book):
    book.sign(book.run())
    draft = book.revise(0.03)
    Tab(book.analyst, draft.get_absolute_url()).press("Calculate the cost")
    work.work_until_idle()
    book.revise(0.02, version=draft)
    tab = Tab(book.manager, book.submitted(draft).get_absolute_url())
    assert "The cost calculated earlier is out of date." in above_the_buttons(tab, "Approve")

    tab.press("Calculate the cost")
    work.work_until_idle()
    seen = above_the_buttons(Tab(book.manager, tab.address), "Approve")
    rise = present_value(0.02) * 1.02 / 1.04 - present_value(0.04)
    assert seen.index("One setting changes") < seen.index(f"is up ${rise:,.2f}")
    failed = [check for check in results.result_of(draft.runs.first()).checks if not check.passed]
    assert failed
    assert all(str(check.title) in seen for check in failed)
    assert "out of date" not in seen
    assert "Projection step" not in seen


def test_a_setting_outside_its_range_shows_though_it_is_first_or_unchanged(book):
    thin = {"name": "Corporate", "depreciation_margin": 0.01}
    values = book.values | {"investments": {"fixed_income": [thin]}}
    version = drafting.create_set(actor=book.analyst, kind="calm", name="Thin", values=values)
    for lead in ("settings are new", "These do not change"):
        tab = Tab(book.manager, book.submitted(version).get_absolute_url())
        seen = above_the_buttons(tab, "Approve")
        assert lead in seen
        assert "1.00% , where the range is 25.00% to 100.00%" in seen
        tab.press("Approve")
        version.refresh_from_db()
        values |= {"step": "monthly"}
        version = drafting.revise(actor=book.analyst, version=version, values=values)


def test_a_sign_off_leads_with_the_conclusion_and_what_failed(book):
    run = book.run()
    seen = above_the_buttons(Tab(book.manager, f"/runs/{run.pk}/sign-off/"), "Sign off as official")
    failed = next(check for check in results.result_of(run).checks if not check.passed)
    assert seen.index(f"${present_value(0.04):,.0f}") < seen.index(f"Failed: {failed.title}")


@pytest.mark.parametrize(
    ("last", "ending"),
    [
        ("market", "The largest step, “Interest”, adds $3,000."),
        ("unexplained", "−$2,000 is unexplained."),
        ("pending", "Its analysis has not finished."),
    ],
)
def test_a_closes_movement_in_sentences_owns_up_to_what_is_not_explained(last, ending):
    steps = {"interest": 3000.0, last: -2000.0}
    items = [Item(code, "", "", [Share(code, "", "", "Life", x)]) for code, x in steps.items()]
    first, second = map(str, in_sentences(Bridge(100_000.0, items, 101_000.0, []), "CAD"))
    assert (first, second) == ("The liability is up $1,000 (1.0%), to $101,000.", ending)


@pytest.mark.parametrize(
    ("margin", "reason", "said"),
    [(0.25, " ", True), (0.25, "Thin data", False), (0.2, "", False), (0.01, "", False)],
)
def test_a_margin_above_its_range_with_no_reason_is_named(book, margin, reason, said):
    shares = {"name": "Shares", "income": 0.02, "growth": 0.03}
    shares |= {"income_margin": margin, "reason": reason}
    values = book.version.assumptions | {"investments": {"non_fixed": [shares]}}
    draft = drafting.revise(actor=book.analyst, version=book.version, values=values)
    _before, _notice, after = Tab(book.manager, draft.get_absolute_url()).text.partition(
        "will fail a check:"
    )
    assert ("(Shares) › Dividend and rental income margin" in after[:150]) is said
