"""A close's pages, with a colleague at work in another tab."""

import datetime as dt

from tests.valuation.sample_close import SECOND, value
from tests.valuation.sample_drop import CLEAN, Quarter, shared
from tests.valuation.views.tabs import Tab
from valuation.exports.close.report import report_content
from valuation.models import Close, Entity, Segment, SignOff
from valuation.services import work
from valuation.services.closes import editing, starting
from valuation.services.closes.boards import Board
from valuation.services.closes.recording import Recording


def answer_all(tab):
    boxes = tab.forms[-1]["boxes"]
    return tab.type({name: f"Why {name}" for name in boxes if name.startswith(("reas", "move"))})


def test_a_first_close_is_built_run_and_locked_on_its_pages(book):
    tab = Tab(book.analyst, "/closes/new/").type({"date": "2024-12-31", "basis": "calm"})
    assert "Say what this close values" in tab.press("Start the close").text
    close = Close.objects.get()
    tab = Tab(book.analyst, f"/closes/{close.pk}/recipes/new/").press("Save the step")
    assert "Liability cash flows" in tab.text
    assert not close.steps.exists()
    tab.type({"v.liabilities": "0"}).press("Save the step")
    for saved in (book.liabilities, book.curve):
        slot = close.slots.get(kind=saved.kind)
        Tab(book.analyst, f"/closes/files/{slot.pk}/").type({"v.input": saved.pk}).press("Save")
    Tab(book.analyst, "/").press("Run all")
    work.work_until_idle()
    assert f"before sign-off {value(1):,.0f} CAD" in Tab(book.analyst, "/").text
    review = Tab(book.manager, f"/closes/{close.pk}/review/").press("Sign off and lock")
    assert "Say why this failed check is acceptable" in review.text
    assert "Locked by manager" in answer_all(review).press("Sign off and lock").text
    assert "Files still needed: 2" in review.press("Start 2025-03-31 from this close").text


def test_a_refused_close_leaves_no_entity_behind(book):
    tab = Tab(book.analyst, "/closes/new/").type({"new_entity": "Life", "currency": "dollars"})
    assert "three letters" in tab.press("Start the close").text
    assert (tab["new_entity"], Entity.objects.count()) == ("Life", 0)


def test_a_review_that_was_overtaken_signs_nothing_and_keeps_every_reason(company):
    close = company.second()
    tab = answer_all(Tab(company.manager, f"/closes/{close.pk}/review/"))
    typed = [text for text in tab.forms[-1]["boxes"].values() if str(text).startswith("Why")]
    company.correct(close, "Life", 3)
    assert "Life has changed" in tab.press("Sign off and lock").text
    assert all(text in tab.text for text in typed)
    assert not SignOff.objects.filter(run__valuation_date=SECOND).exists()
    tab.press("Sign off the ticked segments")
    assert [row.now.signed for row in Board(close).rows] == [True, False]


def test_commentary_is_not_overwritten_unseen(company):
    close = company.first()
    tab = Tab(company.analyst, f"/closes/{close.pk}/movement/").type({"commentary": "Mine."})
    editing.write_commentary(actor=company.manager, subject=close, commentary="<b>Theirs.</b>")
    assert "<b>Theirs.</b>" in tab.press("Save the commentary").text
    assert tab["commentary"] == "Mine."
    tab.press("Save the commentary")
    assert Close.objects.get().commentary == "Mine."


def test_a_currency_leads_on_to_its_rate_as_french_writes_it(company):
    close = company.run(company.fill(company.first()))
    company.analyst.language = "fr"
    company.analyst.save()
    tab = Tab(company.analyst, f"/closes/{close.pk}/settings/")
    tab.type({f"currencies.{company.segments['Life'].pk}": "USD"}).press("Enregistrer")
    tab.type({"rates.USD": "1,250"}).press("Enregistrer")
    assert Close.objects.get().rates == {"USD": 1.25}


def test_each_step_of_the_movement_opens_to_its_detail(company, auditor):
    close = company.second()
    movement = Tab(auditor, f"/closes/{close.pk}/movement/").text
    assert f"Interest +{0.04 * value(3):,.2f} Expected cash flows -3,000.00 Closing" in movement
    address = f"/closes/{close.pk}/movement/step/?step=cash_flows&line={close.lines.last().pk}"
    tab = Tab(auditor, address)
    assert "Life -2,000.00" in tab.text
    assert b"2000" in tab.client.get(f"{address}&download=csv").content


