"""Look inside an xlsx or ods file before it is parsed: its real size, and what parsing hides.

Calamine builds a sheet as a full rectangle, and reports neither percent formats nor error cells.
"""

from __future__ import annotations

import datetime as dt
import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache, partial
from typing import IO, Any

from defusedxml import ElementTree

from simulations.arrays import Indices
from simulations.conventions import Correction
from simulations.errors import refuse
from simulations.files import limits
from simulations.files.extents import (
    Extent,
    ParsedCell,
    add_usual_rows,
    column_index,
    parsed_extent,
    string_lengths,
)
from simulations.files.marks import NO_VALUE, Hidden, Marks, Merge
from simulations.files.ods_sheet import OdsSheet
from simulations.files.ods_styles import OdsStyles, attributes_of, tag_of
from simulations.files.shown_units import unit_of_format
from simulations.text import _

__all__ = ["NO_VALUE", "Hidden", "Marks", "Package", "hidden_digits", "is_percent_format"]

UNCALCULATED_ZEROS = Correction(
    title=_("A workbook's formula that was never calculated is not read as 0"),
    release="2.0.0",
    of_reading=True,
)
UNADDRESSED_CELLS = Correction(
    title=_("A workbook's cells that have no address keep their errors and formats"),
    release="2.0.0",
    of_reading=True,
)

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
_FORMULA_VALUE = re.compile(
    _CELL % b"" + rb"%sf[^<>]*(?:/>|>[^<]*</[^<>]*>)%sv>([^<]+)<" % (_TAG, _TAG)
)
_MERGE = re.compile(_TAG + rb"mergeCell\s[^<>]*?([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})")
_FORMAT_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}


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
        # The day that a date's serial number counts from, unless it is the usual one.
        self.date_origin: dt.date | None = None
        # Calamine takes a file that could be either for xlsx.
        is_ods = "content.xml" in self._zip.namelist() and _LINKS not in self._zip.namelist()
        # Calamine parses every sheet of an ods file as it opens it, so all are checked now.
        self._ods = dict(self._scan_ods()) if is_ods else None
        self._parts = {} if is_ods else self._sheet_parts()
        if not is_ods and self._is_set("workbookPr", "date1904"):
            self.date_origin = dt.date(1904, 1, 1)

    def hidden(self, sheet: str) -> Hidden:
        """Refuses a sheet that is past the limits."""
        return self._scan_xlsx(sheet) if self._ods is None else self._ods[sheet]

    def comments(self) -> list[str]:
        """The lines of the comments on cells, in any sheet of an xlsx file."""
        parts = [m for m in self._zip.infolist() if re.match(r"xl/comments.*\.xml$", m.filename)]
        small = [part.filename for part in parts[:20] if part.file_size < _CHUNK]
        notes = [note for part in small for note in self._elements(part, "text")[:100]]
        return [line for note in notes for line in "".join(note.itertext()).splitlines()]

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

    def _is_set(self, tag: str, flag: str) -> bool:
        return any(e.get(flag) in ("1", "true") for e in self._elements("xl/workbook.xml", tag))

    @cached_property
    def _never_calculated(self) -> bool:
        """A program that cannot calculate asks the spreadsheet to, and lists no order for it."""
        ordered = any(name.lower().endswith("calcchain.xml") for name in self._zip.namelist())
        return not ordered and self._is_set("calcPr", "fullCalcOnLoad")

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
                parsed = Hidden(merges=hidden.merges)
                extent = parsed_extent(stream, self._string_lengths, partial(self._mark, parsed))
                if _counts(parsed) != _counts(hidden) and UNADDRESSED_CELLS.applies():
                    hidden = parsed
        extent.spend(self._allowance, sheet)
        # Where some formulas have a value, their writer supplied values, and a 0 may be one.
        if hidden.zeros.values and not hidden.valued_formulas and UNCALCULATED_ZEROS.applies():
            for row, column in zip(*hidden.zeros.places, strict=True):
                hidden.errors.add(row, column, NO_VALUE)
            hidden.zeros = Marks()
        return hidden

    def _mark(self, hidden: Hidden, cell: ParsedCell) -> None:
        place = cell.row, cell.column
        if cell.type == "e" and cell.value:
            hidden.errors.add(*place, cell.value)
        elif cell.has_formula and not cell.value and cell.type != "str":
            hidden.errors.add(*place, NO_VALUE)
        elif cell.has_formula and cell.value and self._never_calculated:
            _add_formula(hidden, place, cell.value)
        code = self._formats[cell.style] if cell.style < len(self._formats) else ""
        if code and is_percent_format(code):
            hidden.percents.add(*place)
        if code and (digits := hidden_digits(code)):
            hidden.digits.add(*place, digits)
        if code and (unit := unit_of_format(code)):
            hidden.units.add(*place, unit)

    def _add_hidden(self, hidden: Hidden, rows: bytes) -> None:
        if percent := self._percent_cell:
            for column, row, _style in percent.findall(rows):
                hidden.percents.add(*_place(column, row))
        if divided := self._divided_cell:
            for column, row, style in divided.findall(rows):
                hidden.digits.add(*_place(column, row), hidden_digits(self._formats[int(style)]))
        if with_unit := self._cell_with_unit:
            for column, row, style in with_unit.findall(rows):
                hidden.units.add(*_place(column, row), unit_of_format(self._formats[int(style)]))
        if b">#" in rows:
            for column, row, error in _ERROR_CELL.findall(rows):
                hidden.errors.add(*_place(column, row), error.decode())
        if b"<f" in rows:
            for column, row in _UNCALCULATED.findall(rows):
                hidden.errors.add(*_place(column, row), NO_VALUE)
        if (b"<f" in rows or b":f" in rows) and self._never_calculated:
            for column, row, value in _FORMULA_VALUE.findall(rows):
                _add_formula(hidden, _place(column, row), value.decode(errors="replace"))
        if b"mergeCell" in rows:
            for column, top, bottom in _MERGE.findall(rows):
                if int(bottom) > int(top) > 0:
                    hidden.merges.append(Merge(int(top) - 1, int(bottom) - 1, column_index(column)))

    @cached_property
    def _percent_cell(self) -> re.Pattern[bytes] | None:
        return self._styled_cell(is_percent_format)

    @cached_property
    def _divided_cell(self) -> re.Pattern[bytes] | None:
        return self._styled_cell(hidden_digits)

    @cached_property
    def _cell_with_unit(self) -> re.Pattern[bytes] | None:
        return self._styled_cell(unit_of_format)

    def _scan_ods(self) -> Iterator[tuple[str, Hidden]]:
        styles = OdsStyles()
        if "styles.xml" in self._zip.namelist():
            for element in self._elements("styles.xml", "*"):
                styles.add(element)
        sheet = OdsSheet(self._allowance, styles)
        with self._zip.open("content.xml") as stream:
            for _event, element in ElementTree.iterparse(stream):
                tag = tag_of(element)
                if tag == "table":
                    name = attributes_of(element).get("name", "")
                    yield name, sheet.finish(name)
                    sheet = OdsSheet(self._allowance, styles)
                elif tag == "null-date":
                    origin = attributes_of(element).get("date-value", "1899-12-30")
                    self.date_origin = dt.date.fromisoformat(origin[:10])
                elif tag == "table-column":
                    sheet.add_column(element)
                elif tag == "table-row":
                    sheet.add_row(element)
                    element.clear()
                elif tag.endswith("style"):
                    styles.add(element)


def _add_formula(hidden: Hidden, place: tuple[int, int], value: str) -> None:
    if value == "0":
        hidden.zeros.add(*place)
    else:
        hidden.valued_formulas += 1


def _counts(hidden: Hidden) -> list[int]:
    return [len(m.values) for m in (hidden.percents, hidden.errors, hidden.digits, hidden.zeros)]


def _place(letters: bytes, row: bytes) -> tuple[int, int]:
    return int(row) - 1, column_index(letters)
