"""A run as a formatted workbook. Numbers are numbers, and no cell is ever a formula or a link."""

from __future__ import annotations

import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import xlsxwriter

from simulations.results import Column, Table
from simulations.text import _
from simulations.units import Unit
from valuation.charts.spec import Dashboard
from valuation.exports import listings, opening
from valuation.exports.excel.gallery import Gallery, charts_by_panel
from valuation.exports.listings import Code, Entry, Listing, Quantity
from valuation.exports.record import RunRecord
from valuation.exports.sheets import Conclusion, Sheets, number_format
from valuation.exports.tabs import LONGEST, tab_names
from valuation.exports.tabular import table_rows

# A table's sheet starts with its title, the run's status, the column keys and the labels.
# The row of keys is for programs, and is hidden.
HEADER_ROWS = 4
ROWS_PER_SHEET = 1_048_576 - HEADER_ROWS
# The most cells that a web request writes, so that it does not take too long.
MOST_CELLS_ON_DEMAND = 1_000_000
Line = tuple[Entry, ...]


def workbook_bytes(
    record: RunRecord, rows_per_sheet: int = ROWS_PER_SHEET, most_cells: int | None = None
) -> bytes:
    """With `most_cells`, the largest tables are cut short, and their titles say so."""
    sink = io.BytesIO()
    # Rows go to a temporary file as they are written, so memory does not grow with a table.
    with xlsxwriter.Workbook(sink, {"constant_memory": True, "use_zip64": True}) as book:
        book.set_properties({"title": str(record.title), "status": str(record.facts.status.label)})
        _Writer(book, record, rows_per_sheet).write(_rows_within(record.result.tables, most_cells))
    return sink.getvalue()


