"""A run as a formatted workbook. Numbers are numbers, and no cell is ever a formula or a link."""

from __future__ import annotations

import datetime as dt
import io
import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xlsxwriter

from simulations.results import Column, Table
from simulations.text import Text, _, current_language, shown
from simulations.units import Unit
from valuation.exports import listings, style
from valuation.exports.listings import Code, Entry, Listing, Quantity
from valuation.exports.record import RunRecord
from valuation.exports.tabular import table_rows

# A table's sheet starts with its title, the run's status, the column keys and the labels.
HEADER_ROWS = 4
ROWS_PER_SHEET = 1_048_576 - HEADER_ROWS
# The most cells that a web request writes, so that it does not take too long.
MOST_CELLS_ON_DEMAND = 1_000_000
_MOST_CHARACTERS = 32_767
_LONGEST_SHEET_NAME = 31
# Excel counts a 29 February 1900, and has no dates before that year.
_FIRST_DATE = dt.date(1900, 3, 1)
_NUMBER_FORMATS = {
    Unit.MONEY: "#,##0",
    Unit.CENTS: "#,##0.00",
    Unit.RATE: "0.00#%",
    Unit.FACTOR: "0.000000",
}
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "wrapped": {"text_wrap": True},
    "title": {"bold": True, "font_size": 15, "font_color": style.NAVY},
    "heading": {"bold": True, "font_size": 12, "font_color": style.TEAL},
    "header": {"bold": True, "font_color": "white", "bg_color": style.NAVY, "text_wrap": True},
    "quiet": {"font_color": style.GREY, "font_size": 9},
    "code": {"font_color": style.GREY, "font_size": 9, "indent": 1, "align": "left"},
    "trial": {"bold": True, "font_color": style.AMBER},
    "pass": {"font_color": style.GREEN},
    "fail": {"bold": True, "font_color": style.RED},
}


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


class _Writer:
    def __init__(self, book: Any, record: RunRecord, rows_per_sheet: int) -> None:
        self.book = book
        self.record = record
        self.rows_per_sheet = rows_per_sheet
        self.formats: dict[tuple[str, str, str], Any] = {}
        # Excel keeps this name for itself.
        self.names = {"history"}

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

    def format(self, look: str, number: str = "General", align: str = "") -> Any:
        if (look, number, align) not in self.formats:
            options = {"valign": "top", "num_format": number, **_LOOKS[look]}
            self.formats[look, number, align] = self.book.add_format(
                {**options, "align": align} if align else options
            )
        return self.formats[look, number, align]

    def add_sheet(self, title: Text, ending: str = "") -> Any:
        wanted = " ".join(re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", str(title)).split())
        for number in itertools.count(1):
            suffix = ending + (f" ~{number}" if number > 1 else "")
            name = (wanted[: _LONGEST_SHEET_NAME - len(suffix)].strip("' ") or "_") + suffix
            if name.lower() not in self.names:
                break
        self.names.add(name.lower())
        sheet = self.book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_footer(f"&L{self.record.facts.status.label}&R&P / &N")
        if self.record.trial:
            sheet.set_tab_color(style.AMBER)
        return sheet

    def banner(self, sheet: Any, title: Text) -> None:
        self.text(sheet, 0, 0, title, "title")
        status = self.record.facts.status.label
        self.text(sheet, 1, 0, status, "trial" if self.record.trial else "quiet")

    def text(self, sheet: Any, row: int, at: int, text: Any, look: str, align: str = "") -> None:
        written = str(text)
        if len(written) > _MOST_CHARACTERS:
            written = written[: _MOST_CHARACTERS - 1] + "…"
        cell_format = self.format(look, align=align)
        if written.startswith("<r>") and written.endswith("</r>"):
            # XlsxWriter would take this for its own rich-text XML, and write it unescaped.
            sheet.write_rich_string(row, at, "<", "r", written[2:], cell_format)
        else:
            sheet.write_string(row, at, written, cell_format)

    def page(self, sheet: Any, widths: Sequence[int], *parts: Listing) -> None:
        sheet.hide_gridlines(2)
        for at, width in enumerate(widths):
            sheet.set_column(at, at, width)
        self.banner(sheet, self.record.title)
        rows = itertools.count(2)
        for listing in (part for part in parts if part.rows):
            next(rows)
            self.text(sheet, next(rows), 0, listing.title, "heading")
            if listing.header:
                row = next(rows)
                for at, label in enumerate(listing.header):
                    self.text(sheet, row, at, label, "header", self.alignment(listing, at))
            for entries, row in zip(listing.rows, rows, strict=False):
                for at, entry in enumerate(entries):
                    if len(entries) == 1:
                        self.text(sheet, row, at, entry, "plain")
                    else:
                        self.entry(sheet, row, at, entry, self.alignment(listing, at))

    def alignment(self, listing: Listing, at: int) -> str:
        entries = (entries[at] for entries in listing.rows)
        numeric = all(isinstance(e, Quantity) and e.unit is not Unit.VERDICT for e in entries)
        return "right" if numeric else "left"

    def entry(self, sheet: Any, row: int, at: int, entry: Entry, align: str) -> None:
        if isinstance(entry, Code):
            self.text(sheet, row, at, entry, "code")
        elif not isinstance(entry, Quantity):
            self.text(sheet, row, at, entry, "wrapped")
        elif (entry.unit is Unit.INDEX or type(entry.value) is int) and abs(entry.value) >= 1e15:
            # A spreadsheet keeps 15 digits, and a seed or a count needs all of its own.
            self.text(sheet, row, at, entry, "plain", align)
        else:
            number = _number_format(entry.unit, np.array([entry.value]), exact=bool(entry.exact))
            self.value(sheet, row, at, entry.value, entry.unit, self.format("plain", number, align))

    def value(self, sheet: Any, row: int, at: int, value: Any, unit: Unit, number: Any) -> None:
        if unit is Unit.VERDICT:
            look = "plain" if value is None else "pass" if value else "fail"
            self.text(sheet, row, at, shown(value, unit), look)
        elif value is None or value != value:
            return
        elif unit is Unit.TEXT or (unit is Unit.DATE and value < _FIRST_DATE):
            self.text(sheet, row, at, value, "plain")
        elif unit is Unit.DATE:
            sheet.write_datetime(row, at, value, number)
        else:
            sheet.write_number(
                row, at, value * 10_000 if unit is Unit.BASIS_POINTS else value, number
            )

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
        numbers = [self.format("plain", _number_format(c.unit, c.values)) for c in columns]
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


def _number_format(unit: Unit, values: Any, *, exact: bool = False) -> str:
    if unit is Unit.DATE:
        french = current_language().locale.startswith("fr")
        return "[$-C0C]d mmm yyyy" if french else "yyyy-mm-dd"
    if unit in (Unit.TEXT, Unit.VERDICT):
        return "General"
    if unit is Unit.BASIS_POINTS:
        return str(_("{value} bp", value='0.0###"' if exact else '#,##0.0"')) + '"'
    if exact:
        return "0.00########%" if unit is Unit.RATE else "0" if unit is Unit.INDEX else "General"
    known = values[~np.isnan(values)]
    if unit is Unit.MONEY and np.all(np.abs(known) < 1_000):
        unit = Unit.CENTS
    if unit in _NUMBER_FORMATS:
        return _NUMBER_FORMATS[unit]
    whole = "0" if unit is Unit.INDEX else "#,##0"
    return whole if np.all(known == np.round(known)) else f"{whole}.0###"
