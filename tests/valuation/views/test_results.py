"""A run's result page, its drill-downs and its tables."""

import datetime as dt
from html import unescape

import pytest

from simulations.results import Column, Table
from simulations.units import Unit
from tests.valuation.sample_business import liabilities_csv, present_value
from tests.valuation.views.tabs import Tab
from valuation.charts.conclusions import Earlier
from valuation.exports.opening import currency_note, standing
from valuation.models import Close, Line
from valuation.services.data import segments
from valuation.services.runs import results
from valuation.services.runs.backdrops import backdrop_of
from valuation.views.runs import table_page

OWN, SEPTEMBER = present_value(0.04), dt.date(2024, 9, 30)


def run_at(book, date, scale=1.0, **more):
    flows = book.save("liabilities", liabilities_csv(scale))
    return book.run(valuation_date=date, liabilities=flows.pk, **more)


def in_currency(book, date, currency):
    close = Close.objects.get_or_create(date=date, basis="calm", entity=None)[0]
    Line.objects.update_or_create({"currency": currency}, close=close, segment=book.segment)


def test_a_result_is_compared_with_the_last_official_one_in_the_same_currency(book):
    book.sign(run_at(book, "2024-06-30", 0.5))
    book.sign(run_at(book, "2024-09-30", 0.6))
    book.sign(september := run_at(book, "2024-09-30", 0.8), note="Corrected.")
    run_at(book, "2024-11-30", 0.9)
    book.sign(run_at(book, "2025-03-31", 2))
    run = book.run()
    assert backdrop_of(run).earlier == Earlier(pytest.approx(0.8 * OWN), SEPTEMBER, september.pk)
    assert (
        f"The liability is ${OWN:,.0f}, under scenario “flat”, up 25.0% since September."
    ) in Tab(book.analyst, run.get_absolute_url()).text

    in_currency(book, SEPTEMBER, "CAD")
    in_currency(book, run.valuation_date, "USD")
    text = Tab(book.analyst, run.get_absolute_url()).text
    assert f"The liability is US${OWN:,.0f}, under scenario “flat”." in text


def test_a_rerun_is_compared_with_the_official_figure_of_its_date_and_with_the_one_before(book):
    book.sign(june := run_at(book, "2024-06-30", 0.5))
    book.sign(first := run_at(book, "2024-09-30"))
    again = run_at(book, "2024-09-30", 0.8)
    said = f"The official figure for this date is {OWN:,.0f}, from run {first.pk}. This run is"
    lower = f"{said} {round(OWN) - round(0.8 * OWN):,} lower."
    result, signing = (Tab(book.manager, f"/runs/{again.pk}/{end}") for end in ("", "sign-off/"))
    for page in (result, signing):
        assert lower in page.text
        assert "up 60.0% since June" in page.text
        for other in (june, first):
            assert f"?before={other.pk}&amp;after={again.pk}" in page.response.text
    assert f"The previous official figure, at 2024-06-30, was {0.5 * OWN:,.0f}" in signing.text
    assert lower in map(str, standing(results.record_of(again)))
    assert backdrop_of(first).official is None

    book.sign(again, note="Corrected.")
    assert backdrop_of(again).official is None
    higher = f"from run {again.pk}. This run is {round(OWN) - round(0.8 * OWN):,} higher."
    assert str(standing(results.record_of(first))[-1]).endswith(higher)


def test_a_total_of_segments_is_compared_only_with_a_total_of_the_same(book):
    term = segments.save_segment(actor=book.analyst, name="Term")
    flows = book.save("liabilities", liabilities_csv(2), segment=term)
    others = [{"name": "Term", "liabilities": flows.pk}]
    book.sign(run_at(book, "2024-06-30", 0.5))
    book.sign(september := run_at(book, "2024-09-30", 0.8, segments=others))
    assert backdrop_of(september).earlier is None
    assert backdrop_of(book.run()).earlier is None
    address = book.run(segments=others).get_absolute_url()
    said = f"together is ${3 * OWN:,.0f}, under scenario “flat”, up 7.1% since September."
    assert said in Tab(book.analyst, address).text
    part = Tab(book.analyst, f"{address}detail/year/?scenario=flat&segment=Term&year=4").text
    assert f"Year 4 closes with supporting assets of ${2 * 3000 / 1.04:,.0f}." in part
    assert "Previous 3 Next 5" in part


def test_a_mistyped_address_is_answered_with_what_the_run_has(book):
    detail = f"{book.run().get_absolute_url()}detail/"
    tab = Tab(book.analyst, f"{detail}year/?scenario=<b>falt&year=2")
    assert tab.response.status_code == 400
    assert "This run has no such scenario. This run has: flat" in tab.text
    assert f'href="{detail}year/?scenario=flat&year=2"' in unescape(tab.response.text)
    late = Tab(book.analyst, f"{detail}year/?scenario=flat&year=50")
    assert "The numbers run from 0 to 5. The nearest is: 5" in late.text


def test_a_mistyped_policy_is_answered_in_its_own_form(book, demo):
    case = demo.example("policies.toml", book.segment)
    run = demo.run("Projection", demo.approved("Policies", case), case, book.segment)
    detail = f"{run.get_absolute_url()}detail/policy/"
    slip, page = f"{detail}?policy=p0002&form=lookup-policy-policy", f"{detail}?policy=P0001"
    assert Tab(book.analyst, page)["back"] == page
    for back, expected in [
        ("", run.get_absolute_url()),
        ("//example.org/", run.get_absolute_url()),
        (page, page),
    ]:
        tab = Tab(book.analyst, f"{slip}&back={back}")
        assert (tab.address, tab["policy"]) == (f"{expected}#lookup-policy-policy", "p0002")
        assert "no policy “p0002”. The nearest in this run are: P0002" in tab.text
    assert "no policy" not in tab.client.get(page).text


def test_a_drill_downs_downloads_name_their_scenario_and_year(book, sign_in):
    client, detail = sign_in(book.analyst), f"{book.run().get_absolute_url()}detail/"
    chart = client.get(f"{detail}scenario/?scenario=flat&chart=run_off")
    table = client.get(f"{detail}year/?scenario=flat&year=2&table=cash_flows")
    assert "scenario-flat" in chart["Content-Disposition"].lower()
    assert "scenario-flat-year-2" in table["Content-Disposition"].lower()


def test_a_chart_that_is_not_drawn_keeps_its_address(book, sign_in):
    client, address = sign_in(book.analyst), book.run().get_absolute_url()
    assert 'id="chart-gap"' not in client.get(address).text
    assert client.get(f"{address}?chart=gap")["Content-Type"].startswith("text/csv")


def test_tables_are_listed_and_a_search_that_finds_nothing_says_so(book):
    tables = f"{book.run().get_absolute_url()}tables/"
    assert "Liability by scenario 1 CSV" in Tab(book.analyst, tables).text
    assert "There is no row to show." in Tab(book.analyst, f"{tables}?table=rates&q=zzz").text


def test_a_table_is_searched_by_the_labels_that_it_shows(rf):
    names = Column("Scenario", Unit.TEXT, ["1", "2"], {"1": "1: fall", "2": "2: rise"})
    found = table_page(rf.get("/?q=Rise"), Table("Scenarios", {"scenario": names}))
    assert found["table"]["scenario"].tolist() == ["2"]


def test_a_currency_that_no_close_gives_is_said_to_be_assumed(book):
    run = book.run()
    assumed = "Amounts are in the currency of the input files, taken to be CAD."
    assert assumed in Tab(book.analyst, run.get_absolute_url()).text
    assert str(currency_note(results.record_of(run))) == assumed
