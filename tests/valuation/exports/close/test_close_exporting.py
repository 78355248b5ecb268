"""What a close on the server says when it leaves."""

import pytest
from django.urls import reverse

from calmweb.languages import get_language
from simulations.text import speaking
from tests.simulations.calm.small_cases import BUY_A, credit
from tests.valuation.exports.close.reading import Report, Workbook
from tests.valuation.exports.close.sample_closes import FORMULA, eventful
from tests.valuation.sample_close import SECOND, value
from valuation.models import Action, Close
from valuation.services import audit
from valuation.services.assumptions import drafting
from valuation.services.closes import editing, exporting, locking, recipes
from valuation.services.closes.recording import Recording
from valuation.services.errors import Conflict
from valuation.services.runs import shares

# At 4% for a year, and then at the 3% that was approved last.
LIFE = 2 * (2000 + 3000 / 1.03**3) / 1.04
OPENING, CLOSING = value(1 + 4 + 3 + 2 * 1.25), value(1 + 4 + 0.5, 1) + 1.5 * LIFE


def report_of(close):
    return Report(Recording(close).record())


def test_a_locked_close_says_all_that_a_board_needs(book):
    company, close = eventful(book)
    report = report_of(close)
    assert (report.content["status"], report.content["watermark"]) == ("Signed off and locked", "")
    down = round(OPENING) - round(CLOSING)
    assert f"is {CLOSING:,.0f} CAD, down {down:,} CAD" in report.text("Cover")
    segments, rates = report.tables("Segments")
    assert segments["Term"][:2] == [f"{value(4):,.0f}", f"{value(4, 1):,.0f}"]
    assert (segments["Dental"][0], segments["Group"][1]) == ("—", "—")
    assert rates["Life"] == ["2025-12-31", "USD", f"{LIFE:,.0f}", "1.5"]
    assert "Its share of a run with Annuities." in report.text("Segments")
    (movement,) = report.tables("Movement")
    assert movement["Exchange rates"] == [f"+{value(2) * 0.25:,.0f}"]
    assert movement["Segments added"] == [f"+{value(0.5, 1):,.0f}"]
    assert movement["Segments removed"] == [f"-{value(3):,.0f}"]
    assert "The dollar rose." in report.text("Movement by segment")
    assert "Life basis, version 3, in place of version 1" in report.text("Assumption changes")
    _settings, approvals, effect = report.tables("Assumption changes")
    assert next(iter(effect.values())) == [f"+{1.5 * (LIFE - value(2, 1)):,.0f}"]
    assert not any(label.startswith("Market rates") for label in movement)
    assert {version: row[0] for version, row in approvals.items()} == dict.fromkeys("23", "manager")
    for said in ("Tested apart.", "As expected.", "Group was in the last close", "sold in June"):
        assert said in report.text("Exceptions")
    for said in (close.locks.first().head, close.locks.last().head, "A late question."):
        assert said in report.text("Sign-offs")

    workbook = Workbook(exporting.export(close, "workbook").content)
    assert workbook.check_formulas() > 40
    assert workbook.rows("Summary")["At 2025-12-31"][0] == pytest.approx(CLOSING)
    assert workbook.rows("Movement")["At 2024-12-31"][0] == pytest.approx(OPENING)
    assert workbook.rows("Segments")["Life"][4:8] == pytest.approx(["USD", LIFE, 1.5, 1.5 * LIFE])
    assert FORMULA in workbook.rows("Movement")
    assert len(workbook.formulas["Charts"]._charts) == 2

    digest = report.content["digest"].split()[-1]
    with speaking(get_language("fr")):
        assert Recording(close).record().digest() == digest
        assert exporting.export(close, "report").content.startswith(b"%PDF-")
        french = Workbook(exporting.export(close, "workbook").content)
    assert french.check_formulas() == workbook.check_formulas()
    assert "Variation par segment" in french.values.sheetnames

    company.correct(close, "Dental", 9)
    later = report_of(close)
    assert later.content["digest"] == report.content["digest"]
    assert "since it was locked" in later.text("Cover")
    assert "A late extract." in later.text("Exceptions")


def test_an_approved_change_shows_its_cost(company):
    book = company.book
    company.locked()
    values = book.values | {"investments": {"risk_free_expense": 0.01}}
    book.approve(drafting.revise(actor=book.analyst, version=book.version, values=values))
    close = company.run(company.fill(company.start(SECOND)))
    # Bonds earn 4%, and then 1% of the holding goes in expenses.
    growth = 1.04 * 0.99
    cost = 3 * (2000 / growth + 3000 / growth**4) - value(3, 1)
    report = report_of(close)
    settings, _approvals, effect = report.tables("Assumption changes")
    assert next(iter(settings.values())) == ["—", "100 bp"]
    assert list(effect.values()) == [[f"+{cost:,.0f}"], [f"{cost:,.0f}"]]
    assert "Used for Annuities, Life." in report.text("Assumption changes")
    workbook = Workbook(exporting.export(close, "workbook").content)
    assert workbook.rows("Assumption changes")["Total"][0] == pytest.approx(cost)


