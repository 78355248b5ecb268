"""Lock a close, and reopen it."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import asdict
from typing import Any

from django.utils import timezone

from simulations.cases.kind import all_kinds
from simulations.errors import InputError, Problem
from simulations.text import Message, _, text_to_json
from valuation.models import Action, Close, Lock, LockedScope, Permission, User
from valuation.models.runs import scope_of
from valuation.services import audit, notifications
from valuation.services.closes import states
from valuation.services.closes.accepted import exceptions_of
from valuation.services.closes.boards import Board, Row
from valuation.services.closes.plans import Plan
from valuation.services.data.input_doubts import OF_A_DROP
from valuation.services.errors import Conflict, Stale
from valuation.services.runs import lineage
from valuation.services.texts import cleaned

# The doubts that say that rows of a shared file are valued nowhere, or twice.
_MISCOUNTED = (f"{OF_A_DROP}unread", f"{OF_A_DROP}twice")


def obstacles(board: Board, signing: Collection[Row] = ()) -> list[Message]:
    """What stops the lock, supposing that the rows in `signing` are signed first."""
    rest = [row for row in board.rows if row not in signing]
    found = []
    if not board.rows:
        found.append(_("The close has no segment."))
    if names := [str(row.line) for row in rest if not row.now.signed]:
        found.append(_("These are not signed off: {segments}.", segments=names))
    if names := [str(row.line) for row in rest if row.now.signed and row.needs_reason]:
        found.append(_("The movement of these needs a reason: {segments}.", segments=names))
    if board.missing_rates:
        found.append(_("An exchange rate is needed for {codes}.", codes=board.missing_rates))
    if board.running:
        found.append(_("Some runs have not ended."))
    elif board.analysing:
        found.append(_("The analysis of movement has not ended."))
    return found


def exceptions(board: Board, signing: Collection[Row] = ()) -> list[Message]:
    """What a manager must accept in a note, in order to lock it."""
    found = [one for row in board.rows for one in _of_row(row, signing=row in signing)]
    found += [
        _("{segment} was in the last close, and is not in this one.", segment=old.name)
        for old in board.removed
    ]
    found += [
        _("{run} is official for this date, and its segment is not in the close.", run=str(run))
        for run in board.left_out
    ]
    found += [
        _("{place}: {problem}", place=doubt.file, problem=doubt.cause)
        for doubt, _rows in board.confirmed
        # An entity's close is bound to pass over the rows of other entities.
        if doubt.code.startswith(_MISCOUNTED) and not board.close.entity_id
    ]
    if names := [old.name for old in board.before.values() if not old.signed]:
        found.append(_("The last close is not signed off for {segments}.", segments=names))
    if not board.running and (names := [str(row.line) for row in board.unanalysed]):
        found.append(_("The movement was not analysed for {segments}.", segments=names))
    return found


def _of_row(row: Row, *, signing: bool) -> Iterator[Message]:
    run, causes = row.run, list[Message]()
    if run and row.now.signed:
        causes = list(row.stale)
        if not causes and getattr(run, "on_corrected_input", False):
            causes = [one.message for one in lineage.revisions_of(run)]
    for other in row.other_official:
        if not (signing and run and other.scope == run.scope):
            causes.append(_("{run} is official, and is not counted.", run=str(other)))
    for cause in causes:
        yield _("{place}: {problem}", place=str(row.line), problem=cause)


def figures_of(board: Board) -> dict[str, Any]:
    """What a lock records, and a reproduction finds again."""
    return {
        "total": board.total,
        "currency": board.close.currency,
        "now": [asdict(row.now) for row in board.rows],
        "previous": board.previous.pk if board.previous else None,
        "before": [asdict(old) for old in board.before.values()],
    }


def lock(actor: User, close: Close, note: str) -> Lock:
    """Called by the review, in its transaction."""
    board = Board(close)
    if found := obstacles(board):
        raise Stale(_("The close cannot be locked yet."), *found)
    accepted = exceptions(board)
    if accepted and not note:
        message = _("Say why you accept this. {cause}", cause=accepted[0])
        raise InputError(Problem(message, key="note"))
    figures = figures_of(board) | {"exceptions": text_to_json(accepted)}
    locked = close.locks.create(locked_by=actor, head=str(audit.head()), note=note, figures=figures)
    LockedScope.objects.bulk_create(LockedScope(lock=locked, scope=s) for s in _scopes(board.plan))
    audit.record(actor, Action.CLOSE_LOCKED, close, after=lock_facts(locked))
    return locked


def lock_facts(locked: Lock) -> dict[str, Any]:
    figures = locked.figures
    return {
        "total": figures["total"],
        "currency": figures["currency"],
        "segments": {
            one["name"]: {key: one[key] for key in ("run", "figure", "currency", "rate")}
            for one in figures["now"]
        },
        "opening": {one["name"]: [one["figure"], one["rate"]] for one in figures["before"]},
        "exceptions": [one.english() for one in exceptions_of(locked)],
        "note": locked.note,
        "head": locked.head,
    }


def _scopes(plan: Plan) -> list[str]:
    """Those of its runs, and of any other run that would be a figure of one of its segments."""
    close = plan.close
    kinds = [k.name for k in all_kinds() if k.reported_on and k.reported_on.name == close.basis]
    any_run = [scope_of(kind, segment, close.date) for kind in kinds for segment in plan.positions]
    return sorted({*any_run, *(run.scope for run in plan.runs.values())})


def changes_since_lock(board: Board) -> list[Message]:
    """The locked figures stand, but readers should know what has happened beneath them."""
    assert board.lock
    accepted = {one.english() for one in board.exceptions}
    found = [
        one
        for row in board.rows
        for one in _of_row(row, signing=False)
        if one.english() not in accepted
    ]
    previous = states.previous_close(board.close)
    now = Plan(previous).positions if previous else {}
    if {s: p.converted for s, p in now.items()} != {
        s: p.converted for s, p in board.before.items()
    }:
        found.append(_("The last close has changed. This one keeps the opening that was locked."))
    return found


def reopen(*, actor: User, close: Close, reason: str, seen: int | None = None) -> None:
    """`seen` is the id of the lock that the manager saw. Sign-offs stay as they are."""
    with audit.change(actor, Permission.DECIDE):
        reason = cleaned(reason, "reason")
        if not (locked := states.lock_of(close)):
            raise Conflict(_("This close is not locked."))
        if seen not in (None, locked.pk):
            raise Stale(
                _("Nothing was changed: the close was reopened and locked again meanwhile.")
            )
        locked.reopened_by, locked.reopened_at, locked.reason = actor, timezone.now(), reason
        locked.save()
        before = {"total": locked.figures["total"], "head": locked.head}
        audit.record(actor, Action.CLOSE_REOPENED, close, before=before, after={"reason": reason})
        news = _("{close} was reopened", close=str(close))
        notifications.send(notifications.managers(), news, close.get_absolute_url())