def _rows_within(tables: Mapping[str, Table], cells: int | None) -> dict[str, int]:
    """How many rows of each table to write. Small ones stay whole, and the rest share equally."""
    rows = {key: len(table) for key, table in tables.items()}
    if cells is not None:
        widths = {key: len(table.columns) or 1 for key, table in tables.items()}
        for done, key in enumerate(sorted(rows, key=lambda key: rows[key] * widths[key])):
            rows[key] = min(rows[key], cells // (len(rows) - done) // widths[key])
            cells -= rows[key] * widths[key]
    return rows


class _Writer(Sheets):
    def __init__(self, book: Any, record: RunRecord, rows_per_sheet: int) -> None:
        super().__init__(book, record.title, record.facts.status.label, flagged=record.trial)
        self.record = record
        self.rows_per_sheet = rows_per_sheet

    def write(self, rows: Mapping[str, int]) -> None:
        record, dashboard = self.record, opening.dashboard_of(self.record)
        summary, inputs, assumptions, checks = (
            self.add_sheet(name)
            for name in (_("Summary"), _("Inputs"), _("Assumptions"), _("Checks"))
        )
        contents = list(self.tables(rows))
        self.summary(summary, dashboard, contents)
        approved, chosen = listings.setting_rows(record)
        files = listings.input_files(record, [*approved, *chosen])
        submitted = listings.settings(_("Chosen at submission"), chosen)
        self.page(inputs, (32, 40, 30, 22, 56, 30), files, submitted)
        basis = listings.settings(_("Assumptions"), approved)
        self.page(assumptions, (32, 44, 32, 28, 24, 34), basis, listings.approvals(record))
        self.page(checks, (12, 44, 90, 24, 30), listings.checks(record))
        manifest = self.add_sheet(_("Manifest"))
        self.page(manifest, (32, 66, 10, 14, 56), listings.manifest(record), files)
        # Last, since programs may find the other sheets by their positions.
        if panels := charts_by_panel(dashboard.panels):
            gallery, data = self.add_sheet(_("Charts")), self.add_sheet(_("Chart data"))
            Gallery(self, gallery, data).write(panels)

    def summary(self, sheet: Any, dashboard: Dashboard, contents: Sequence[Line]) -> None:
        record, figures = self.record, listings.figures(self.record)
        first, *rest = map(str, dashboard.conclusion or [""])
        failed = [
            _("{name}: {value}", name=_("Failed: {check}", check=c.title), value=c.finding)
            for c in record.result.checks
            if not c.passed
        ]
        said = [Conclusion(first), " ".join(rest), opening.currency_note(record), *failed]
        before = [
            Listing(_("Conclusion"), (), [(text,) for text in said if text]),
            self.change(),
            listings.identity(record),
        ]
        ends = self.page(
            sheet,
            (48, 44, 40),
            *before,
            figures,
            listings.notes(record),
            listings.sign_off(record),
            listings.accepted_failures(record),
            Listing(_("Result tables"), (_("Result table"), _("Rows"), _("Sheet")), contents),
        )
        after = ends[sum(bool(listing.rows) for listing in before)]
        for row, key in enumerate(record.result.figures, after - len(figures.rows)):
            self.define(f"figure_{key}", sheet, row, 1, row, 1)

    def change(self) -> Listing:
        rows: list[Line] = []
        if compared := opening.comparison(self.record):
            now, share = compared.now, compared.share
            rows = [
                (
                    opening.at_date(now.label, self.record.valuation_date),
                    Quantity(now.value, now.unit),
                ),
                (compared.earlier_label, Quantity(compared.earlier.value, now.unit)),
                (_("Change"), Quantity(compared.change, now.unit)),
                *([] if share is None else [(_("Relative change"), Quantity(share, Unit.RATE))]),
            ]
        return Listing(_("Against the previous official figure"), (), rows)

    def tables(self, rows: Mapping[str, int]) -> Iterator[Line]:
        tables = self.record.result.tables
        titles = [str(table.title) or key for key, table in tables.items()]
        names = tab_names(titles, self.names)
        # These leave room for the number of a part.
        shorter = tab_names(titles, self.names, LONGEST - len(" (99)"))
        for (key, table), name, short in zip(tables.items(), names, shorter, strict=True):
            split = rows[key] > self.rows_per_sheet and len(name) > LONGEST - len(" (99)")
            yield from self.table(key, short if split else name, table, rows[key])

    def table(self, key: str, name: str, table: Table, rows: int) -> Iterator[Line]:
        """Write a table on as many sheets as it needs, and give their lines for the summary."""
        if rows < len(table):
            cut = _(
                "{table}: only the first {rows:count} rows of {total:count}. Download the whole "
                "table as CSV or Parquet.",
                table=table.title,
                rows=rows,
                total=len(table),
            )
            table = Table(cut, table.take(slice(rows)).columns)
        starts = range(0, len(table) or 1, self.rows_per_sheet)
        for number, start in enumerate(starts, 1):
            part, title = table.take(slice(start, start + self.rows_per_sheet)), table.title
            if len(starts) > 1:
                title = _(
                    "{table}: rows {first:count} to {last:count} of {total:count}, "
                    "which is more than one sheet holds",
                    table=table.title,
                    first=start + 1,
                    last=start + len(part),
                    total=len(table),
                )
            sheet = self.add_sheet(f"{name} ({number})" if len(starts) > 1 else name)
            self.banner(sheet, title)
            self.cells(sheet, part)
            corners = HEADER_ROWS - 2, 0, HEADER_ROWS - 1 + len(part), len(part.columns) - 1
            self.define(f"table_{key}" + (f"_part{number}" if number > 1 else ""), sheet, *corners)
            yield title, Quantity(len(part), Unit.COUNT), Code(sheet.name)

    def cells(self, sheet: Any, table: Table) -> None:
        columns = list(table.columns.values())
        aligns = [
            "left" if c.unit in (Unit.TEXT, Unit.VERDICT) or c.labels else "right" for c in columns
        ]
        sheet.set_row(HEADER_ROWS - 2, None, None, {"hidden": True})
        for at, (key, column) in enumerate(table.columns.items()):
            sheet.set_column(at, at, _width(column))
            self.text(sheet, HEADER_ROWS - 2, at, key, "quiet", aligns[at])
        sheet.set_row(HEADER_ROWS - 1, 32)
        for at, column in enumerate(columns):
            self.text(sheet, HEADER_ROWS - 1, at, column.label, "header", aligns[at])
        sheet.freeze_panes(HEADER_ROWS, 0)
        sheet.repeat_rows(HEADER_ROWS - 1)
        sheet.autofilter(HEADER_ROWS - 1, 0, HEADER_ROWS - 1 + len(table), len(columns) - 1)
        numbers = [self.format("plain", number_format(c.unit, c.values)) for c in columns]
        labels = [{code: str(label) for code, label in c.labels.items()} for c in columns]
        # Most cells of a large table are plain numbers, which need no further look.
        plain = [c.values.dtype.kind in "if" and c.unit is not Unit.BASIS_POINTS for c in columns]
        for row, values in enumerate(table_rows(table), HEADER_ROWS):
            for at, value in enumerate(values):
                if labels[at] and value in labels[at]:
                    self.text(sheet, row, at, labels[at][value], "plain")
                elif plain[at] and value == value:
                    sheet.write_number(row, at, value, numbers[at])
                else:
                    self.value(sheet, row, at, value, columns[at].unit, numbers[at])


def _width(column: Column) -> int:
    count, label = len(column.values), str(column.label)
    sample = [len(column.shown(row)) for row in range(0, count, count // 50 + 1)]
    return min(60, max(10, *map(len, label.split()), len(label) // 2 + 4, *sample) + 4)
