"""Look inside an xlsx or ods file before it is parsed: its real size, and what parsing hides.

Calamine builds a sheet as a full rectangle, and reports neither percent formats nor error cells.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import repeat
from typing import IO, Any

import numpy as np
from defusedxml import ElementTree

from simulations.arrays import Indices
from simulations.errors import refuse
from simulations.files import limits
from simulations.files.extents import (
    Extent,
    add_usual_rows,
    column_index,
    parsed_extent,
    string_lengths,
)
from simulations.files.ods_styles import OdsStyles, attributes_of, tag_of
from simulations.text import _

# Shown for a formula that no spreadsheet has calculated.
NO_VALUE = "#FORMULA!"

_CHUNK = 1 << 22
_LINKS = "xl/_rels/workbook.xml.rels"
_TAG = rb"<(?:\w+:)?"
# A cell with content, as against one that only has a format.
_CELL = _TAG + rb"c\s(?=[^<>]*?\br=[\"']([A-Z]+)([0-9]+))%s[^<>]*(?<!/)>"
_ERROR_CELL = re.compile(
    _CELL % rb"(?=[^<>]*\bt=[\"']e[\"'])" + rb"(?s:(?!<c\s).){0,9000}?v>(#[^<]*)<"
)
_UNCALCULATED = re.compile(
    _CELL % rb"(?![^<>]*\bt=[\"']str)" + rb"<f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)
_FORMAT_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_ODS_TEXTS = ("formula", "string-value", "date-value", "time-value")
_ODS_CONTENT = {"value-type", "value", "boolean-value", *_ODS_TEXTS}


class Marks:
    """A value for each of some cells, by row and column from 0. There may be millions."""

    def __init__(self) -> None:
        self._rows, self._columns = array("q"), array("q")
        self.values: list[Any] = []

    def add(self, row: int, column: int, value: object = True) -> None:
        self._rows.append(row)
        self._columns.append(column)
        self.values.append(value)

    def add_block(self, rows: range, columns: range, value: object = True) -> None:
        for column in columns:
            self._rows.extend(rows)
            self._columns.extend(repeat(column, len(rows)))
        self.values.extend(repeat(value, len(rows) * len(columns)))

    @property
    def places(self) -> tuple[Indices, Indices]:
        return np.array(self._rows, np.intp), np.array(self._columns, np.intp)


@dataclass
class Hidden:
    """What a sheet's values do not show."""

    percents: Marks = field(default_factory=Marks)
    errors: Marks = field(default_factory=Marks)
    # How many digits a format such as "#,##0," drops to show an amount in thousands.
    digits: Marks = field(default_factory=Marks)


def is_percent_format(code: str) -> bool:
    """Whether a number format multiplies by 100. A quoted or escaped % sign does not."""
    return "%" in _FORMAT_LITERAL.sub("", code)


@lru_cache
def hidden_digits(code: str) -> int:
    """Each comma after a format's last digit divides what is shown by 1,000."""
    commas = re.search(r"[0#](,+)(?![,0#?])", _FORMAT_LITERAL.sub("", code).partition(";")[0])
    return min(3 * len(commas[1]), 12) if commas else 0


def whole_rows(sheet: IO[bytes]) -> Iterator[bytes]:
    """The XML of an xlsx sheet, in pieces that each end with a row."""
    held: list[bytes] = []
    while piece := sheet.read(_CHUNK):
        last = piece.rfind(b"</row>")
        last = last if last >= 0 else piece.rfind(b":row>")
        if last >= 0:
            end = piece.index(b">", last) + 1
            yield b"".join([*held, piece[:end]])
            held, piece = [], piece[end:]
        held.append(piece)
    yield b"".join(held)


