"""What the close's report says, in order, as data for the template."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from simulations.text import Text, _, shown
from simulations.units import Unit
from valuation.charts.movement import movement_chart
from valuation.exports import style
from valuation.exports.close import costs, listings, statements
from valuation.exports.close.cover import cover
from valuation.exports.close.record import CloseRecord
from valuation.exports.close.statements import Comparative, Line, Walk, rounding_of
from valuation.exports.listings import Listing, Quantity
from valuation.exports.orientation import turned
from valuation.exports.report.blocks import (
    bullets,
    caution,
    document,
    paragraph,
    quotation,
)
from valuation.exports.report.drawing import draw_chart
from valuation.exports.report.tables import Block, cell, listing_blocks, table_block

_PAIR = (1, 2.6)
_NONE = "—"
_NOT_KNOWN = _("Not known")


def report_content(record: CloseRecord) -> dict[str, Any]:
    report = _Report(record)
    return document(
        kicker=_("Report on the close"),
        title=record.company,
        subtitle=listings.subtitle(record),
        status=record.standing.label,
        status_colour=style.AMBER if record.draft else style.TEAL,
        watermark=_("DRAFT") if record.draft else "",
        digest=record.digest(),
        cover=cover(record),
        sections=[
            (_("Movement"), list(report.movement())),
            (_("Segments"), list(report.segments())),
            (_("Amounts outside the total"), report.run_amounts("beside", listings.OUTSIDE)),
            (
                _("Provisions"),
                report.run_amounts("provisions", listings.INSIDE)
                or [paragraph(listings.NO_PROVISIONS)],
            ),
            (_("Assumption changes"), list(report.assumptions())),
            (_("Exceptions"), list(report.exceptions())),
            (_("Sign-offs"), list(report.sign_offs())),
            (_("Movement by segment"), list(report.by_segment())),
            (_("Reproduction"), list(report.reproduction())),
        ],
    )


def _table(listing: Listing, widths: Sequence[float], *, titled: bool = True) -> list[Block]:
    """Its columns of numbers are aligned right."""
    blocks = listing_blocks(listing, widths, listing.title if titled else "")
    for block in blocks if listing.header else ():
        block["aligns"] = [
            "right" if any(_is_amount(row[at]) for row in listing.rows) else "left"
            for at in range(len(widths))
        ]
    return blocks


def _is_amount(entry: Any) -> bool:
    return isinstance(entry, Quantity) and entry.unit in (Unit.MONEY, Unit.NUMBER)


class _Report:
    def __init__(self, record: CloseRecord) -> None:
        self.record, self.rounded = record, rounding_of(record)

    def movement(self) -> Iterator[Block]:
        record = self.record
        walk, brief = statements.whole_walk(record), statements.whole_walk(record, brief=True)
        if walk and brief:
            chart = movement_chart(brief.opening, brief.steps, brief.closing, record.currency)
            # Lying flat, each step has a line for its name.
            yield draw_chart(turned(chart), self.rounded.written)
            yield self._walk("", walk)
        else:
            yield paragraph(statements.why_no_walk(record))
        if record.commentary:
            yield quotation(_("The actuary’s commentary"), record.commentary)
        elif walk:
            yield paragraph(_("No commentary was written."))

    def _amount(self, label: Text, amount: Decimal | float, **look: Any) -> list[Block]:
        written = self.rounded.written(amount, signed=not look)
        return [cell(label, **look), cell(written, **look)]

    def _steps(self, steps: Sequence[tuple[Text, float]], left: Decimal) -> list[list[Block]]:
        rows = [self._amount(label, amount) for label, amount in steps]
        return [*rows, self._amount(_("Rounding"), left)] if left else rows

    def _walk(self, title: Text, walk: Walk, notes: Sequence[Text] = ()) -> Block:
        record = self.record
        left = self.rounded.left(walk.closing, [walk.opening, *(x for _label, x in walk.steps)])
        first, last = (_("At {date:date}", date=day) for day in (record.last_date, record.date))
        rows = [
            self._amount(first, walk.opening, bold=True, total=True),
            *self._steps(walk.steps, left),
            self._amount(last, walk.closing, bold=True, total=True),
        ]
        header = [cell(_("Movement")), cell(record.currency)]
        return table_block(title, [header], rows, (4, 1.3), ("left", "right"), notes)

    def segments(self) -> Iterator[Block]:
        if self.record.segments:
            yield self._comparative(statements.liabilities(self.record))
            yield from _table(listings.conversions(self.record), (3.2, 1.2, 0.9, 1.7, 1.3))

    def run_amounts(self, attribute: str, introduction: Text) -> list[Block]:
        tables = [self._comparative(one) for one in statements.run_amounts(self.record, attribute)]
        return [paragraph(introduction, sticky=True), *tables] if tables else []

    def _comparative(self, table: Comparative) -> Block:
        record, total = self.record, table.total
        rows = [self._line(line) for line in table.lines]
        before, now = (
            None if whole is None else float(self.rounded.left(whole, [x or 0.0 for x in parts]))
            for whole, parts in (
                (total.before, [line.before for line in table.lines]),
                (total.now, [line.now for line in table.lines]),
            )
        )
        if before or now:
            rows.append([*self._line(Line(_("Rounding"), before, now), unknown="")[:4], cell("")])
        rows.append(self._line(replace(total, remarks=()), _("No total"), bold=True, total=True))
        header = [
            cell(_("Segment")),
            *(cell(shown(day, Unit.DATE)) for day in (record.last_date, record.date)),
            cell(_("Change")),
            cell("%"),
        ]
        notes = [_("Amounts are in {currency}.", currency=record.currency), *total.remarks]
        if record.last_date and not all(line.comparable for line in (*table.lines, total)):
            notes.append(listings.NOT_COMPARABLE)
        used = range(5) if record.last_date else (0, 2)
        return table_block(
            table.title,
            [[header[at] for at in used]],
            [[row[at] for at in used] for row in rows],
            [(3.6, 1.5, 1.5, 1.4, 0.95)[at] for at in used],
            ["right" if at else "left" for at in used],
            notes,
        )

    def _line(self, line: Line, unknown: Text = _NOT_KNOWN, **look: Any) -> list[Block]:
        """A change is the difference of the two printed figures."""
        rounded, change, share = self.rounded, "", ""
        if line.before is not None and line.now is not None and line.comparable:
            change = rounded.written_change(line.before, line.now)
            if rounded(line.before):
                ratio = round((line.now - line.before) / abs(line.before), 4)
                share = ("+" if ratio > 0 else "") + shown(ratio, Unit.RATE)
        amounts = [
            unknown if amount is None else rounded.written(amount) if amount else _NONE
            for amount in (line.before, line.now)
        ]
        return [
            cell(line.name, *line.remarks, **look),
            *(cell(text, **look) for text in (*amounts, change, share)),
        ]

    def assumptions(self) -> Iterator[Block]:
        record = self.record
        if not (found := costs.costs_of(record)):
            yield paragraph(listings.no_changes(record))
        for cost in found:
            if change := cost.change:
                yield bullets(cost.title, [listings.users_of(record, change)])
                yield from _table(listings.settings(change), (3, 2, 2), titled=False)
                yield from _table(listings.approvals(change), (0.7, 1.5, 1.7, 2, 2), titled=False)
            if cost.steps:
                total = math.fsum(amount for _label, amount in cost.steps)
                left = self.rounded.left(total, [amount for _label, amount in cost.steps])
                rows = self._steps(cost.steps, left)
                rows.append(self._amount(_("Total"), total, bold=True, total=True))
                header = [cell(_("Effect on the liability")), cell(record.currency)]
                title = "" if change else cost.title
                yield table_block(title, [header], rows, (4, 1.3), ("left", "right"))
            yield from map(caution, cost.caveats)

    def exceptions(self) -> Iterator[Block]:
        if not (found := listings.exceptions(self.record)):
            yield paragraph(listings.NO_EXCEPTIONS)
        for listing in found:
            if listing.header:
                widths = (2, 1.1, 3.9) if _is_amount(listing.rows[0][1]) else (2, 3, 2.4)
                yield from _table(listing, widths)
            else:
                yield bullets(listing.title, [str(text) for (text,) in listing.rows])

    def sign_offs(self) -> Iterator[Block]:
        yield from _table(listings.sign_offs(self.record), (2.4, 1.7, 1.3, 1.8, 1.7), titled=False)
        for listing in listings.locks(self.record):
            yield from _table(listing, _PAIR)

    def by_segment(self) -> Iterator[Block]:
        record = self.record
        walks = {one.number: walk for one, walk in statements.segment_walks(record)}
        for one in record.segments:
            if walk := walks.get(one.number):
                yield self._walk(one.name, walk, statements.remarks_on(record, one))
            if one.commentary:
                yield quotation("" if walk else one.name, one.commentary)

    def reproduction(self) -> Iterator[Block]:
        text = _(
            "The digest is a SHA-256 hash of the close’s figures, inputs, commentary and "
            "sign-offs. Given the close’s evidence bundle, “calmweb run” recalculates every run, "
            "the total and the movement, and prints the digest, which must be this one."
        )
        yield paragraph(text, sticky=True)
        yield from listing_blocks(listings.evidence(self.record), _PAIR)
