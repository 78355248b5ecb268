"""Add a close up again from its runs' results, and hold that against its record.

It is written apart from the server's own arithmetic, so that each is a check on the other.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from simulations.cases.kind import get_kind
from simulations.results import Result
from simulations.text import _
from valuation.exports.close.findings import Finding
from valuation.exports.close.record import (
    NOTHING,
    CloseRecord,
    Position,
    RunAmounts,
    Segment,
    Standing,
    amounts_of,
    sum_of,
)

# By number, each run's kind and result.
Results = Mapping[int, tuple[str, Result]]
# The part, code, item and amount of each step of an analysis.
Steps = Sequence[tuple[str, str, str, float]]


def add_up(
    record: CloseRecord, results: Results, analyses: Mapping[tuple[int, int], Steps]
) -> Iterator[Finding]:
    shares = Finding(_("Shares and conversions"))
    again = [
        one.model_copy(
            update={
                "now": _position(shares, record, one.now, results),
                "before": _position(shares, record, one.before, results),
            }
        )
        for one in record.segments
    ]
    now, before = [x.now for x in again if x.now], [x.before for x in again if x.before]
    for position in now:
        rate = 1.0 if position.currency == record.currency else record.rates.get(position.currency)
        shares.compare(_("Exchange rate of {name}", name=position.name), position.rate, rate)
    for positions in (now, before):
        _require_once(shares, positions)
    yield shares
    yield _totals(record, now, before)
    amounts = Finding(_("Provisions, and amounts outside the total"))
    _compare_amounts(amounts, record, record.amounts, amounts_of(now, results))
    _compare_amounts(amounts, record, record.last_amounts, amounts_of(before, results))
    yield amounts
    if record.last_date:
        yield _movement(record, again, analyses)


def _position(
    finding: Finding, record: CloseRecord, stored: Position | None, results: Results
) -> Position | None:
    if stored is None:
        return None
    figure = None
    if stored.run:
        name, result = results[stored.run]
        kind = get_kind(name)
        figure = float(result[kind.headline])
        if stored.rows and kind.together:
            shares = result.tables[kind.together.table][kind.together.column].tolist()
            figure = sum(shares[row] for row in stored.rows)
        if not kind.reported_on or kind.reported_on.name != record.basis:
            finding.differs(_("{name} is not valued on the close’s basis.", name=stored.name))
    finding.compare(stored.name, stored.figure, figure)
    return stored.model_copy(update={"figure": figure})


def _require_once(finding: Finding, positions: Sequence[Position]) -> None:
    runs = Counter(one.run for one in positions)
    rows = Counter((one.run, row) for one in positions for row in one.rows)
    for one in (position for position in positions if position.run):
        if any(rows[one.run, row] > 1 for row in one.rows) or (runs[one.run] > 1 and not one.rows):
            finding.differs(_("The figure of {name} is counted twice.", name=one.name))


def _totals(record: CloseRecord, now: Sequence[Position], before: Sequence[Position]) -> Finding:
    finding = Finding(_("Total liability"))
    total, last = (sum_of(x.converted for x in side) if side else None for side in (now, before))
    size = math.fsum(abs(one.converted or 0.0) for one in (*now, *before))
    if record.standing is not Standing.OUT_OF_DATE:
        finding.compare(_("This close"), record.total, total, size)
    finding.compare(_("Last close"), record.last_total, last, size)
    if record.draft == bool(record.lock):
        finding.differs(_("The runs and exchange rates do not give the figures that were locked."))
    if lock := record.lock:
        finding.compare(_("Total when locked"), lock.total, total, size)
        stored = [one.now for one in record.segments if one.now]
        if lock.figures != {one.segment: (one.run, one.figure, one.rate) for one in stored}:
            finding.differs(
                _("The runs and exchange rates do not give the figures that were locked.")
            )
    return finding


def _compare_amounts(
    finding: Finding, record: CloseRecord, stored: RunAmounts, again: RunAmounts
) -> None:
    for attribute in RunAmounts.model_fields:
        old, new = (
            {(one.key, frozenset(one.owners)): one for one in getattr(side, attribute)}
            for side in (stored, again)
        )
        for key, one in old.items():
            place = f"{record.names(one.owners)}, {one.label}"
            finding.compare(place, one.value, new[key].value if key in new else None)


def _movement(
    record: CloseRecord, segments: Iterable[Segment], analyses: Mapping[tuple[int, int], Steps]
) -> Finding:
    finding = Finding(_("Movement"))
    for one in segments:
        if one.opening is None or one.closing is None:
            continue
        own = [move for move in record.moves if move.segment == one.number]
        if not (own or one.now) and record.last_total is None:
            # With no segment to compare, the close has no movement for a removed one to be in.
            continue
        labels = {_key(move.code, move.item): move.label for move in own}
        old = _by_step((move.code, move.item, move.amount) for move in own)
        new = _by_step(_steps(one, analyses))
        size = max(abs(one.opening), abs(one.closing))
        for key in old | new:
            place = f"{one.name}, {labels.get(key, key[0])}"
            finding.compare(place, old.get(key, 0.0), new.get(key, 0.0), size)
    return finding


def _key(code: str, item: str) -> tuple[str, str]:
    return ("unexplained" if code == "pending" else code), item


def _by_step(steps: Iterable[tuple[str, str, float]]) -> dict[tuple[str, str], float]:
    found = defaultdict(list)
    for code, item, amount in steps:
        found[_key(code, item)].append(amount)
    return {key: math.fsum(amounts) for key, amounts in found.items()}


def _steps(
    segment: Segment, analyses: Mapping[tuple[int, int], Steps]
) -> Iterator[tuple[str, str, float]]:
    """Steps are converted at the closing rate, so the opening bears the change of rate."""
    before, now = segment.before, segment.now
    change = (segment.closing or 0.0) - (segment.opening or 0.0)
    if not (before and now):
        yield "added" if now else "removed", "", change
        return
    if before.currency != now.currency:
        yield "unexplained", "", change
        return
    opening, closing = before.figure or 0.0, now.figure or 0.0
    old_rate, rate = before.rate or 0.0, now.rate or 0.0
    steps = analyses.get((before.run or 0, now.run or 0), ())
    own = [step[1:] for step in steps if step[0] == str(segment.number)]
    yield from ((code, item, amount * rate) for code, item, amount in own)
    yield "exchange", "", opening * (rate - old_rate)
    left = closing - opening - math.fsum(amount for _code, _item, amount in own)
    if abs(left) > NOTHING:
        yield "unexplained", "", left * rate
