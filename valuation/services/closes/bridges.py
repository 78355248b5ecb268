"""From the last close's figure to this one's, in steps that add up, for a segment or the total."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from simulations.movement.steps import CODES
from simulations.text import Text, _
from valuation.models import Close, Movement, Run
from valuation.services.closes import movements
from valuation.services.closes.boards import NOTHING, Board, Row
from valuation.services.closes.plans import Position

_UNEXPLAINED = "unexplained"
# The engine's steps, and those that only a close can have, in the order in which they are shown.
LABELS = {code: label for code, label in CODES.items() if code != _UNEXPLAINED} | {
    "exchange": _("Exchange rates"),
    "added": _("Segments added"),
    "removed": _("Segments removed"),
    _UNEXPLAINED: CODES[_UNEXPLAINED],
    "pending": _("Not analysed yet"),
}


@dataclass(frozen=True)
class Share:
    """One segment's part of a step, in the close's currency."""

    code: str
    item: str
    label: Text
    segment: str
    amount: float
    # None for a segment that was removed.
    row: Row | None = None
    note: Text = ""
    # The keys of its details in the movement's result. They are in the segment's own currency.
    tables: Sequence[str] = ()
    assumption_set: str = ""


@dataclass(frozen=True)
class Item:
    code: str
    item: str
    label: Text
    shares: list[Share]

    @property
    def key(self) -> str:
        return f"{self.code}:{self.item}" if self.item else self.code

    @property
    def amount(self) -> float:
        return math.fsum(share.amount for share in self.shares)


@dataclass(frozen=True)
class Group:
    """The steps of one code, each with its amount to the cent."""

    label: Text
    parts: list[tuple[Item, float]]

    @property
    def amount(self) -> float:
        return math.fsum(amount for _item, amount in self.parts)

    @property
    def is_split(self) -> bool:
        return any(item.item for item, _amount in self.parts)


@dataclass(frozen=True)
class Bridge:
    opening: float
    items: list[Item]
    closing: float
    # The segments that it leaves out, because one of their two figures is not known yet.
    without: list[str]

    @property
    def groups(self) -> list[Group]:
        """By code. Each amount is the change in the rounded running total, so that they add up."""
        running = accumulate((item.amount for item in self.items[:-1]), initial=self.opening)
        levels = [round(level, 2) for level in (*running, self.closing)]
        found: dict[str, Group] = {}
        for item, (start, end) in zip(self.items, pairwise(levels), strict=False):
            found.setdefault(item.code, Group(LABELS[item.code], [])).parts.append(
                (item, end - start)
            )
        return list(found.values())

    @property
    def paid_as_data(self) -> list[Share]:
        """The changes of data that hold a period's payments, because none was expected."""
        return [
            share
            for item in self.items
            if item.key == "data"
            for share in item.shares
            if (row := share.row) and row.movement
            if movements.expected_no_payment(row.movement, row.movement_steps)
        ]


def of_close(board: Board) -> Bridge | None:
    """None for a first close, and until some segment has both of its figures."""
    rows = [row for row in board.rows if row.change is not None]
    removed = [old for old in board.removed if old.converted is not None]
    without = [str(row.line) for row in board.rows if row.change is None]
    without += [old.name for old in board.removed if old.converted is None]
    return _bridge(rows, removed, without) if rows else None


def of_row(row: Row) -> Bridge | None:
    return None if row.change is None else _bridge([row], [], [])


def between(before: Run, after: Run) -> list[tuple[Board, Row, Bridge]]:
    """Each segment's movement from one run to the other, if a close has analysed it."""
    analyses = Movement.objects.filter(before=before, after=after).exclude(result_sha256="")
    closes = Close.objects.filter(steps__run=after).distinct() if analyses.exists() else ()
    found: dict[int, tuple[Board, Row, Bridge]] = {}
    for board in map(Board, closes):
        for row in board.rows:
            analysed = row.movement_steps and row.before and row.before.run == before.pk
            if analysed and row.now.run == after.pk and (bridge := of_row(row)):
                found.setdefault(row.now.segment, (board, row, bridge))
    return list(found.values())


def _bridge(rows: list[Row], removed: list[Position], without: list[str]) -> Bridge:
    gone = [_share("removed", old.name, -(old.converted or 0.0)) for old in removed]
    shares = [*(share for row in rows for share in _shares(row)), *gone]
    return Bridge(
        opening=math.fsum([*(row.opening or 0.0 for row in rows), *(-one.amount for one in gone)]),
        items=_items(shares),
        closing=math.fsum(row.figure or 0.0 for row in rows),
        without=without,
    )


def _items(shares: Iterable[Share]) -> list[Item]:
    found: dict[tuple[str, str], Item] = {}
    for share in shares:
        key = share.code, share.item
        found.setdefault(key, Item(*key, share.label, [])).shares.append(share)
    return sorted(found.values(), key=lambda item: list(LABELS).index(item.code))


def _share(code: str, segment: str, amount: float) -> Share:
    return Share(code, "", LABELS[code], segment, amount)


def _shares(row: Row) -> Iterator[Share]:
    """The steps are converted at the closing rate, so the opening bears the change of rate."""
    name, now, before = str(row.line), row.now, row.before
    assert now.figure is not None
    assert now.rate is not None
    if before is None:
        yield replace(_share("added", name, now.figure * now.rate), row=row)
        return
    assert before.figure is not None
    assert before.rate is not None
    if row.changed_currency:
        note = _(
            "It was in {before} at the last close, and is now in {now}.",
            before=before.currency,
            now=now.currency,
        )
        yield replace(_share(_UNEXPLAINED, name, row.unexplained), row=row, note=note)
        return
    for step in row.movement_steps:
        yield Share(
            code=step.code,
            item=step.item,
            label=step.label,
            segment=name,
            amount=step.amount * now.rate,
            row=row,
            note=step.note,
            tables=step.tables,
            assumption_set=step.assumption_set,
        )
    if now.rate != before.rate:
        note = _(
            "The opening of {amount:money} {currency} was converted at {before:factor}, and now "
            "at {now:factor}.",
            amount=before.figure,
            currency=before.currency,
            before=before.rate,
            now=now.rate,
        )
        exchange = _share("exchange", name, before.figure * (now.rate - before.rate))
        yield replace(exchange, row=row, note=note)
    left = now.figure - before.figure - math.fsum(step.amount for step in row.movement_steps)
    # In a very large figure, rounding can be more than half a cent.
    if abs(left) > max(NOTHING, 1e-13 * abs(now.figure)):
        waiting = row.movement is None or row.movement.job.active
        share = _share("pending" if waiting else _UNEXPLAINED, name, left * now.rate)
        yield replace(share, row=row, note="" if waiting else _("The analysis did not finish."))
