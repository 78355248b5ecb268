"""A close as a workbook. Only its own totals are formulas, and each holds its value too."""

from __future__ import annotations

import io
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from simulations.text import Text, _, shown
from simulations.units import Unit
from valuation.charts.movement import movement_chart
from valuation.charts.spec import Axis, Chart, Panel, Series
from valuation.exports.close import costs, listings, statements
from valuation.exports.close.record import CloseRecord, Position
from valuation.exports.close.statements import Comparative, Line
from valuation.exports.excel.gallery import Gallery, charts_by_panel
from valuation.exports.listings import Entry, Listing, Quantity
from valuation.exports.sheets import Conclusion, Sheets

_FORMATS = {Unit.MONEY: "#,##0.00", Unit.RATE: "0.00%"}
# A row's height is limited, so a longer paragraph takes several.
_PARAGRAPH = re.compile(r"\S.{0,1500}(?=\s|$)|\S.{0,1500}")


@dataclass(frozen=True)
class Formula(Quantity):
    """In `expression`, `{-2,1}` is the cell two rows up and one to the right."""

    expression: str = ""
    total: bool = False


class Total(str):
    """The label of a row of totals."""


def workbook_bytes(record: CloseRecord) -> bytes:
    sink = io.BytesIO()
    with xlsxwriter.Workbook(sink, {"in_memory": True}) as book:
        writer = _Writer(book, record)
        book.set_properties({"title": str(writer.title), "status": str(writer.status)})
        writer.write()
    return sink.getvalue()


def _money(amount: float | None) -> Entry:
    return "" if amount is None else Quantity(amount, Unit.MONEY)


def _sum_above(amount: float | None, rows: int) -> Entry:
    if amount is None:
        return _("No total")
    return Formula(amount, Unit.MONEY, expression=f"SUM({{-{rows},0}}:{{-1,0}})", total=True)


def _change(line: Line, before: int, now: int, *, total: bool = False) -> list[Entry]:
    """The change and its share. `before` and `now` count columns back from the change's."""
    if line.before is None or line.now is None or not line.comparable:
        return ["", ""]
    change, difference = line.now - line.before, f"{{0,-{now}}}-{{0,-{before}}}"
    share: Entry = ""
    if line.before:
        ratio = f"{{0,-1}}/ABS({{0,-{before + 1}}})"
        share = Formula(change / abs(line.before), Unit.RATE, expression=ratio, total=total)
    return [Formula(change, Unit.MONEY, expression=difference, total=total), share]


def _remarks(remarks: Sequence[Text]) -> str:
    return " ".join(map(str, remarks))


def _conversion(position: Position | None, converted: float | None) -> list[Entry]:
    if position is None:
        return ["", "", "", _money(converted)]
    rate: Entry = "" if position.rate is None else Quantity(position.rate, Unit.NUMBER, "exact")
    product: Entry = _("Not known")
    if converted is not None:
        product = Formula(converted, Unit.MONEY, expression="{0,-2}*{0,-1}")
    return [position.currency, _money(position.figure), rate, product]


def _words(title: Text, *texts: Text) -> Listing:
    parts = (part for text in texts for part in _PARAGRAPH.findall(str(text)))
    return listings.sentences(title, parts)


def _charts(record: CloseRecord) -> Iterator[Chart]:
    """None for a close that has no total."""
    if walk := statements.whole_walk(record, brief=True):
        yield movement_chart(walk.opening, walk.steps, walk.closing, record.currency)
    if record.total is not None:
        lines = statements.liabilities(record).lines
        names = [line.name for line in lines]
        now = _("At {date:date}", date=record.date)
        bars = [Series(now, [line.now for line in lines], names, "bars", "primary")]
        if record.last_total is not None:
            last = _("At {date:date}", date=record.last_date)
            bars.insert(0, Series(last, [line.before for line in lines], names, "bars", "muted"))
        amounts = Axis(_("Liability, {currency}", currency=record.currency), Unit.MONEY)
        yield Chart("segments", _("Liability by segment"), amounts, Axis("", Unit.TEXT), bars)


