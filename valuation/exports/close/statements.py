"""The close's tables of amounts, which the report rounds and the workbook adds with formulas.

No table has a partial sum: a total that lacks one of its parts is None.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from simulations.text import Text, _
from valuation.charts.changes import Rounding
from valuation.exports.close.record import CloseRecord, Move, Position, RunAmounts, Segment


def rounding_of(record: CloseRecord) -> Rounding:
    return Rounding(x for one in record.segments for x in (one.opening, one.closing))


@dataclass(frozen=True)
class Line:
    """An amount is None if it is not known, and zero where the close had no such segment."""

    name: Text
    before: float | None
    now: float | None
    remarks: Sequence[Text] = ()
    # False where a zero stands for a figure that one of the two closes does not give here.
    comparable: bool = True


@dataclass(frozen=True)
class Comparative:
    title: Text
    lines: Sequence[Line]
    total: Line


@dataclass(frozen=True)
class Walk:
    opening: float
    steps: Sequence[tuple[Text, float]]
    closing: float


def liabilities(record: CloseRecord) -> Comparative:
    lines = [
        Line(
            one.name,
            one.opening if record.last_date else None,
            one.closing,
            remarks_on(record, one),
        )
        for one in record.segments
    ]
    return Comparative("", lines, Line(_("Total liability"), record.last_total, record.total))


def remarks_on(record: CloseRecord, segment: Segment) -> list[Text]:
    now = segment.now
    if now is None:
        return [_("Removed since the last close.")]
    remarks: list[Text] = []
    if record.last_date and not segment.before:
        remarks.append(_("Added since the last close."))
    if now.shared_with:
        remarks.append(_("Its share of a run with {names}.", names=now.shared_with))
    if segment.faults and now.converted is not None:
        remarks.append(_("This figure is out of date."))
    elif now.converted is not None and not now.signed:
        remarks.append(_("This figure is not signed off."))
    return remarks


def run_amounts(record: CloseRecord, attribute: str) -> list[Comparative]:
    """A table for each figure of one field of `RunAmounts`, with a line for each run."""
    assert attribute in RunAmounts.model_fields
    old, new = (getattr(one, attribute) for one in (record.last_amounts, record.amounts))
    labels = {amount.key: amount.label for amount in (*old, *new)}
    return [
        _of_one_figure(
            record,
            label,
            before={amount.owners: amount.value for amount in old if amount.key == key},
            now={amount.owners: amount.value for amount in new if amount.key == key},
        )
        for key, label in labels.items()
    ]


_ByOwners = dict[tuple[int, ...], float]


def _of_one_figure(
    record: CloseRecord, label: Text, before: _ByOwners, now: _ByOwners
) -> Comparative:
    old = {one.number: one.before for one in record.segments if one.before}
    new = {one.number: one.now for one in record.segments if one.now}
    order, kept = [one.number for one in record.segments], old.keys() & new.keys()
    before, now = (
        {tuple(sorted(owners, key=order.index)): value for owners, value in side.items()}
        for side in (before, now)
    )
    lines = []
    for owners in sorted(before | now, key=lambda owners: order.index(owners[0])):
        remarks = []
        if _counts_others(owners, old, before) or _counts_others(owners, new, now):
            remarks = [_("Of a whole joint run, which also valued a segment counted elsewhere.")]
        lines.append(
            Line(
                record.names(owners),
                before.get(owners, 0.0) if record.last_date and _valued(owners, old) else None,
                now.get(owners, 0.0) if _valued(owners, new) else None,
                remarks,
                comparable=(owners in before and owners in now) or kept.isdisjoint(owners),
            )
        )
    given_before, given_now = ({n for owners in side for n in owners} for side in (before, now))
    remarks = []
    if silent := [n for n in new if n not in given_now and _valued([n], new)]:
        remarks = [_("Not reported for {names}.", names=record.names(silent))]
    total = Line(
        _("Total"),
        _sum(record.last_total, old, before),
        _sum(record.total, new, now),
        remarks,
        comparable=given_before & kept == given_now & kept,
    )
    return Comparative(label, lines, total)


def _sum(liability: float | None, positions: dict[int, Position], of: _ByOwners) -> float | None:
    """A run's figure cannot be split, so there is no sum if the close counts only some of a run."""
    if liability is None or any(_counts_others(owners, positions, of) for owners in of):
        return None
    return math.fsum(of.values())


def _valued(owners: Iterable[int], positions: dict[int, Position]) -> bool:
    return all(positions[n].converted is not None for n in owners if n in positions)


def _counts_others(owners: tuple[int, ...], positions: dict[int, Position], of: _ByOwners) -> bool:
    return owners in of and len(positions[owners[0]].shared_with) >= len(owners)


def steps_of(moves: Iterable[Move]) -> dict[tuple[str, str], tuple[Text, float]]:
    """By code and item, each step's label and its amount over all these moves."""
    found: dict[tuple[str, str], list[Move]] = {}
    for move in moves:
        found.setdefault((move.code, move.item), []).append(move)
    return {
        key: (_label(own[0]), math.fsum(move.amount for move in own)) for key, own in found.items()
    }


def _label(move: Move) -> Text:
    if move.label == move.heading:
        return move.label
    return _("{name}: {value}", name=move.heading, value=move.label)


def whole_walk(record: CloseRecord, *, brief: bool = False) -> Walk | None:
    """None unless both closes have a total. If `brief`, the steps of one code are one."""
    if record.total is None or record.last_total is None:
        return None
    moves: Sequence[Move] = record.moves
    if brief:
        moves = [move.model_copy(update={"item": "", "label": move.heading}) for move in moves]
    return Walk(record.last_total, list(steps_of(moves).values()), record.total)


def moves_of(record: CloseRecord, segment: Segment) -> list[Move]:
    return [move for move in record.moves if move.segment == segment.number]


def segment_walks(record: CloseRecord) -> Iterator[tuple[Segment, Walk]]:
    """Of each segment whose two figures are known."""
    for one in record.segments if record.last_date else ():
        moves = moves_of(record, one)
        if one.opening is not None and one.closing is not None and (one.now or moves):
            yield one, Walk(one.opening, list(steps_of(moves).values()), one.closing)


def why_no_walk(record: CloseRecord) -> Text:
    if not record.last_date:
        return _("There is no earlier close, and so no movement.")
    if record.total is None:
        return _("The close has no total, so its movement is shown only by segment.")
    return _("The last close has no total, so the movement is shown only by segment.")
