"""A run as a formatted workbook. Numbers are numbers, and no cell is ever a formula or a link."""

from __future__ import annotations

import io
from collections.abc import Mapping
from typing import Any

import xlsxwriter

from simulations.results import Column, Table
from simulations.text import _
from simulations.units import Unit
from valuation.exports import listings
from valuation.exports.listings import Code, Entry, Listing, Quantity
from valuation.exports.record import RunRecord
from valuation.exports.sheets import Sheets, number_format
from valuation.exports.tabular import table_rows

# A table's sheet starts with its title, the run's status, the column keys and the labels.
HEADER_ROWS = 4
ROWS_PER_SHEET = 1_048_576 - HEADER_ROWS
# The most cells that a web request writes, so that it does not take too long.
MOST_CELLS_ON_DEMAND = 1_000_000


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
        record = self.record
        summary, inputs, assumptions, checks = (
            self.add_sheet(name)
            for name in (_("Summary"), _("Inputs"), _("Assumptions"), _("Checks"))
        )
        contents = [
            line
            for key, table in record.result.tables.items()
            for line in self.table(key, table, rows[key])
        ]
        tables = Listing(_("Result tables"), (_("Result table"), _("Rows"), _("Sheet")), contents)
        approved, chosen = listings.setting_rows(record)
        files = listings.input_files(record, [*approved, *chosen])
        self.page(
            summary,
            (48, 44, 40),
            listings.identity(record),
            listings.figures(record),
            listings.notes(record),
            listings.sign_off(record),
            listings.accepted_failures(record),
            tables,
        )
        submitted = listings.settings(_("Chosen at submission"), chosen)
        self.page(inputs, (32, 40, 30, 22, 56, 30), files, submitted)
        basis = listings.settings(_("Assumptions"), approved)
        self.page(assumptions, (32, 44, 32, 28, 24, 34), basis, listings.approvals(record))
        self.page(checks, (12, 44, 90, 24, 30), listings.checks(record))
        manifest = self.add_sheet(_("Manifest"))
        self.page(manifest, (32, 66, 10, 14, 56), listings.manifest(record), files)

    def table(self, key: str, table: Table, rows: int) -> list[tuple[Entry, ...]]:
        """Write a table on as many sheets as it needs, and return their lines for the summary."""
        name = str(table.title) or key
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
        contents: list[tuple[Entry, ...]] = []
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
            sheet = self.add_sheet(name, f" ({number})" if len(starts) > 1 else "")
            self.banner(sheet, title)
            self.cells(sheet, part)
            contents.append((title, Quantity(len(part), Unit.COUNT), Code(sheet.name)))
        return contents

    def cells(self, sheet: Any, table: Table) -> None:
        columns = list(table.columns.values())
        aligns = [
            "left" if c.unit in (Unit.TEXT, Unit.VERDICT) or c.labels else "right" for c in columns
        ]
        for at, (key, column) in enumerate(table.columns.items()):
            sheet.set_column(at, at, _width(key, column))
            self.text(sheet, HEADER_ROWS - 2, at, key, "quiet", aligns[at])
        sheet.set_row(HEADER_ROWS - 1, 32)
        for at, column in enumerate(columns):
            self.text(sheet, HEADER_ROWS - 1, at, column.label, "header", aligns[at])
        sheet.freeze_panes(HEADER_ROWS, 0)
        sheet.repeat_rows(HEADER_ROWS - 1)
        sheet.autofilter(HEADER_ROWS - 1, 0, HEADER_ROWS - 1 + len(table), len(columns) - 1)
        numbers = [self.format("plain", number_format(c.unit, c.values)) for c in columns]
        labels = [{code: str(label) for code, label in c.labels.items()} for c in columns]
        for row, values in enumerate(table_rows(table), HEADER_ROWS):
            for at, value in enumerate(values):
                if labels[at] and value in labels[at]:
                    self.text(sheet, row, at, labels[at][value], "plain")
                else:
                    self.value(sheet, row, at, value, columns[at].unit, numbers[at])


def _width(key: str, column: Column) -> int:
    count = len(column.values)
    sample = [len(column.shown(row)) for row in range(0, count, count // 50 + 1)]
    return min(60, max(10, len(key), len(str(column.label)) // 2 + 4, *sample) + 4)
