"""The review, the lock, reopening and reproduction."""

import json

import pytest
from django.db import IntegrityError, connection, transaction

from simulations.errors import InputError
from tests.valuation.sample_business import finished, liabilities_csv
from tests.valuation.sample_close import SECOND, value
from valuation.models import Action, Close, Lock, Movement, Run, SignOff
from valuation.models.guards import install_guards, remove_guards
from valuation.services import audit, work
from valuation.services.closes import (
    editing,
    locking,
    recipes,
    reproducing,
    reviews,
    running,
    slots,
)
from valuation.services.closes.boards import Board
from valuation.services.data import segments
from valuation.services.errors import Conflict, Forbidden, Stale
from valuation.services.runs import submissions


def review_of(company, close):
    return reviews.Review(Board(close), company.manager)


def reasons_for(review):
    return {question.key: "Tested apart." for item in review.items for question in item.questions}


def threshold(company, close, **changes):
    editing.change_settings(actor=company.manager, close=close, changes=changes)


def test_every_failed_check_and_large_movement_needs_a_reason_or_nothing_is_signed(company):
    close = company.second()
    reasons, signed = reasons_for(review_of(company, close)), SignOff.objects.count()
    left_out, _text = reasons.popitem()
    with pytest.raises(InputError) as refusal:
        reviews.sign_close(actor=company.manager, close=close, reasons=reasons)
    movements = {f"movements.{segment.pk}" for segment in company.segments.values()}
    assert {problem.key for problem in refusal.value.problems} == {
        f"reasons.{left_out}",
        *movements,
    }
    assert SignOff.objects.count() == signed


@pytest.mark.parametrize(
    ("changes", "needing"),
    [
        # Each falls by 15%: Annuities by 789, and Life by 1,578.
        ({"threshold": 0.149}, ["Annuities", "Life"]),
        ({"threshold": 0.15}, []),
        ({"threshold": 0.5, "threshold_amount": 1000.0}, ["Life"]),
    ],
)
def test_the_thresholds(company, changes, needing):
    close = company.second()
    with pytest.raises(Forbidden):
        editing.change_settings(actor=company.analyst, close=close, changes=changes)
    threshold(company, close, **changes)
    assert [str(row.line) for row in Board(close).rows if row.needs_reason] == needing


def test_a_large_step_needs_a_reason_though_the_change_is_small(company):
    close = company.second(Life=2 * value(1) / value(1, 1))
    life = Board(close).rows[1]
    assert life.change == pytest.approx(0, abs=1e-6)
    assert [str(one) for one in life.large_movements] == [
        f"Changes in policy, claim or cash flow data: {value(2) - value(2, 1):,.0f}"
    ]


def test_a_run_signed_on_its_own_page_still_needs_its_movement_explained(company):
    close = company.second()
    for row in Board(close).rows:
        company.book.sign(row.run)
    with pytest.raises(Conflict, match="needs a reason: Annuities, Life"):
        reviews.sign_close(actor=company.manager, close=close, segments=[], lock=True)
    assert Board(company.sign(close, lock=True)).lock


def test_a_reason_holds_only_for_the_figures_that_it_was_given_for(company):
    close = company.sign(company.second())
    company.correct(close, "Life", 3)
    assert [row.needs_reason for row in Board(company.run(close)).rows] == [False, True]
    with pytest.raises(InputError, match="will replace the official run"):
        company.sign(close)


def test_whoever_ran_it_cannot_sign_it(company, second_manager):
    close = company.run(company.fill(company.first()), company.manager)
    with pytest.raises(Forbidden, match="another manager"):
        company.sign(close)
    assert audit.head().action == Action.REFUSED
    assert Board(company.sign(close, second_manager, lock=True)).lock


def test_a_stale_segment_is_not_signed_and_the_others_can_be(company):
    close = company.run(company.fill(company.first()))
    company.correct(close, "Life", 3)
    with pytest.raises(Conflict, match="Life: It has no up-to-date result"):
        company.sign(close)
    given = {"actor": company.manager, "close": close, "segments": [company.book.segment.pk]}
    given["reasons"] = reasons_for(review_of(company, close))
    with pytest.raises(Conflict, match="not signed off: Life"):
        reviews.sign_close(**given, lock=True)
    assert not SignOff.objects.exists()
    reviews.sign_close(**given)
    assert [row.now.signed for row in Board(close).rows] == [True, False]


def test_what_was_shown_is_what_is_signed(company):
    close = company.run(company.fill(company.first()))
    seen = review_of(company, close).version
    company.correct(close, "Life", 3)
    reasons = reasons_for(review_of(company, company.run(close)))
    with pytest.raises(Stale, match=f"Life has changed. Its figure is now {value(3):,.0f}"):
        reviews.sign_close(actor=company.manager, close=close, reasons=reasons, seen=seen)

    seen = review_of(company, company.sign(close)).version
    recipes.remove_segment(actor=company.analyst, line=close.lines.last(), reason="Sold.")
    with pytest.raises(Stale, match="The total or the exceptions have changed"):
        reviews.sign_close(actor=company.manager, close=close, lock=True, seen=seen, note="x")


def test_commentary_that_the_manager_has_not_seen_is_not_locked(company):
    close = company.sign(company.run(company.fill(company.first())))
    for subject in (close, close.lines.first()):
        seen = review_of(company, Close.objects.get()).version
        editing.write_commentary(actor=company.analyst, subject=subject, commentary="Later.")
        with pytest.raises(Stale, match="The commentary has changed"):
            reviews.sign_close(actor=company.manager, close=close, lock=True, seen=seen)