def test_the_manager_sees_what_the_analyst_confirmed_and_must_accept_rows_left_out(book):
    quarter = Quarter(book)
    quarter.company.run(quarter.first)
    quarter.drop(CLEAN | {"CF_02_2025Q4.csv": shared({"Life": 2.0, "Annuities": 0.1})})
    quarter.confirm(tick=True)
    close = quarter.company.run(quarter.close)
    assert "Doubts confirmed: 1" in Tab(book.manager, "/").text
    shown = Tab(book.manager, f"/closes/{close.pk}/review/").text
    confirmed, _heading, exceptions = shown.partition("why you accept these exceptions")
    assert all("are not valued: Annuities (rows: 4)" in part for part in (confirmed, exceptions))


def test_an_official_figure_in_another_currency_says_so(company):
    close = company.sign(company.run(company.fill(company.first())))
    changes = {"currencies": {company.segments["Life"].pk: "USD"}}
    editing.change_settings(actor=company.analyst, close=close, changes=changes)
    assert f"{value(2):,.0f} USD" in Tab(company.analyst, "/closes/").text


def test_one_segment_is_run_from_its_own_page(company):
    close = company.fill(company.first())
    Tab(company.analyst, close.lines.last().get_absolute_url()).press("Run this segment")
    assert [row.state for row in Board(close).rows] == ["ready", "queued"]


def test_a_locked_close_shows_the_exceptions_that_it_accepted_and_on_which_rows(company):
    close = company.sign(company.second())
    company.correct(close, "Life", 3)
    company.sign(close, lock=True, note="<b>Immaterial.</b>")
    Segment.objects.filter(name="Life").update(name="Renamed")
    annuities, life = Board(close).rows
    assert (len(annuities.exceptions), len(life.exceptions)) == (0, 1)
    for address in ("/", close.get_absolute_url()):
        text = Tab(company.analyst, address).text
        assert "1 exception was accepted: Life: liabilities has been corrected" in text
        assert "<b>Immaterial.</b>" in text
        assert text.count("Exception accepted") == 1
        assert text.index("Renamed") < text.index("Exception accepted liabilities has been")
    assert "accepted at the lock" in Tab(company.analyst, life.line.get_absolute_url()).text
    assert Tab(company.analyst, "/closes/").text.count("Locked with exceptions") == 1
    starting.start_close(actor=company.analyst, date=SECOND, basis="ifrs17")
    assert f"was locked with exceptions: {close}" in Tab(company.analyst, "/").text


def test_the_pages_and_the_report_show_a_change_between_the_figures_as_printed(company):
    # Each opens 40 cents above a whole dollar, and closes 60 cents above one.
    opening = round(value(1)) + 0.4
    company.scales = dict.fromkeys(company.scales, opening / value(1))
    close = company.second(**dict.fromkeys(company.scales, (opening + 100.2) / value(1, 1)))
    now = round(opening) + 101
    grid = Tab(company.analyst, close.get_absolute_url()).text
    assert grid.count(f"{now:,} +101 ") == 2
    assert f"Rounding -1 -2 Total {2 * now - 1:,} +200 " in grid
    assert Tab(company.manager, f"/closes/{close.pk}/review/").text.count(f"{now:,} +101 ") == 2
    assert "+101 CAD" in Tab(company.analyst, close.lines.first().get_absolute_url()).text
    report = repr(report_content(Recording(close).record()))
    assert all(f"'{change}'" in report for change in ("+101", "-2", "+200"))


def test_payments_that_yearly_cash_flows_leave_in_the_data_step_are_said_to_be_there(company):
    company.locked()
    close = company.run(company.fill(company.start(dt.date(2025, 3, 31))))
    text = Tab(company.manager, f"/closes/{close.pk}/review/").text
    # The new file lacks the first year's payment, which the opening one puts in December.
    paid = value(3) * 1.04**0.25 - value(3, 1)
    assert "No liability cash flow was expected in the period for Annuities" in text
    assert f"data changes of \N{MINUS SIGN}${paid:,.0f}." in text


def test_a_year_has_its_payments_and_a_comparison_leads_to_its_analysis(company):
    close = company.second(Life=3)
    life = Board(close).rows[1]
    tab = Tab(company.analyst, f"/runs/compare/?before={life.before.run}&after={life.now.run}")
    assert tab.text.index("Analysis of movement · Life") < tab.text.index("Attribute the change")
    assert f"+{value(1, 1):,.2f}" in tab.text
    assert life.line.get_absolute_url() in tab.response.text
    assert "No liability cash flow" not in tab.text
