"""A manager's review of a whole close: what is to be signed, what needs a reason, and signing."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from django.utils import timezone

from simulations.errors import InputError, Problem, refuse
from simulations.results import Check
from simulations.text import Message, Text, _
from valuation.models import Action, Close, Line, Permission, Run, SignOff, User
from valuation.services import audit, notifications
from valuation.services.closes import locking, states
from valuation.services.closes.boards import Board, Row
from valuation.services.closes.progress import State
from valuation.services.data import previews
from valuation.services.errors import Conflict, Forbidden, Stale
from valuation.services.runs import carrying, results, sign_offs
from valuation.services.texts import cleaned


@dataclass(frozen=True)
class Question:
    """A failed check, which needs a reason."""

    run: Run
    check: Check
    # What was said of the same check in the last close.
    last_reason: str

    @property
    def key(self) -> str:
        return f"{self.run.pk}.{self.check.id}"


class Item:
    """One segment's part of the review."""

    def __init__(self, review: Review, row: Row) -> None:
        self.row, self._review = row, review
        runs = [status.run for status in row.steps if status.run]
        unsigned = row.state == State.DONE and not row.now.signed
        # In the order of signing.
        self.runs = [
            run for run in (runs if unsigned else ()) if run == row.run or review.signs_too(run)
        ]

    @cached_property
    def refusal(self) -> Forbidden | Conflict | None:
        """Why this manager cannot deal with it now."""
        actor, row = self._review.actor, self.row
        if row.now.signed:
            if row.needs_reason and row.run and row.run.submitted_by_id == actor.pk:
                return sign_offs.why_not_sign(actor, row.run)
            return None
        if row.state != State.DONE or row.now.figure is None:
            return Conflict(_("It has no up-to-date result yet."))
        return next(filter(None, (sign_offs.why_not_sign(actor, run) for run in self.runs)), None)

    @property
    def waits(self) -> bool:
        """Whether it has something to sign or to accept."""
        return not self.row.now.signed or self.row.needs_reason

    @cached_property
    def questions(self) -> list[Question]:
        """A check that only repeats one of an earlier run in the chain takes that one's reason."""
        last = self._review.last_reasons.get(self.row.before.run if self.row.before else None, {})
        return [
            Question(run, check, last.get(check.id, "") if run == self.row.run else "")
            for run in self.runs
            for check in _failed(run)
            if self.key_of(run, check) == f"{run.pk}.{check.id}"
        ]

    def key_of(self, run: Run, check: Check) -> str:
        source = carrying.repeated_check(check)
        if source and source[0] in (one.pk for one in self.runs):
            return f"{source[0]}.{source[1]}"
        return f"{run.pk}.{check.id}"

    @cached_property
    def needs_note(self) -> list[Text]:
        """What signing its runs one by one would ask a note for."""
        found: list[Text] = []
        for run in self.runs:
            if earlier := sign_offs.current_sign_off(run):
                found.append(
                    _(
                        "{run} will replace the official run {old}.",
                        run=str(run),
                        old=str(earlier.run),
                    )
                )
            found += [one.message for one in sign_offs.unexplained_revisions(run)]
            found += sign_offs.unchecked_faults(run)
        return list(dict.fromkeys(found))

    @property
    def version(self) -> str:
        row = self.row
        said = [t if isinstance(t, str) else t.english() for t in (*self.needs_note, *row.stale)]
        state = [row.figures_hash, row.now.signed, [run.pk for run in self.runs], row.needs_reason]
        return f"{row.now.segment}:{previews.short_hash([state, said])}"


def _failed(run: Run) -> list[Check]:
    checks = results.result_of(run).checks if run.failed_checks else ()
    return [check for check in checks if not check.passed]


class Review:
    def __init__(self, board: Board, actor: User) -> None:
        self.board, self.actor = board, actor
        self._scopes = [run.scope for run in board.plan.runs.values()]
        self.items = [Item(self, row) for row in board.rows]

    def signs_too(self, run: Run) -> bool:
        """Whether a run that fed a valuation is signed with it. If not, its checks still travel.

        Only one run of a scope can be official, and it must not unseat one that a close still uses.
        """
        if getattr(run, "signed", False) or self._scopes.count(run.scope) > 1:
            return False
        official = sign_offs.current_sign_off(run)
        in_use = official and official.run.steps.exists()
        return not (in_use or sign_offs.why_not_sign(self.actor, run))

    @cached_property
    def last_reasons(self) -> dict[int | None, dict[str, str]]:
        runs = [old.run for old in self.board.before.values()]
        return dict(
            SignOff.objects.filter(run__in=runs).order_by("id").values_list("run", "reasons")
        )

    @property
    def signable(self) -> list[Item]:
        return [item for item in self.items if item.waits and not item.refusal]

    @cached_property
    def exceptions(self) -> list[Message]:
        return locking.exceptions(self.board, signing=[item.row for item in self.signable])

    @property
    def obstacles(self) -> list[Message]:
        """What would stop the lock even if this manager signed all that they can."""
        return locking.obstacles(self.board, signing=[item.row for item in self.signable])

    @property
    def version(self) -> str:
        """Changes with anything that the page shows for a decision."""
        whole = [self.board.total, self.board.opening, [one.english() for one in self.exceptions]]
        parts = (previews.short_hash(whole), self._commentary)
        return " ".join([*parts, *(item.version for item in self.items)])

    @property
    def _commentary(self) -> str:
        """The lock puts it into the board's report."""
        board = self.board
        texts = [board.close.commentary, *(row.line.commentary for row in board.rows)]
        return previews.short_hash([text for text in texts if text])

    def changes_since(self, seen: str, chosen: Collection[Item], *, whole: bool) -> list[Message]:
        """Of the chosen segments, or of the `whole` close."""
        versions = seen.split()
        found = [
            _(
                "{segment} has changed. Its figure is now {figure:money}.",
                segment=str(item.row.line),
                figure=item.row.figure if item.row.figure is not None else "—",
            )
            for item in (self.items if whole else chosen)
            if item.version not in versions
        ]
        if whole and self._commentary not in versions:
            found.append(_("The commentary has changed."))
        if whole and not found and versions != self.version.split():
            found.append(_("The total or the exceptions have changed."))
        return found


