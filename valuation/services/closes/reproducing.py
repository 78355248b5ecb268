"""Reproduce a whole close in one action: its runs, its movements, and its total."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass

from simulations.text import Message, Text, _, text_from_json, text_to_json
from valuation.models import (
    Action,
    AuditEvent,
    Close,
    CloseReproduction,
    Job,
    Movement,
    Permission,
    Reproduction,
    User,
)
from valuation.services import audit
from valuation.services.closes import locking
from valuation.services.closes.boards import Board
from valuation.services.errors import Conflict
from valuation.services.queue import jobs
from valuation.services.runs import reproductions

_TOLERANCE = 1e-9
_STEP_KEY = ("part", "code", "item", "assumption_set")


@dataclass(frozen=True)
class Outcome:
    asked: CloseReproduction
    runs: list[Reproduction]
    movements: list[Movement]

    @property
    def jobs(self) -> list[Job]:
        return [*(one.job for one in self.runs), *(one.job for one in self.movements)]

    @property
    def ended(self) -> int:
        return sum(not job.active for job in self.jobs)

    @property
    def active(self) -> bool:
        return self.ended < len(self.jobs)

    @property
    def differences(self) -> list[Text]:
        found: list[Text] = text_from_json(self.asked.differences)
        for one in self.runs:
            if not (one.job.active or one.agrees):
                what = one.get_outcome_display() or one.job.get_status_display()
                found.append(_("{place}: {problem}", place=str(one.run), problem=str(what)))
        for again in self.movements:
            if not (again.job.active or _same_steps(again)):
                what = again.job.get_status_display()
                problem = _("Different") if again.result_sha256 else str(what)
                found.append(_("{place}: {problem}", place=str(again), problem=problem))
        return found

    @property
    def agrees(self) -> bool | None:
        """None until it has ended."""
        return None if self.active else not self.differences


def _same_steps(again: Movement) -> bool:
    assert again.repeats
    old, new = (
        {tuple(step[name] for name in _STEP_KEY): step["amount"] for step in one.steps}
        for one in (again.repeats, again)
    )
    # A step is a difference of two liabilities, so it is as exact as they are.
    size = max(abs(again.before.headline or 0.0), abs(again.after.headline or 0.0))
    return bool(again.result_sha256) and all(
        math.isclose(old.get(key, 0.0), new.get(key, 0.0), abs_tol=_TOLERANCE * size)
        for key in old | new
    )


def outcome_of(asked: CloseReproduction) -> Outcome:
    runs = asked.runs.select_related("job", "run").order_by("run")
    movements = asked.movements.select_related("job", "repeats", "before", "after").order_by("id")
    return Outcome(asked, list(runs), list(movements))


def request_reproduction(*, actor: User, close: Close) -> CloseReproduction:
    with audit.change(actor, Permission.RECALCULATE):
        if (last := close.reproductions.first()) and outcome_of(last).active:
            return last
        board = Board(close)
        if board.total is None:
            raise Conflict(_("The close has no total yet."))
        asked = close.reproductions.create(
            requested_by=actor, differences=text_to_json(list(_record_differences(board)))
        )
        audit.record(actor, Action.CLOSE_REPRODUCTION_REQUESTED, close)
        runs = dict.fromkeys(status.run for row in board.rows for status in row.steps)
        for run in runs:
            if run and run.result_sha256:
                asked.runs.add(reproductions.start(actor, run, limited=False))
        for movement in dict.fromkeys(row.movement for row in board.rows):
            if movement and movement.result_sha256:
                job = jobs.enqueue(Job.Purpose.MOVEMENT, actor, limited=False)
                asked.movements.create(
                    job=job, before=movement.before, after=movement.after, repeats=movement
                )
    return asked


def _record_differences(board: Board) -> Iterator[Message]:
    """The total is added up again from the runs, and held against the lock and the audit trail."""
    if not (locked := board.lock):
        return
    frozen, found = locked.figures, locking.figures_of(board)
    then, now = (
        {one["segment"]: (one["run"], one["figure"], one["rate"]) for one in figures["now"]}
        for figures in (frozen, found)
    )
    if then != now or frozen["total"] != found["total"]:
        yield _("The runs and exchange rates do not give the figures that were locked.")
    event = audit.events_of(board.close).filter(action=Action.CLOSE_LOCKED).first()
    recorded = json.loads(event.after) if event else {}
    if recorded != locking.lock_facts(locked) or not event or event.actor != locked.locked_by:
        yield _("The lock differs from the audit trail.")
    sequence, _colon, digest = locked.head.partition(":")
    head = AuditEvent.objects.filter(sequence=int(sequence)).first()
    if not (head and head.hash == digest == head.expected_hash()):
        yield _("The audit head that the lock recorded is not in the chain.")