class Package:
    def __init__(self, content: bytes, allowance: limits.Allowance) -> None:
        self._allowance = allowance
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        self._check_parts()
        # Calamine takes a file that could be either for xlsx.
        is_ods = "content.xml" in self._zip.namelist() and _LINKS not in self._zip.namelist()
        # Calamine parses every sheet of an ods file as it opens it, so all are checked now.
        self._ods = dict(self._scan_ods()) if is_ods else None
        self._parts = {} if is_ods else self._sheet_parts()

    def hidden(self, sheet: str) -> Hidden:
        """Refuses a sheet that is past the limits."""
        return self._scan_xlsx(sheet) if self._ods is None else self._ods[sheet]

    def _check_parts(self) -> None:
        members, tags = self._zip.infolist(), 0
        size = sum(member.file_size for member in members)
        if size > limits.MAX_UNPACKED_BYTES:
            message = _(
                "The workbook unpacks to more than the limit of {mb:count} MB.",
                mb=limits.MAX_UNPACKED_BYTES / limits.MEGABYTE,
            )
            raise refuse(message, file=self._allowance.name)
        self._allowance.check_unpacked(size)
        # Reading each part to its end also checks its checksum, which catches an understated size.
        for member in members:
            for chunk in self._chunks(member):
                tags += chunk.count(b"<")
                if member.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in chunk:
                    message = _(
                        "The workbook defines XML entities, which are not accepted. Save it again "
                        "from a spreadsheet."
                    )
                    raise refuse(message, file=self._allowance.name)
        self._allowance.check_unpacked(size, tags)

    def _chunks(self, member: zipfile.ZipInfo) -> Iterator[bytes]:
        """Overlapping pieces, so that a word cut by one is whole in the next."""
        with self._zip.open(member) as stream:
            overlap = b""
            while piece := stream.read(_CHUNK):
                yield overlap + piece
                overlap = piece[-10:]

    def _elements(self, part: str, tag: str) -> list[Any]:
        return list(ElementTree.fromstring(self._zip.read(part)).iterfind(f".//{{*}}{tag}"))

    def _sheet_parts(self) -> dict[str, str]:
        links = self._elements(_LINKS, "Relationship")
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target")) for link in links}
        return {
            sheet.get("name"): posixpath.normpath(targets[attributes_of(sheet)["id"]])[1:]
            for sheet in self._elements("xl/workbook.xml", "sheet")
        }

    @cached_property
    def _string_lengths(self) -> Indices:
        # Calamine finds a part whatever its case, and with either kind of slash.
        parts = [name for name in self._zip.namelist() if name.lower().endswith("strings.xml")]
        parts.sort(key=lambda name: self._zip.getinfo(name).file_size)
        return string_lengths(self._zip.read(parts[-1]) if parts else b"")

    @cached_property
    def _formats(self) -> list[str]:
        """The number format of each cell style, where it is a percentage or the user's own."""
        if "xl/styles.xml" not in self._zip.namelist():
            return []
        codes = dict.fromkeys(_BUILT_IN_PERCENT_FORMATS, "0%") | {
            custom.get("numFmtId"): custom.get("formatCode", "")
            for custom in self._elements("xl/styles.xml", "numFmts/{*}numFmt")
        }
        styles = self._elements("xl/styles.xml", "cellXfs/{*}xf")
        return [codes.get(style.get("numFmtId"), "") for style in styles]

    def _styled_cell(self, wanted: Callable[[str], object]) -> re.Pattern[bytes] | None:
        """Finds the column, row and style of the cells whose format is wanted."""
        numbers = b"|".join(b"%d" % n for n, code in enumerate(self._formats) if wanted(code))
        return re.compile(_CELL % (rb"(?=[^<>]*\bs=[\"'](%s)[\"'])" % numbers)) if numbers else None

    def _scan_xlsx(self, sheet: str) -> Hidden:
        hidden, extent, usual = Hidden(), Extent(), True
        with self._zip.open(self._parts[sheet]) as stream:
            for rows in whole_rows(stream):
                usual = usual and add_usual_rows(extent, rows, self._string_lengths)
                self._add_hidden(hidden, rows)
            if not usual:
                stream.seek(0)
                extent = parsed_extent(stream, self._string_lengths)
        extent.spend(self._allowance, sheet)
        return hidden

    def _add_hidden(self, hidden: Hidden, rows: bytes) -> None:
        if percent := self._percent_cell:
            for column, row, _style in percent.findall(rows):
                hidden.percents.add(*_place(column, row))
        if divided := self._divided_cell:
            for column, row, style in divided.findall(rows):
                hidden.digits.add(*_place(column, row), hidden_digits(self._formats[int(style)]))
        if b">#" in rows:
            for column, row, error in _ERROR_CELL.findall(rows):
                hidden.errors.add(*_place(column, row), error.decode())
        if b"<f" in rows:
            for column, row in _UNCALCULATED.findall(rows):
                hidden.errors.add(*_place(column, row), NO_VALUE)

    @cached_property
    def _percent_cell(self) -> re.Pattern[bytes] | None:
        return self._styled_cell(is_percent_format)

    @cached_property
    def _divided_cell(self) -> re.Pattern[bytes] | None:
        return self._styled_cell(hidden_digits)

    def _scan_ods(self) -> Iterator[tuple[str, Hidden]]:
        styles = OdsStyles()
        if "styles.xml" in self._zip.namelist():
            for element in self._elements("styles.xml", "*"):
                styles.add(element)
        sheet = _OdsSheet(self._allowance, styles)
        with self._zip.open("content.xml") as stream:
            for _event, element in ElementTree.iterparse(stream):
                tag = tag_of(element)
                if tag == "table":
                    name = attributes_of(element).get("name", "")
                    yield name, sheet.finish(name)
                    sheet = _OdsSheet(self._allowance, styles)
                elif tag == "table-column":
                    sheet.add_column(element)
                elif tag == "table-row":
                    sheet.add_row(element)
                    element.clear()
                elif tag.endswith("style"):
                    styles.add(element)


