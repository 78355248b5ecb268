"""Gather all that an export says about a close into one frozen record."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from functools import cache, cached_property

from django.utils import timezone

import simulations
from simulations.text import Message, Text, _
from valuation.exports.close import record as exported
from valuation.exports.close.record import Standing
from valuation.exports.manifest import Manifest
from valuation.models import Close, Lock, Movement, Run, User
from valuation.services.closes import accepted, assumption_changes, bridges, locking, movements
from valuation.services.closes.boards import Board, Row
from valuation.services.closes.plans import Position
from valuation.services.closes.progress import State
from valuation.services.errors import Conflict
from valuation.services.runs import carrying, results, shares


def _act(by: User | None, at: dt.datetime | None, comment: str) -> exported.Act | None:
    return exported.Act(by=str(by), at=timezone.localtime(at), comment=comment) if by else None


class Recording:
    def __init__(self, close: Close) -> None:
        # Its rates and commentary must be of the same moment as the rest.
        self.close = Close.objects.select_related("entity").get(pk=close.pk)
        self.board = board = Board(self.close)
        self.chain_of, self.result_of = cache(movements.chain_of), cache(results.result_of)
        last = Run.objects.filter(pk__in=[old.run or 0 for old in board.before.values()]).in_bulk()
        # By segment, the runs that its figure rests on, the valuation last.
        self.before = {s: self.chain_of(last[x.run]) for s, x in board.before.items() if x.run}
        self.now = {row.now.segment: self._chain(row) for row in board.rows}
        self.own = {run for chain in self.now.values() for run in chain}
        self.own |= {run for run in board.plan.runs.values() if run.result_sha256}
        earlier = {run for chain in self.before.values() for run in chain}
        self.runs = {run.pk: run for run in sorted(self.own | earlier, key=lambda run: run.pk)}
        self.movements = {
            (one.before_id, one.after_id): one
            for row in board.rows
            if (one := row.movement) and one.result_sha256
        }

    def _chain(self, row: Row) -> list[Run]:
        if row.run and row.now.run:
            return self.chain_of(row.run)
        return [status.run for status in row.steps if status.run and status.run.result_sha256]

    def record(self) -> exported.CloseRecord:
        board, close = self.board, self.close
        locks = [_lock(one) for one in close.locks.select_related("locked_by", "reopened_by")]
        lock = _lock(board.lock) if board.lock else None
        counted = {x.segment: (x.run, x.figure, x.rate) for x in board.plan.positions.values()}
        if lock and (lock.figures, lock.total) != (counted, board.total):
            raise Conflict(
                _("The runs and exchange rates do not give the figures that were locked.")
            )
        segments = [*map(self._segment, board.rows), *map(self._removed, board.removed)]
        standing = self._standing(segments)
        valued = {pk: (run.kind, self.result_of(run)) for pk, run in self.runs.items()}
        return exported.CloseRecord(
            engine=simulations.__version__,
            company=close.company,
            date=close.date,
            basis=close.basis,
            basis_title=str(close.basis_title),
            currency=close.currency,
            rates=close.rates,
            standing=standing,
            total=None if standing is Standing.OUT_OF_DATE else board.total,
            last_date=board.previous.date if board.previous else None,
            last_total=board.opening,
            threshold=close.threshold,
            threshold_amount=close.threshold_amount,
            commentary=close.commentary,
            segments=tuple(segments),
            moves=tuple(self._moves()),
            amounts=exported.RunAmounts(
                **{name: tuple(self._amounts(name)) for name in exported.RunAmounts.model_fields}
            ),
            # From the positions, since a lock keeps the last close as it then stood.
            last_amounts=exported.amounts_of([x.before for x in segments if x.before], valued),
            assumption_changes=assumption_changes.between(self.before, self.now),
            runs=tuple(map(self._run, self.runs.values())),
            analyses=tuple(map(self._analysis, self.movements.values())),
            lock=lock,
            earlier_locks=tuple(one for one in locks if one.reopening),
            outstanding=_worded(
                [] if lock else [*locking.obstacles(board), *locking.exceptions(board)]
            ),
            since_lock=_worded(locking.changes_since_lock(board) if lock else []),
            confirmed=tuple(
                exported.ConfirmedDoubt(
                    file=doubt.file,
                    cause=str(doubt.cause),
                    owners=tuple(row.now.segment for row in rows),
                )
                for doubt, rows in board.confirmed
            ),
        )

    def _standing(self, segments: list[exported.Segment]) -> Standing:
        board = self.board
        if board.lock:
            return Standing.LOCKED
        if board.total is None:
            return Standing.INCOMPLETE
        if any(one.faults for one in segments):
            return Standing.OUT_OF_DATE
        return Standing.SIGNED if len(board.signed) == len(board.rows) else Standing.UNSIGNED

    def _position(self, position: Position) -> exported.Position:
        rows: list[int] = []
        others = []
        if position.run and shares.shares_of(run := self.runs[position.run]):
            for segment, own in shares.rows_of(run).items():
                if segment.pk == position.segment:
                    rows = own
                else:
                    others.append(segment.name)
        return exported.Position(**asdict(position), rows=tuple(rows), shared_with=tuple(others))

    def _segment(self, row: Row) -> exported.Segment:
        line = row.line
        return exported.Segment(
            number=row.now.segment,
            name=row.now.name,
            now=self._position(row.now),
            before=self._position(row.before) if row.before else None,
            commentary=line.commentary,
            faults=_worded([] if self.board.lock else _faults(row)),
            large_movements=tuple(map(_large_movement, row.large_movements)),
            reason=_act(line.reason_by, line.reason_at, row.reason) if row.reason else None,
        )

    def _removed(self, old: Position) -> exported.Segment:
        before = self._position(old)
        return exported.Segment(number=old.segment, name=old.name, now=None, before=before)

    def _moves(self) -> Iterator[exported.Move]:
        bridge = bridges.of_close(self.board)
        removed = {old.name: old.segment for old in self.board.removed}
        for share in (share for item in (bridge.items if bridge else ()) for share in item.shares):
            yield exported.Move(
                segment=share.row.now.segment if share.row else removed[share.segment],
                code=share.code,
                item=share.item,
                heading=str(bridges.LABELS[share.code]),
                label=str(share.label),
                amount=share.amount,
                note=str(share.note),
                assumption_set=share.assumption_set,
            )

    def _amounts(self, attribute: str) -> Iterator[exported.RunAmount]:
        for rows, key, figure in self.board.figures_of_runs(attribute):
            owners = tuple(row.now.segment for row in rows)
            yield exported.RunAmount(
                key=key, label=str(figure.label), owners=owners, value=figure.value
            )

    @cached_property
    def _repeated(self) -> set[tuple[int, str] | None]:
        checks = (check for run in self.own for check in self.result_of(run).checks)
        return {carrying.repeated_check(check) for check in checks if not check.passed}

    def _run(self, run: Run) -> exported.Run:
        manifest, own = Manifest.from_json(run.manifest or {}), run in self.own
        uses = run.inputs.values_list("key", "input__source_run", "input__source_output")
        signed = run.sign_offs.select_related("signed_by").first() if own else None
        failed = [check for check in self.result_of(run).checks if own and not check.passed]
        if not signed:
            # The reason was given for the later run's check, which repeats this one.
            failed = [check for check in failed if (run.pk, check.id) not in self._repeated]
        return exported.Run(
            number=run.pk,
            kind=run.kind,
            stored_case=json.dumps(run.case, ensure_ascii=False),
            digest=manifest.digest,
            files={file.key: file.sha256 for file in manifest.inputs},
            fed_by={key: (source, output) for key, source, output in uses if source in self.runs},
            assumption_set=run.version.assumption_set.name,
            version=run.version.number,
            submitted_by=str(run.submitted_by),
            own=own,
            owners=tuple(segment for segment, chain in self.now.items() if run in chain),
            sign_off=_act(signed.signed_by, signed.signed_at, signed.note) if signed else None,
            failed_checks=tuple(
                exported.FailedCheck(
                    id=check.id,
                    title=str(check.title),
                    finding=str(check.finding),
                    reason=signed.reasons.get(check.id, "") if signed else "",
                )
                for check in failed
            ),
        )

    def _analysis(self, movement: Movement) -> exported.Analysis:
        runs = self.runs[movement.before_id], self.runs[movement.after_id]
        before, after = (
            tuple(exported.ChainLink(run=x.pk, fed_by=movements.fed_by(x, chain)) for x in chain)
            for chain in map(self.chain_of, runs)
        )
        return exported.Analysis(
            before=before,
            after=after,
            parts={k: (tuple(a), tuple(b)) for k, (a, b) in movements.parts_of(*runs).items()},
            steps=tuple((x["part"], x["code"], x["item"], x["amount"]) for x in movement.steps),
            digest=movements.details_of(movement).digest(),
        )


def _worded(texts: Iterable[Text]) -> tuple[str, ...]:
    return tuple(map(str, texts))


def _large_movement(said: Message) -> exported.LargeMovement:
    label = said.values["label"]
    whole = label == _("Change since the last close")
    return exported.LargeMovement(label=str(label), amount=None if whole else said.values["amount"])


def _faults(row: Row) -> list[Text]:
    found: list[Text] = list(row.stale)
    if not found and (row.now.figure is None or row.state != State.DONE):
        found = [*row.lacks] or [_("It has no up-to-date result yet.")]
    if row.now.rate is None:
        found.append(_("An exchange rate is needed for {codes}.", codes=[row.now.currency]))
    return found


def _lock(lock: Lock) -> exported.Lock:
    return exported.Lock(
        by=str(lock.locked_by),
        at=timezone.localtime(lock.locked_at),
        comment=lock.note,
        head=lock.head,
        total=lock.figures["total"],
        figures={x["segment"]: (x["run"], x["figure"], x["rate"]) for x in lock.figures["now"]},
        exceptions=_worded(accepted.exceptions_of(lock)),
        reopening=_act(lock.reopened_by, lock.reopened_at, lock.reason),
    )