def test_the_lock_records_the_total_and_the_audit_head(company):
    close = company.locked()
    event = audit.events_of(close).get(action=Action.CLOSE_LOCKED)
    assert close.locks.get().head == f"{event.sequence - 1}:{event.previous_hash}"
    assert json.loads(event.after)["total"] == pytest.approx(value(3))


def test_exceptions_need_a_note_and_stay_with_the_lock(company):
    close = company.sign(company.second())
    company.correct(close, "Life", 3)
    with pytest.raises(InputError, match=r"note: .*Life: liabilities has been corrected"):
        company.sign(close, lock=True)
    board = Board(company.sign(close, lock=True, note="Immaterial."))
    assert len(board.exceptions) == 1
    assert (board.total, locking.changes_since_lock(board)) == (pytest.approx(value(3, 1)), [])


def test_nothing_changes_a_locked_close(company):
    close, actor = company.locked(), company.manager
    step, line, slot = close.steps.first(), close.lines.first(), close.slots.first()
    for change in (
        lambda: running.run_all(actor=actor, close=close),
        lambda: company.step(close, "Life"),
        lambda: recipes.use_runs(actor=actor, close=close, runs=[step.run]),
        lambda: recipes.remove_step(actor=actor, step=step),
        lambda: recipes.remove_segment(actor=actor, line=line, reason="x"),
        lambda: slots.choose_input(actor=actor, slot=slot, saved=None),
        lambda: threshold(company, close, threshold=0.5),
        lambda: editing.write_commentary(actor=actor, subject=line, commentary="x"),
        lambda: editing.delete_close(actor=actor, close=close),
        lambda: company.sign(close, lock=True),
    ):
        with pytest.raises(Conflict, match="is locked"):
            change()
    for query in (
        lambda: Close.objects.update(rates={"USD": 2.0}),
        lambda: close.steps.update(run=None),
        lambda: close.lines.update(currency="USD"),
        lambda: close.slots.create(kind="curve"),
        lambda: Lock.objects.update(head="1:0"),
    ):
        with pytest.raises(IntegrityError), transaction.atomic():
            query()


def test_no_route_signs_under_a_lock(company, sign_in):
    book, close = company.book, company.locked()
    again = book.run()
    term = segments.save_segment(actor=book.analyst, name="Term")
    own = book.save("liabilities", liabilities_csv(3), segment=term)
    choices = book.choices | {"liabilities": own.pk}
    choices["segments"] = [{"name": "Annuities", "liabilities": book.liabilities.pk}]
    joint = submissions.submit_run(
        actor=book.analyst, version=book.version, segment=term, choices=choices
    )
    for run in (again, finished(joint)):
        with pytest.raises(Conflict, match="is locked"):
            book.sign(run, note="Better.")
    answer = sign_in(book.manager).post(
        f"/api/v1/runs/{again.pk}/sign-off/", {"note": "x"}, "application/json"
    )
    assert answer.status_code == 409
    official = SignOff.objects.get(scope=again.scope)
    with pytest.raises(IntegrityError, match="locked close"), transaction.atomic():
        again.sign_offs.create(
            scope=again.scope, supersedes=official, signed_by=book.manager, reasons={}
        )
    book.sign(book.run(valuation_date="2025-03-31"))
    locking.reopen(actor=book.manager, close=close, reason="An error.")
    book.sign(again, note="Better.")
    annuities = Board(close).rows[0]
    assert (annuities.now.signed, annuities.other_official) == (False, [again])


def test_reopening_takes_a_reason_and_leaves_a_later_lock_as_it_was(company):
    second = company.sign(company.second(), lock=True)
    first = Board(second).previous
    with pytest.raises(Forbidden):
        locking.reopen(actor=company.analyst, close=first, reason="An error.")
    with pytest.raises(InputError, match="required"):
        locking.reopen(actor=company.manager, close=first, reason=" ")
    locking.reopen(actor=company.manager, close=first, reason="An error.")
    company.correct(first, "Life", 3)
    company.sign(company.run(first), lock=True, note="Corrected.")
    assert [(lock.figures["total"], lock.reason) for lock in first.locks.all()] == [
        (pytest.approx(value(4)), ""),
        (pytest.approx(value(3)), "An error."),
    ]
    board = Board(second)
    assert (board.close.date, board.opening) == (SECOND, pytest.approx(value(3)))
    assert "The last close has changed" in str(locking.changes_since_lock(board)[0])
    locking.reopen(actor=company.manager, close=second, reason="To restate.")
    assert Board(second).opening == pytest.approx(value(4))


def reproduced(close, auditor):
    asked = reproducing.request_reproduction(actor=auditor, close=close)
    assert reproducing.request_reproduction(actor=auditor, close=close) == asked
    assert reproducing.outcome_of(asked).agrees is None
    work.work_until_idle()
    return reproducing.outcome_of(asked)


def test_an_auditor_reproduces_the_whole_close_in_one_action(company, auditor, settings):
    close = company.sign(company.second(), lock=True)
    settings.JOB_LIMIT_PER_USER = 1
    outcome = reproduced(close, auditor)
    assert (outcome.agrees, len(outcome.runs), len(outcome.movements)) == (True, 2, 2)


def test_a_reproduction_finds_what_was_altered_behind_the_lock(company, auditor):
    close = company.sign(company.second(), lock=True)
    movement = Movement.objects.first()
    movement.steps[0]["amount"] += 1
    if connection.vendor == "postgresql":
        connection.check_constraints()
    remove_guards(connection)
    movement.save()
    Run.objects.filter(pk=movement.after_id).update(headline=1.0)
    install_guards(connection)
    said = " ".join(map(str, reproduced(close, auditor).differences))
    assert "do not give the figures that were locked" in said
    assert "Stored data damaged" in said
    assert f"{movement}: Different" in said