class _Writer(Sheets):
    def __init__(self, book: Any, record: CloseRecord) -> None:
        title = f"{record.company} · {listings.subtitle(record)}"
        super().__init__(book, title, record.standing.label, flagged=record.draft)
        self.record = record

    def entry(self, sheet: Any, row: int, at: int, entry: Entry, align: str) -> None:
        if isinstance(entry, Total):
            self.text(sheet, row, at, entry, "total")
        elif isinstance(entry, Formula):
            expression = re.sub(
                r"\{(-?\d+),(-?\d+)\}",
                lambda found: xl_rowcol_to_cell(row + int(found[1]), at + int(found[2])),
                entry.expression,
            )
            look = self.format("total" if entry.total else "plain", _FORMATS[entry.unit], align)
            sheet.write_formula(row, at, f"={expression}", look, entry.value)
        elif isinstance(entry, Quantity) and entry.unit is Unit.MONEY:
            look = self.format("plain", _FORMATS[Unit.MONEY], align)
            sheet.write_number(row, at, entry.value, look)
        elif str(entry):
            super().entry(sheet, row, at, entry, align)

    def alignment(self, listing: Listing, at: int) -> str:
        numeric = any(isinstance(entries[at], Quantity) for entries in listing.rows)
        return "right" if numeric and listing.header else "left"

    def write(self) -> None:
        record = self.record
        summary = self.add_sheet(_("Summary"))
        panels = charts_by_panel([Panel(_("Total liability"), list(_charts(record)))])
        gallery = self.add_sheet(_("Charts")) if panels else None
        self.movement()
        self.summary(summary, self.segments())
        if record.last_date:
            self.by_segment()
        self.commentaries()
        self.run_amounts(_("Outside the total"), "beside", listings.OUTSIDE)
        self.run_amounts(_("Provisions"), "provisions", listings.INSIDE, listings.NO_PROVISIONS)
        changes = list(self.assumptions()) or [_words("", listings.no_changes(record))]
        self.page(self.add_sheet(_("Assumption changes")), (50, 30, 30, 36, 36), *changes)
        exceptions = listings.exceptions(record) or [_words("", listings.NO_EXCEPTIONS)]
        self.page(self.add_sheet(_("Exceptions")), (40, 64, 56), *exceptions)
        signed = (listings.sign_offs(record), *listings.locks(record))
        self.page(self.add_sheet(_("Sign-offs")), (40, 60, 22, 26, 44), *signed)
        if gallery:
            Gallery(self, gallery, self.add_sheet(_("Chart data"))).write(panels)

    def summary(self, sheet: Any, cells: dict[str, str]) -> None:
        """`cells` are those of the two totals on the sheet of segments."""
        record = self.record
        rows: list[tuple[Entry, ...]] = []
        if record.total is not None:
            now = Formula(record.total, Unit.MONEY, expression=cells["now"], total=True)
            rows.append((Total(_("At {date:date}", date=record.date)), now))
            if record.last_total is not None:
                last = Formula(record.last_total, Unit.MONEY, expression=cells["before"])
                change = record.total - record.last_total
                rows += [
                    (_("At {date:date}", date=record.last_date), last),
                    (_("Change"), Formula(change, Unit.MONEY, expression="{-2,0}-{-1,0}")),
                ]
        said = _words(_("Summary"), listings.conclusion(record), *listings.cautions(record))
        (first,), *rest = said.rows
        precision = _("Amounts are shown to the cent, and are added with all their digits.")
        self.page(
            sheet,
            (44, 28, 50),
            Listing(said.title, (), [(Conclusion(first),), *rest]),
            Listing(_("Total liability"), ("", record.currency), rows),
            listings.about(record),
            _words(_("The actuary’s commentary"), record.commentary),
            listings.evidence(record),
            _words(_("Notes"), precision),
        )

    def segments(self) -> dict[str, str]:
        record, sheet = self.record, self.add_sheet(_("Segments"))
        table = statements.liabilities(record)
        count, total = len(table.lines), table.total
        rows = [
            [
                line.name,
                *_conversion(one.before, line.before),
                *_conversion(one.now, line.now),
                *_change(line, 5, 1),
                _remarks(line.remarks),
            ]
            for one, line in zip(record.segments, table.lines, strict=True)
        ]
        before, now = (["", "", "", _sum_above(x, count)] for x in (total.before, total.now))
        rows.append([Total(total.name), *before, *now, *_change(total, 5, 1, total=True), ""])
        header: list[Text] = [_("Segment")]
        for day in (record.last_date, record.date):
            converted = f"{shown(day, Unit.DATE)}, {record.currency}"
            header += [_("Currency"), _("In its own currency"), _("Exchange rate"), converted]
        header += [_("Change"), "%", _("Note")]
        widths = (44, *(10, 21, 12, 21) * 2, 20, 10, 44)
        used = range(12) if record.last_date else (0, 5, 6, 7, 8, 11)
        listing = Listing(
            _("Segments"), [header[at] for at in used], [[row[at] for at in used] for row in rows]
        )
        (after,) = self.page(sheet, [widths[at] for at in used], listing)
        sheet.freeze_panes(after - len(rows), 1)
        return {
            name: f"{quote_sheetname(sheet.name)}!{xl_rowcol_to_cell(after - 1, used.index(at))}"
            for name, at in (("before", 4), ("now", 8))
            if at in used
        }

    def movement(self) -> None:
        record, sheet = self.record, self.add_sheet(_("Movement"))
        commentary = _words(_("The actuary’s commentary"), record.commentary)
        walk, widths = statements.whole_walk(record), (60, 21, 21, 21)
        if walk is None:
            self.page(sheet, widths, _words("", statements.why_no_walk(record)), commentary)
            return
        first, last = (_("At {date:date}", date=day) for day in (record.last_date, record.date))
        rows: list[tuple[Entry, ...]] = [(Total(first), _money(walk.opening), "", "")]
        levels = itertools.accumulate((x for _label, x in walk.steps), initial=walk.opening)
        for n, (low, high) in enumerate(itertools.pairwise(levels)):
            label, amount = walk.steps[n]
            before = Formula(low, Unit.MONEY, expression="{-1,1}" if n else "{-1,-1}")
            after = Formula(high, Unit.MONEY, expression="{0,-1}+{0,-2}")
            rows.append((label, _money(amount), before, after))
        rows.append((Total(last), _sum_above(walk.closing, len(rows)), "", ""))
        header = (_("Movement"), record.currency, _("Before this step"), _("After this step"))
        table = Listing(_("From the last close to this one"), header, rows)
        self.page(sheet, widths, table, commentary)

    def by_segment(self) -> None:
        record, sheet = self.record, self.add_sheet(_("Movement by segment"))
        steps = statements.steps_of(record.moves)
        across = f"SUM({{0,-{len(steps) + 1}}}:{{0,-1}})"
        rows: list[list[Entry]] = []
        for one, walk in statements.segment_walks(record):
            own = statements.steps_of(statements.moves_of(record, one))
            amounts = (_money(own[key][1]) if key in own else "" for key in steps)
            closing = Formula(walk.closing, Unit.MONEY, expression=across)
            remarks = _remarks(statements.remarks_on(record, one))
            rows.append([one.name, _money(walk.opening), *amounts, closing, remarks])
        if whole := statements.whole_walk(record):
            totals = (whole.opening, *(amount for _label, amount in whole.steps), whole.closing)
            rows.append([Total(_("Total")), *(_sum_above(x, len(rows)) for x in totals), ""])
        first, last = (_("At {date:date}", date=day) for day in (record.last_date, record.date))
        header = [_("Segment"), first, *(label for label, _x in steps.values()), last, _("Note")]
        title = _("Amounts are in {currency}.", currency=record.currency)
        for after in self.page(
            sheet, (44, *[21] * (len(steps) + 2), 44), Listing(title, header, rows)
        ):
            sheet.freeze_panes(after - len(rows), 1)

    def commentaries(self) -> None:
        if written := [_words(x.name, x.commentary) for x in self.record.segments if x.commentary]:
            self.page(self.add_sheet(_("Commentary")), (60, 60), *written)

    def run_amounts(self, name: Text, attribute: str, introduction: Text, none: Text = "") -> None:
        """With no such amounts, there is a sheet only if it has `none` to say."""
        tables = [self._comparative(one) for one in statements.run_amounts(self.record, attribute)]
        if tables or none:
            widths = (50, 21, 21, 21, 10, 50) if self.record.last_date else (50, 21, 50)
            words = _words(name, introduction if tables else none)
            self.page(self.add_sheet(name), widths, words, *tables)

    def _comparative(self, table: Comparative) -> Listing:
        record, total = self.record, table.total

        def note(line: Line) -> str:
            unlike = record.last_date and not line.comparable
            return _remarks([*line.remarks, *([listings.NOT_COMPARABLE] if unlike else [])])

        rows = [
            [x.name, _money(x.before or None), _money(x.now or None), *_change(x, 2, 1), note(x)]
            for x in table.lines
        ]
        sums = [_sum_above(amount, len(rows)) for amount in (total.before, total.now)]
        rows.append([Total(total.name), *sums, *_change(total, 2, 1, total=True), note(total)])
        dates = (
            f"{shown(x, Unit.DATE)}, {record.currency}" for x in (record.last_date, record.date)
        )
        header: list[Text] = [_("Segment"), *dates, _("Change"), "%", _("Note")]
        used = range(6) if record.last_date else (0, 2, 5)
        return Listing(
            table.title, [header[at] for at in used], [[row[at] for at in used] for row in rows]
        )

    def assumptions(self) -> Iterator[Listing]:
        record = self.record
        for cost in costs.costs_of(record):
            if change := cost.change:
                yield _words(cost.title, listings.users_of(record, change), *cost.caveats)
                yield listings.settings(change)
                yield listings.approvals(change)
            if cost.steps:
                rows = [(label, _money(amount)) for label, amount in cost.steps]
                total = _sum_above(math.fsum(amount for _label, amount in cost.steps), len(rows))
                title = _("Effect on the liability") if change else cost.title
                header = (_("Movement"), record.currency)
                yield Listing(title, header, [*rows, (Total(_("Total")), total)])
