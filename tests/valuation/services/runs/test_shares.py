"""A run that values several segments is each one's liability only for its share."""

import json

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from simulations.errors import InputError
from tests.valuation.sample_business import PAR, curve_csv, finished, liabilities_csv, present_value
from tests.valuation.views.tabs import Tab
from valuation.exports import listings
from valuation.models import Action
from valuation.services import audit
from valuation.services.data import segments
from valuation.services.runs import official_results, results, submissions

OWN = present_value(0.04)


@pytest.fixture
def term(book):
    segment = segments.save_segment(actor=book.analyst, name="Term")
    return book.save("liabilities", liabilities_csv(2), segment=segment)


def together(book, other):
    return book.run(segments=[{"name": "Other", "liabilities": other.pk}])


def official(segment=None):
    return {str(s.segment): s.figure for s in official_results.official_standings(segment)}


def test_each_segment_counts_once(book, term, sign_in):
    run = together(book, term)
    assert f"share of Annuities {OWN:,.0f}" in Tab(book.manager, f"/runs/{run.pk}/sign-off/").text
    book.sign(run)
    assert official() == pytest.approx({"Annuities": OWN, "Term": 2 * OWN})
    assert official(term.segment) == pytest.approx({"Term": 2 * OWN})
    signed = json.loads(audit.events_of(run).get(action=Action.SIGNED_OFF).after)
    figures = signed["adopted_liability"], signed["group_adopted_liability"]
    assert figures == pytest.approx((OWN, 3 * OWN))
    shown = sign_in(book.manager).get(f"/api/v1/runs/{run.pk}/").json()
    assert (shown["headline"], shown["group_total"]) == pytest.approx((OWN, 3 * OWN))
    about = {
        str(name): str(value) for name, value in listings.identity(results.record_of(run)).rows
    }
    assert about["Adopted liability: share of Annuities"] == f"{OWN:,.0f}"
    for address in ("/", "/runs/", term.segment.get_absolute_url()):
        assert f"Share of {3 * OWN:,.0f} for Annuities, Term" in Tab(book.manager, address).text

    replacing = Tab(book.manager, f"/runs/{book.run().pk}/sign-off/")
    assert "Term will be left with no official figure" in replacing.text
    later = book.save("liabilities", liabilities_csv(2.5), segment=term.segment)
    choices = book.choices | {"liabilities": later.pk}
    alone = submissions.submit_run(
        actor=book.analyst, version=book.version, segment=term.segment, choices=choices
    )
    alone = finished(alone)
    assert "the place of the share" in Tab(book.manager, f"/runs/{alone.pk}/sign-off/").text
    book.sign(alone)
    assert official() == pytest.approx({"Annuities": OWN, "Term": 2.5 * OWN})


def test_parts_of_one_segment_are_all_its_own(book):
    book.sign(together(book, book.save("liabilities", liabilities_csv(2))))
    assert official() == pytest.approx({"Annuities": 3 * OWN})


def test_lists_take_no_query_for_each_such_run(book, term, sign_in):
    client, counts = sign_in(book.manager), []
    for _ in range(2):
        together(book, term)
        with CaptureQueriesContext(connection) as queries:
            for address in ("/", "/runs/", "/api/v1/runs/"):
                client.get(address)
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_a_file_counts_once_and_a_row_is_not_named_after_another_segment(book, term):
    fixed = book.save("liabilities", liabilities_csv(1.1), replaces=book.liabilities, reason="Late")
    for twice in (book.liabilities, fixed):
        with pytest.raises(InputError, match="would count twice"):
            together(book, twice)
    with pytest.raises(InputError, match="would go to Term"):
        book.queue(segments=[{"name": "annuities", "liabilities": term.pk}])
    assert book.queue(segments=[{"name": "Term", "liabilities": term.pk}])


def test_the_first_segment_takes_its_own_name_where_that_changes_no_number(book, term):
    run = together(book, term)
    assert "Share of “Annuities”" in Tab(book.analyst, run.get_absolute_url()).text
    part = book.save("liabilities", liabilities_csv(3))
    clashing = book.queue(segments=[{"name": "Annuities", "liabilities": part.pk}])
    assert clashing.case["segment_name"] == "Main"
    for name in ("Main", "Annuities"):
        book.values["segment_strategies"] = [{"segment": name, **book.values["strategy"]}]
        queued = book.queue(book.draft(name), **run.choices)
        assert queued.case["segment_name"] == "Main"


def test_the_form_and_a_comparison_say_whose_figures_they_show(book, term):
    book.save("liabilities", liabilities_csv(3), name="Newest")
    run = together(book, term)
    form = Tab(book.analyst, f"/runs/new/calm/?like={run.pk}").text
    assert form.index("Term · liabilities v1") < form.index("Annuities · Newest v1")
    address = f"/runs/compare/?before={book.run().pk}&after={run.pk}"
    assert "are totals of all the segments" in Tab(book.analyst, address).text


def test_two_periods_of_one_segment_fail_a_check(book):
    september, december = (
        book.save("liabilities", liabilities_csv(size), options={"date": date})
        for size, date in ((1.1, "2024-09-30"), (1.2, "2024-12-31"))
    )
    run = book.run(liabilities=december.pk, segments=[{"name": "B", "liabilities": september.pk}])
    failed = [str(check.finding) for check in results.result_of(run).checks if not check.passed]
    assert sum("it counts twice" in finding for finding in failed) == 1
    assert run.case["segment_name"] == "Main"
    assert (
        "A check will fail. It is as at" in Tab(book.analyst, f"/runs/new/calm/?like={run.pk}").text
    )


def test_the_form_names_cash_flows_left_out_and_the_sign_off_shows_the_change(book):
    book.sign(book.run())
    curve = book.save("curve", curve_csv(0.04), options=PAR | {"date": "2025-03-31"})
    most, part = (
        book.save("liabilities", liabilities_csv(size), name=name, options={"date": "2025-03-31"})
        for name, size in (("Most", 0.9), ("Part", 0.1))
    )
    run = book.run(curve=curve.pk, valuation_date="2025-03-31", liabilities=part.pk)
    assert f"leaves out: {most}." in Tab(book.analyst, f"/runs/new/calm/?like={run.pk}").text
    page = Tab(book.manager, f"/runs/{run.pk}/sign-off/").text
    assert f"was {OWN:,.0f}, so this is a change of {round(0.1 * OWN) - round(OWN):,}" in page
