"""A manager decides on what the page showed, and on what that change costs."""

import re

import pytest

from simulations.errors import InputError
from tests.valuation.accounts import person
from tests.valuation.sample_business import finished, liabilities_csv, present_value
from tests.valuation.views.tabs import Tab
from valuation.models import Action, Run
from valuation.services import audit, work
from valuation.services.assumptions import deciding, drafting
from valuation.services.data import segments
from valuation.services.errors import Conflict, Forbidden
from valuation.services.runs import attention, costing


def liability(rate):
    """The first year earns the opening 4%, and later years this rate."""
    return present_value(rate) * (1 + rate) / 1.04


def status(version):
    version.refresh_from_db()
    return version.status


def test_the_cost_is_that_of_the_change_shown_and_the_step_before_it_is_named(book):
    official = book.run()
    book.sign(official)
    proposed = book.submitted(book.revise(0.03, version=book.approve(book.revise(0.02))))
    tab = Tab(book.manager, proposed.get_absolute_url()).press("Calculate the cost")
    work.work_until_idle()

    earlier, shown = liability(0.02) - liability(0.04), liability(0.03) - liability(0.02)
    assert shown < 0 < earlier + shown
    text = re.sub(r" \d+ failed checks?", "", Tab(book.manager, tab.address).text)
    v1, v2, v3 = (round(liability(rate)) for rate in (0.04, 0.02, 0.03))
    assert f"Adopted liability is down ${-shown:,.2f}" in text
    assert f"from Basis v1 to Basis v2 {v2:,} +{v2 - v1}" in text
    assert f"This change: from Basis v2 to Basis v3 {v3:,} {v3 - v2}" in text
    (cost,) = tab.client.get(f"/api/v1/assumptions/{proposed.pk}/costs/").json()
    steps = [cost[key] for key in ("earlier_change", "change", "total_change")]
    assert steps == pytest.approx([earlier, shown, earlier + shown])
    assert not attention.runs_to_sign(person("other", "manager"))


def test_a_cost_is_unknown_again_once_another_version_is_approved_before_it(book):
    official = book.run()
    book.sign(official)
    first, second = (book.submitted(book.revise(rate)) for rate in (0.02, 0.03))
    finished(costing.run_for_cost(actor=book.manager, version=second, baseline=official))
    deciding.approve(actor=book.manager, version=first)
    assert [cost.change for cost in costing.costs_of(second)] == [None]
    costing.run_for_cost(actor=book.manager, version=second, baseline=official)
    work.work_until_idle()
    assert costing.costs_of(second)[0].change == pytest.approx(liability(0.03) - liability(0.02))
    assert Run.objects.count() == 3


def test_an_upgrade_is_not_counted_in_the_cost(book, monkeypatch):
    official, draft = book.run(), book.revise(0.03)
    book.sign(official)
    for module in ("simulations", "valuation.services.runs.costing"):
        monkeypatch.setattr(f"{module}.__version__", "99.0.0")
    costing.run_for_cost(actor=book.manager, version=draft, baseline=official)
    work.work_until_idle()
    (cost,) = costing.costs_of(draft)
    assert (cost.start.version, cost.start.manifest["engine"]) == (book.version, "99.0.0")
    assert "on a later release" in Tab(book.manager, draft.get_absolute_url()).text


def test_an_approval_is_refused_once_a_sibling_is_approved_and_shows_what_it_would_undo(
    book, second_manager
):
    first = book.submitted(book.revise(0.03))
    values = book.version.assumptions | {"step": "quarterly"}
    second = drafting.revise(actor=book.analyst, version=book.version, values=values)
    tab = Tab(second_manager, book.submitted(second).get_absolute_url())
    assert "Approving this one sets it aside" in tab.text
    deciding.approve(actor=book.manager, version=first)

    tab.type({"reason": "Finer steps."}).press("Approve")
    assert (status(first), status(second)) == ("approved", "submitted")
    assert "Basis v2 was approved meanwhile" in tab.text
    assert tab.response.context["reversed"] == ["scenarios.own"]
    assert tab.text.count("Undoes the last approval") == 1
    tab.press("Approve")
    assert (status(first), status(second), second.reason) == (
        "superseded",
        "approved",
        "Finer steps.",
    )


def test_an_approval_names_every_change_that_its_page_did_not_show(book):
    first, second = (book.submitted(book.revise(rate)) for rate in (0.02, 0.03))
    tab = Tab(book.manager, second.get_absolute_url())
    path = b"scenario,year,short,long\nflat,0,0.04,0.04\n"
    book.save("scenarios", path, replaces=second.inputs.get(), reason="Wrong rates.")
    deciding.approve(actor=book.manager, version=first)
    tab.press("Approve")
    assert "corrected meanwhile" in tab.text
    assert "approved meanwhile" in tab.text
    assert status(second) == "submitted"


def test_the_api_refuses_an_approval_that_names_another_approved_version(book, sign_in):
    path = f"/api/v1/assumptions/{book.submitted(book.revise(0.03)).pk}/approve/"
    client = sign_in(book.manager)
    answers = [
        client.post(path, {"replaces": seen}, "application/json").status_code
        for seen in (0, book.version.pk)
    ]
    assert answers == [409, 200]