def test_an_approved_strategy_shows_its_cost_too(company):
    book = company.book
    company.locked()
    values = book.values | {"investments": credit(0.01), "strategy": BUY_A}
    book.approve(drafting.revise(actor=book.analyst, version=book.version, values=values))
    report = report_of(company.run(company.fill(company.start(SECOND))))
    cost = 3 * (2000 / 1.05 + 3000 / 1.05**4) - value(3, 1)
    effect = report.tables("Assumption changes")[-1]
    assert list(effect.values()) == [[f"{cost:,.0f}"]] * 2
    assert "within another step" not in report.text("Assumption changes")


def test_a_draft_is_marked_and_has_a_total_only_when_whole_and_current(company):
    def seen(close):
        report, download = report_of(close), exporting.export(close, "workbook")
        workbook = Workbook(download.content)
        workbook.check_formulas()
        status = report.content["status"]
        assert (report.content["watermark"], download.filename[:6]) == ("DRAFT", "DRAFT-")
        assert {sheet["A2"].value for sheet in workbook.values} == {status}
        if "no total" in status:
            assert report.tables("Segments")[0]["Total liability"][1] == "No total"
            assert workbook.rows("Segments")["Total liability"][7] == "No total"
            assert (report.tables("Movement"), "is no total" in report.text("Cover")) == ([], True)
        return status.removeprefix("DRAFT: ")

    close = company.second()
    assert seen(close) == "not signed off, not locked"
    company.correct(close, "Life", 5)
    assert seen(close) == "out of date, with no total"
    assert seen(company.sign(company.run(close))) == "signed off, not locked"
    currencies = {"currencies": {company.segments["Life"].pk: "USD"}}
    editing.change_settings(actor=company.analyst, close=close, changes=currencies)
    assert seen(close) == "incomplete, with no total"
    with pytest.raises(Conflict, match="These lack one: Life"):
        exporting.export(close, "bundle")


def test_a_close_with_nothing_in_it_still_has_a_draft(company):
    for close in (company.first(), company.start(SECOND), company.start(SECOND.replace(2020))):
        assert exporting.export(close, "report").filename.startswith("DRAFT-close-")
        assert Workbook(exporting.export(close, "workbook").content).check_formulas() == 0


def test_a_joint_run_gives_its_provision_once_and_no_total_counts_a_segment_twice(company):
    book = company.book
    book.values["scenarios"]["own"] = book.save(
        "scenarios",
        b"scenario,year,short,long\nbase,0,0.04,0.04\nlow,0,0.04,0.04\nlow,1,0.03,0.03\n",
    ).pk
    version, first = book.approve(book.draft("Two scenarios")), company.start()
    joint = [{"name": "Life", "liabilities": recipes.NEW_SLOT}]
    company.step(first, "Annuities", version, segments=joint)
    company.sign(company.run(company.fill(first)), lock=True)
    provision = 3 * (1000 + 2000 / 1.03 + 3000 / 1.03**4) / 1.04 - value(3)
    shown = [f"{provision:,.0f}"]
    assert report_of(first).tables("Provisions")[-1] == {"Annuities, Life": shown, "Total": shown}
    close = company.start(SECOND)
    company.step(close, "Life", version)
    provisions = report_of(company.run(company.fill(close))).tables("Provisions")[-1]
    assert provisions["Total"][:3] == [*shown, "No total", ""]


def test_a_locked_close_keeps_the_opening_that_was_locked(company):
    close = company.sign(company.second(), lock=True)
    first = Close.objects.earliest("date")
    locking.reopen(actor=company.manager, close=first, reason="An error.")
    company.correct(first, "Life", 9)
    company.run(first)
    report = report_of(close)
    assert report.tables("Movement")[0]["At 2024-12-31"] == [f"{value(3):,.0f}"]
    assert "The last close has changed." in report.text("Exceptions")


def test_nothing_leaves_if_the_figures_are_not_those_that_were_locked(company, monkeypatch):
    close = company.locked()
    monkeypatch.setattr(shares, "figure_of", lambda run: run.headline + 0.01)
    with pytest.raises(Conflict, match="do not give the figures that were locked"):
        exporting.export(close, "report")


def test_a_download_is_offered_and_audited(company, auditor, sign_in):
    close, client = company.locked(), sign_in(auditor)
    address = reverse("close-export", args=[close.pk, "report"])
    assert address in client.get(close.get_absolute_url()).text
    name = "Whole-company-close-CALM-2024-12-31-report.pdf"
    assert f'"{name}"' in client.get(address)["Content-Disposition"]
    event = audit.events_of(close).get(action=Action.EXPORTED)
    assert (event.actor, name in event.after) == (auditor, True)
    assert client.get(reverse("close-export", args=[close.pk, "other"])).status_code == 404


def test_confirmed_doubts_are_exceptions(company):
    close = company.second()
    record = Recording(close).record()
    report = Report(record)
    assert "Doubts confirmed: 1." in report.text("Cover")
    workbook = Workbook(exporting.export(close, "workbook").content)
    printed = {name: row for table in report.tables("Exceptions") for name, row in table.items()}
    for rows in (printed, workbook.rows("Exceptions")):
        cause, file = rows["Annuities, Life"][:2]
        assert cause.startswith("The data are the same as in")
        assert file == close.slots.get(segment=None).input.filename
    change = round(value(2, 1)) - round(value(2))
    assert printed["Life"][0] == f"Change since the last close: {change:+,}"