class _OdsSheet:
    def __init__(self, allowance: limits.Allowance, styles: OdsStyles) -> None:
        self._hidden, self._extent = Hidden(), Extent()
        self._allowance, self._styles = allowance, styles
        self._top = 0
        # A cell with no style takes its row's, or else its column's.
        self._column_styles: list[str] = []

    def add_column(self, column: Any) -> None:
        given = attributes_of(column)
        room = limits.MAX_COLUMNS - len(self._column_styles)
        count = min(int(given.get("number-columns-repeated", 1)), room)
        self._column_styles += [given.get("default-cell-style-name", "")] * count

    def add_row(self, row: Any) -> None:
        of_row = attributes_of(row)
        rows = range(self._top, self._top + int(of_row.get("number-rows-repeated", 1)))
        self._top, left = rows.stop, 0
        for cell in row:
            given = attributes_of(cell)
            columns = range(left, left + int(given.get("number-columns-repeated", 1)))
            left = columns.stop
            if not len(cell) and not given.keys() & _ODS_CONTENT:
                continue
            count = max(rows.stop - rows.start, 1) * max(columns.stop - columns.start, 1)
            self._extent.reach(rows.stop - 1, columns.stop - 1)
            self._extent.cells += count
            self._extent.text += count * _ods_text_size(cell, given)
            if self._extent.cells > self._allowance.most_cells:
                # The sheet will be refused as too large. Marking its cells first could exhaust
                # memory.
                continue
            if given.get("value-type") == "percentage":
                self._hidden.percents.add_block(rows, columns)
            elif given.get("value-type") == "error":
                self._hidden.errors.add_block(rows, columns, "".join(cell.itertext()))
            elif given.get("value-type") in ("float", "currency"):
                style = given.get("style-name") or of_row.get("default-cell-style-name")
                self._add_digits(rows, columns, style)

    def finish(self, name: str) -> Hidden:
        """Refuses a sheet that is past the limits."""
        self._extent.spend(self._allowance, name)
        return self._hidden

    def _add_digits(self, rows: range, columns: range, style: str | None) -> None:
        for column in columns:
            inherited = self._column_styles[column] if column < len(self._column_styles) else ""
            if digits := self._styles.hidden_digits(style or inherited):
                self._hidden.digits.add_block(rows, range(column, column + 1), digits)


def _ods_text_size(cell: Any, given: dict[str, str]) -> int:
    """Calamine keeps a copy of the text and the formula for each repeat of a cell."""
    size = sum(len(given.get(name, "").encode()) for name in _ODS_TEXTS)
    for part in cell.iter():
        size += len((part.text or "").encode()) + len((part.tail or "").encode())
        if part.tag.endswith("}s"):
            # A run of spaces is written as their number.
            size += max(int(attributes_of(part).get("c", 1)), 0)
    return size


def _place(letters: bytes, row: bytes) -> tuple[int, int]:
    return int(row) - 1, column_index(letters)