def test_a_reason_outlives_the_withdrawal_of_its_version(book):
    version = book.submitted(book.revise(0.03))
    tab = Tab(book.manager, version.get_absolute_url()).type({"reason": "Too low."})
    Tab(book.analyst, tab.address).press("Withdraw")
    tab.press("Reject")
    assert (status(version), tab["text"]) == ("withdrawn", "Too low.")
    assert "is now “Withdrawn”" in tab.text
    assert not attention.versions_to_decide(book.manager)


@pytest.mark.parametrize("button", ["Submit for approval", "Discard the draft"])
def test_an_edit_that_was_not_seen_is_shown_before_a_draft_moves_on(book, button):
    draft = book.revise(0.03)
    tab = Tab(book.analyst, draft.get_absolute_url())
    values = draft.assumptions | {"step": "monthly"}
    drafting.revise(actor=book.manager, version=draft, values=values)
    assert "When you opened it Now Projection step Annual Monthly" in (tab.press(button).text)
    assert status(draft) == "draft"
    tab.press(button)
    assert status(draft) in ("submitted", "discarded")


def test_a_discarded_draft_frees_the_set_runs_no_more_and_keeps_its_editors(book):
    draft, stranger = book.revise(0.03, book.manager), person("stranger", "analyst")
    with pytest.raises(Forbidden):
        drafting.discard(actor=stranger, version=draft)
    drafting.discard(actor=book.manager, version=draft)
    assert audit.events_of(draft).first().action == Action.DISCARDED
    assert not attention.versions_to_finish(book.manager)
    with pytest.raises(Conflict):
        book.queue(draft)
    again = drafting.revise(actor=stranger, version=draft, values=draft.assumptions)
    with pytest.raises(Forbidden):
        deciding.approve(actor=book.manager, version=book.submitted(again))
    with pytest.raises(Conflict):
        deciding.withdraw(actor=book.analyst, version=book.version)


def test_a_version_after_a_rejected_first_one_is_compared_with_it_and_costed_from_it(book):
    official = book.run()
    book.sign(official)
    book.values = book.assuming(0.02)
    first = book.submitted(book.draft("Other"))
    deciding.reject(actor=book.manager, version=first, reason="Too low.")
    second = book.submitted(book.revise(0.03, version=first))
    tab = Tab(book.manager, second.get_absolute_url()).press("Calculate the cost")
    assert [change.row.key for change in tab.response.context["changes"]] == ["scenarios.own"]
    assert "The status of Other v1 is “Rejected”. Too low." in tab.text
    work.work_until_idle()
    assert costing.costs_of(second)[0].change == pytest.approx(liability(0.03) - liability(0.02))


def test_revising_without_a_note_keeps_the_note(book, sign_in):
    draft = drafting.revise(
        actor=book.analyst, version=book.version, values=book.values, note="Why."
    )
    path, body = f"/api/v1/assumptions/{draft.pk}/revise/", {"values": book.assuming(0.03)}
    client = sign_in(book.analyst)
    notes = [
        client.post(path, body | note, "application/json").json()["note"]
        for note in ({}, {"note": ""})
    ]
    assert notes == ["Why.", ""]


def signing(book, run):
    tab = Tab(book.manager, f"/runs/{run.pk}/sign-off/")
    boxes = tab.forms[-1]["boxes"]
    return tab.type({name: "Checked." for name in boxes if name.startswith(("reasons", "note"))})


def test_a_sign_off_is_refused_until_its_manager_has_seen_a_correction(book):
    run = book.run()
    tab = signing(book, run)
    book.save("liabilities", liabilities_csv(2), replaces=book.liabilities, reason="Doubled.")
    assert "corrected meanwhile, by liabilities v2: Doubled." in (
        tab.press("Sign off as official").text
    )
    assert not run.sign_offs.exists()
    tab.press("Sign off as official")
    assert run.sign_offs.get().note == "Checked."


def test_a_sign_off_that_is_no_longer_possible_shows_what_was_typed(book):
    tab = signing(book, book.run())
    book.approve(book.revise(0.03))
    assert "Note Checked." in tab.press("Sign off as official").text


def test_an_archived_segment_takes_no_work_until_it_is_restored(book):
    official, waiting = book.run(), book.run(valuation_date="2025-03-31")
    book.sign(official)
    tab = Tab(book.analyst, book.segment.get_absolute_url()).press("Archive")
    assert official.headline_text in tab.text
    home = Tab(book.manager, "/").response.context
    assert (home["standings"], list(home["to_sign"])) == ([], [])
    assert "no segment to value" in Tab(book.analyst, "/runs/new/calm/").text
    attempts = (
        book.queue,
        lambda: book.sign(waiting),
        lambda: book.save("liabilities", liabilities_csv()),
    )
    for attempt in attempts:
        with pytest.raises(InputError, match="is archived"):
            attempt()
    tab.press("Restore")
    for attempt in attempts:
        attempt()
    assert [event.action for event in audit.events_of(book.segment)][:2] == [
        Action.SEGMENT_RESTORED,
        Action.SEGMENT_ARCHIVED,
    ]


def test_a_segment_form_does_not_undo_a_rename(book):
    tab = Tab(book.analyst, f"/segments/{book.segment.pk}/edit/")
    segments.save_segment(actor=book.manager, segment=book.segment, name="Rentes")
    assert "Name Annuities Rentes" in tab.type({"description": "Paid up."}).press("Save").text
    tab.press("Save")
    book.segment.refresh_from_db()
    assert (book.segment.name, book.segment.description) == ("Rentes", "Paid up.")