def sign_close(
    *,
    actor: User,
    close: Close,
    segments: Collection[int] | None = None,
    reasons: Mapping[str, str] | None = None,
    movements: Mapping[str, str] | None = None,
    note: str = "",
    lock: bool = False,
    seen: str | None = None,
) -> None:
    """Sign the runs of these segments, or of all that wait, and then `lock` if asked: all or none.

    `reasons` is by `Question.key`, and `movements` by the segment's id.
    """
    with audit.change(actor, Permission.DECIDE):
        states.require_open(close)
        close.refresh_from_db()
        review, note = Review(Board(close), actor), cleaned(note, "note", required=False)
        chosen = _chosen(review, segments)
        if seen is not None and (changes := review.changes_since(seen, chosen, whole=lock)):
            message = _(
                "Nothing was signed, because the close has changed since you opened this page. "
                "Read what changed, then sign again if you still agree."
            )
            raise Stale(message, *changes)
        for item in chosen:
            if isinstance(item.refusal, Forbidden):
                raise item.refusal
            if item.refusal:
                problem = item.refusal.problems[0].message
                raise Conflict(_("{place}: {problem}", place=str(item.row.line), problem=problem))
        if not (chosen or lock):
            raise Conflict(_("There is nothing to sign."))
        given = {f"reasons.{key}": text for key, text in (reasons or {}).items()}
        given |= {f"movements.{key}": text for key, text in (movements or {}).items()}
        given = {key: cleaned(text, key, required=False) for key, text in given.items()}
        if problems := list(dict.fromkeys(_unanswered(review, chosen, given, note, lock=lock))):
            raise InputError(*problems)
        signed = _sign(actor, chosen, given, note)
        for row in (item.row for item in chosen if item.row.needs_reason):
            _accept_movement(actor, row, given[f"movements.{row.now.segment}"])
        news = _("Runs of {close} were signed off", close=str(close))
        if lock:
            locking.lock(actor, close, note)
            news = _("{close} was locked", close=str(close))
        people = {one.run.submitted_by for one in signed}
        notifications.send(people, news, close.get_absolute_url())
    for one in signed:
        sign_offs.carry_forward(one)


def _chosen(review: Review, segments: Collection[int] | None) -> list[Item]:
    """A run is signed whole, so choosing one of its segments chooses them all."""
    waiting = [item for item in review.items if item.waits]
    if segments is None:
        return waiting
    if set(segments) - {item.row.now.segment for item in review.items}:
        raise refuse(_("This segment is not in the close."), key="segments")
    named = [item for item in waiting if item.row.now.segment in segments]
    runs = {item.row.run for item in named if item.runs}
    return [item for item in waiting if item in named or item.row.run in runs]


def _unanswered(
    review: Review, chosen: list[Item], given: Mapping[str, str], note: str, *, lock: bool
) -> Iterator[Problem]:
    for item in chosen:
        for key in (f"reasons.{question.key}" for question in item.questions):
            if not given.get(key):
                yield Problem(_("Say why this failed check is acceptable."), key=key)
        if item.row.needs_reason and not given.get(key := f"movements.{item.row.now.segment}"):
            yield Problem(_("Say why this movement is right."), key=key)
    causes = [cause for item in chosen for cause in item.needs_note]
    if (causes := causes + list(review.exceptions if lock else ())) and not note:
        yield Problem(_("Say why you accept this. {cause}", cause=causes[0]), key="note")


def _sign(actor: User, chosen: list[Item], given: Mapping[str, str], note: str) -> list[SignOff]:
    owners = {run: item for item in chosen for run in item.runs}
    return [
        sign_offs.record_sign_off(
            actor=actor,
            run=run,
            reasons={c.id: given[f"reasons.{item.key_of(run, c)}"] for c in _failed(run)},
            note=note,
        )
        for run, item in owners.items()
    ]


def _accept_movement(actor: User, row: Row, reason: str) -> None:
    Line.objects.filter(pk=row.line.pk).update(
        reason=reason, reason_for=row.figures_hash, reason_by=actor, reason_at=timezone.now()
    )
    facts = {
        "segment": str(row.line),
        "run": row.now.run,
        "opening": row.opening,
        "closing": row.figure,
        "movements": [one.english() for one in row.large_movements],
        "reason": reason,
    }
    audit.record(actor, Action.MOVEMENT_ACCEPTED, row.close, after=facts)
