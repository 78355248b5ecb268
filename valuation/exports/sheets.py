"""Formatted sheets of listings. Numbers are numbers, and text is never a formula or a link."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from xlsxwriter.utility import quote_sheetname, xl_range_abs

from simulations.text import Text, _, current_language, shown
from simulations.units import Unit, common_decimals
from valuation.exports import style
from valuation.exports.listings import Code, Entry, Key, Listing, Quantity
from valuation.exports.tabs import tab_names

_MOST_CHARACTERS = 32_767
# Excel counts a 29 February 1900, and has no dates before that year.
_FIRST_DATE = dt.date(1900, 3, 1)
# A format that shows nothing.
_UNSEEN = ";;;"
_LINE_HEIGHT, _TALLEST_ROW = 15, 409
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "wrapped": {"text_wrap": True},
    "total": {"bold": True, "top": 1, "text_wrap": True},
    "title": {"bold": True, "font_size": 15, "font_color": style.NAVY},
    "heading": {"bold": True, "font_size": 12, "font_color": style.TEAL},
    "header": {"bold": True, "font_color": "white", "bg_color": style.NAVY, "text_wrap": True},
    "quiet": {"font_color": style.GREY, "font_size": 9},
    "caption": {"font_color": style.GREY, "font_size": 9, "text_wrap": True},
    "conclusion": {"bold": True, "font_size": 13, "font_color": style.NAVY, "text_wrap": True},
    "code": {"font_color": style.GREY, "font_size": 9, "indent": 1, "align": "left"},
    "trial": {"bold": True, "font_color": style.AMBER},
    "pass": {"font_color": style.GREEN},
    "fail": {"bold": True, "font_color": style.RED},
}


class Conclusion(str):
    """The sentence that a workbook opens with."""


class Sheets:
    """Every sheet carries the status, which stands out if it is `flagged`."""

    def __init__(self, book: Any, title: Text, status: Text, *, flagged: bool) -> None:
        self.book, self.title, self.status, self.flagged = book, title, status, flagged
        self.formats: dict[tuple[str, str, str], Any] = {}
        # Excel keeps this name for itself.
        self.names = {"history"}
        self.defined: set[str] = set()

    def format(self, look: str, number: str = "General", align: str = "") -> Any:
        if (look, number, align) not in self.formats:
            options = {"valign": "top", "num_format": number, **_LOOKS[look]}
            self.formats[look, number, align] = self.book.add_format(
                {**options, "align": align} if align else options
            )
        return self.formats[look, number, align]

    def add_sheet(self, title: Text) -> Any:
        (name,) = tab_names([title], self.names)
        self.names.add(name.lower())
        sheet = self.book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_footer(f"&L{self.status}&R&P / &N")
        if self.flagged:
            sheet.set_tab_color(style.AMBER)
        return sheet

    def define(self, name: str, sheet: Any, *corners: int) -> None:
        """Name some cells for formulas and programs, if Excel allows the name."""
        if re.fullmatch(r"\w{1,200}", name, re.ASCII) and name.lower() not in self.defined:
            self.defined.add(name.lower())
            self.book.define_name(name, f"={quote_sheetname(sheet.name)}!{xl_range_abs(*corners)}")

    def banner(self, sheet: Any, title: Text) -> None:
        self.text(sheet, 0, 0, title, "title")
        self.text(sheet, 1, 0, self.status, "trial" if self.flagged else "quiet")

    def text(
        self,
        sheet: Any,
        row: int,
        at: int,
        text: Any,
        look: str,
        align: str = "",
        number: str = "General",
    ) -> None:
        written = str(text)
        if len(written) > _MOST_CHARACTERS:
            written = written[: _MOST_CHARACTERS - 1] + "…"
        cell_format = self.format(look, number, align)
        if written.startswith("<r>") and written.endswith("</r>"):
            # XlsxWriter would take this for its own rich-text XML, and write it unescaped.
            sheet.write_rich_string(row, at, "<", "r", written[2:], cell_format)
        else:
            sheet.write_string(row, at, written, cell_format)

    def page(self, sheet: Any, widths: Sequence[int], *parts: Listing) -> list[int]:
        """Returns the row after each listing that has any rows."""
        sheet.hide_gridlines(2)
        for at, width in enumerate(widths):
            below = [row[at] for part in parts for row in part.rows if at < len(row)]
            only_keys = bool(below) and all(isinstance(entry, Key) for entry in below)
            sheet.set_column(at, at, width, None, {"hidden": only_keys})
        self.banner(sheet, self.title)
        row, ends = 2, []
        for listing in (part for part in parts if part.rows):
            self.text(sheet, row + 1, 0, listing.title, "heading")
            row += 2
            if listing.header:
                for at, label in enumerate(listing.header):
                    if isinstance(listing.rows[0][at], Key):
                        self.key(sheet, row, at, label)
                    else:
                        self.text(sheet, row, at, label, "header", self.alignment(listing, at))
                row += 1
            for entries in listing.rows:
                if len(entries) == 1:
                    self.sentence(sheet, row, entries[0], widths)
                else:
                    for at, entry in enumerate(entries):
                        self.entry(sheet, row, at, entry, self.alignment(listing, at))
                row += 1
            ends.append(row)
        return ends

    def sentence(self, sheet: Any, row: int, text: Entry, widths: Sequence[int]) -> None:
        """Across the page. A spreadsheet does not fit the height of a merged cell by itself."""
        large = isinstance(text, Conclusion)
        look, scale = ("conclusion", 1.3) if large else ("wrapped", 1.0)
        lines = sum(len(line) * scale // sum(widths) + 1 for line in str(text).split("\n"))
        sheet.set_row(row, min(_LINE_HEIGHT * scale * lines, _TALLEST_ROW))
        sheet.merge_range(row, 0, row, len(widths) - 1, "", self.format(look))
        self.text(sheet, row, 0, text, look)

    def key(self, sheet: Any, row: int, at: int, key: Text) -> None:
        """It is in its cell for programs, and shows nothing."""
        self.text(sheet, row, at, key, "plain", number=_UNSEEN)

    def alignment(self, listing: Listing, at: int) -> str:
        entries = (entries[at] for entries in listing.rows)
        numeric = all(isinstance(e, Quantity) and e.unit is not Unit.VERDICT for e in entries)
        return "right" if numeric else "left"

    def entry(self, sheet: Any, row: int, at: int, entry: Entry, align: str) -> None:
        if isinstance(entry, Key):
            self.key(sheet, row, at, entry)
        elif isinstance(entry, Code):
            self.text(sheet, row, at, entry, "code")
        elif not isinstance(entry, Quantity):
            self.text(sheet, row, at, entry, "wrapped")
        elif (entry.unit is Unit.INDEX or type(entry.value) is int) and abs(entry.value) >= 1e15:
            # A spreadsheet keeps 15 digits, and a seed or a count needs all of its own.
            self.text(sheet, row, at, entry, "plain", align)
        else:
            number = number_format(entry.unit, np.array([entry.value]), exact=bool(entry.exact))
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


def number_format(unit: Unit, values: Any, *, exact: bool = False) -> str:
    if unit is Unit.DATE:
        french = current_language().locale.startswith("fr")
        return "[$-C0C]d mmm yyyy" if french else "yyyy-mm-dd"
    if unit in (Unit.TEXT, Unit.VERDICT):
        return "General"
    if unit is Unit.BASIS_POINTS:
        return str(_("{value} bp", value='0.0###"' if exact else '#,##0.0"')) + '"'
    if exact:
        return "0.00########%" if unit is Unit.RATE else "0" if unit is Unit.INDEX else "General"
    decimals = common_decimals(np.asarray(values, dtype=float), unit)
    whole = "0" if unit in (Unit.INDEX, Unit.RATE) else "#,##0"
    return whole + ("." + "0" * decimals if decimals else "") + ("%" if unit is Unit.RATE else "")
