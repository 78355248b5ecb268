"""Look inside an xlsx or ods file before it is parsed: its real size, and what parsing hides.

Calamine builds a sheet as a full rectangle, and reports neither percent formats nor error cells.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import product
from typing import Any

from defusedxml import ElementTree

from simulations.errors import refuse
from simulations.files import limits
from simulations.files.ods_styles import OdsStyles, attributes_of, tag_of
from simulations.text import _

Place = tuple[int, int]
# Shown for a formula that no spreadsheet has calculated.
NO_VALUE = "#FORMULA!"

_CHUNK = 1 << 22
_TAG = rb"<(?:\w+:)?"
# A cell with content, as against one that only has a format.
_CELL = _TAG + rb"c\s(?=[^>]*?\br=[\"']([A-Z]+)([0-9]+))%s[^>]*(?<!/)>"
_FILLED_CELL = re.compile(_CELL % b"")
_ERROR_CELL = re.compile(_CELL % rb"(?=[^>]*\bt=[\"']e[\"'])" + rb"(?s:.{0,9000}?)v>(#[^<]*)<")
_UNCALCULATED = re.compile(
    _CELL % rb"(?![^>]*\bt=[\"']str)" + rb"<f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)
_FORMAT_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}


@dataclass
class Hidden:
    """What a sheet's values do not show, by row and column from 0."""

    percents: set[Place] = field(default_factory=set)
    errors: dict[Place, str] = field(default_factory=dict)
    # How many digits a format such as "#,##0," drops to show an amount in thousands.
    digits: dict[Place, int] = field(default_factory=dict)


def is_percent_format(code: str) -> bool:
    """Whether a number format multiplies by 100. A quoted or escaped % sign does not."""
    return "%" in _FORMAT_LITERAL.sub("", code)


def hidden_digits(code: str) -> int:
    """Each comma after a format's last digit divides what is shown by 1,000."""
    commas = re.search(r"[0#](,+)(?![,0#?])", _FORMAT_LITERAL.sub("", code).partition(";")[0])
    return min(3 * len(commas[1]), 12) if commas else 0


class Package:
    def __init__(self, content: bytes, name: str) -> None:
        self._name = name
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        members = self._zip.infolist()
        if sum(member.file_size for member in members) > limits.MAX_UNPACKED_BYTES:
            message = _(
                "The workbook unpacks to more than the limit of {mb:count} MB.",
                mb=limits.MAX_UNPACKED_BYTES / limits.MEGABYTE,
            )
            raise refuse(message, file=name)
        # Reading each part to its end also fails the checksum of one that understates its size.
        for member in members:
            for chunk in self._chunks(member):
                if member.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in chunk:
                    message = _(
                        "The workbook defines XML entities, which are not accepted. Save it again "
                        "from a spreadsheet."
                    )
                    raise refuse(message, file=name)
        is_ods = "content.xml" in self._zip.namelist()
        # Calamine parses every sheet of an ods file as it opens it, so all are checked now.
        self._ods = dict(self._scan_ods()) if is_ods else None
        self._parts = {} if is_ods else self._sheet_parts()

    def hidden(self, sheet: str) -> Hidden:
        """Refuses a sheet that is past the limits."""
        return self._scan_xlsx(self._parts[sheet]) if self._ods is None else self._ods[sheet]

    def _chunks(self, member: zipfile.ZipInfo | str) -> Iterator[bytes]:
        """Overlapping pieces, so that whatever is cut by one is whole in the next."""
        with self._zip.open(member) as stream:
            overlap = b""
            while piece := stream.read(_CHUNK):
                yield overlap + piece
                overlap = piece[-10_000:]

    def _elements(self, part: str, tag: str) -> list[Any]:
        return list(ElementTree.fromstring(self._zip.read(part)).iterfind(f".//{{*}}{tag}"))

    def _sheet_parts(self) -> dict[str, str]:
        links = self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target")) for link in links}
        return {
            sheet.get("name"): posixpath.normpath(targets[attributes_of(sheet)["id"]])[1:]
            for sheet in self._elements("xl/workbook.xml", "sheet")
        }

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
        return re.compile(_CELL % (rb"(?=[^>]*\bs=[\"'](%s)[\"'])" % numbers)) if numbers else None

    def _scan_xlsx(self, part: str) -> Hidden:
        hidden, height, width = Hidden(), 0, 0
        percent, divided = self._styled_cell(is_percent_format), self._styled_cell(hidden_digits)
        digits = list(map(hidden_digits, self._formats))
        for chunk in self._chunks(part):
            if filled := _FILLED_CELL.findall(chunk):
                columns, rows = map(set, zip(*filled, strict=True))
                height = max(height, *map(int, rows))
                width = max(width, 1 + max(map(_column_index, columns)))
                limits.check_shape(height, width, self._name, workbook=True)
            if percent:
                hidden.percents.update(_place(c, r) for c, r, _style in percent.findall(chunk))
            if divided:
                hidden.digits |= {
                    _place(c, r): digits[int(s)] for c, r, s in divided.findall(chunk)
                }
            if b">#" in chunk:
                hidden.errors |= {
                    _place(c, r): e.decode() for c, r, e in _ERROR_CELL.findall(chunk)
                }
            if b"<f" in chunk:
                hidden.errors |= {_place(*cell): NO_VALUE for cell in _UNCALCULATED.findall(chunk)}
        return hidden

    def _scan_ods(self) -> Iterator[tuple[str, Hidden]]:
        styles = OdsStyles()
        if "styles.xml" in self._zip.namelist():
            for element in self._elements("styles.xml", "*"):
                styles.add(element)
        sheet = _OdsSheet(self._name, styles)
        with self._zip.open("content.xml") as stream:
            for _event, element in ElementTree.iterparse(stream):
                tag = tag_of(element)
                if tag == "table":
                    yield attributes_of(element).get("name", ""), sheet.hidden
                    sheet = _OdsSheet(self._name, styles)
                elif tag == "table-column":
                    sheet.add_column(element)
                elif tag == "table-row":
                    sheet.add_row(element)
                    element.clear()
                elif tag.endswith("style"):
                    styles.add(element)


class _OdsSheet:
    def __init__(self, file: str, styles: OdsStyles) -> None:
        self.hidden = Hidden()
        self._file, self._styles = file, styles
        self._top = self._width = 0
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
            if not len(cell) and not given.keys() & {"value-type", "formula"}:
                continue
            self._width = max(self._width, left)
            limits.check_shape(rows.stop, self._width, self._file, workbook=True)
            places = product(rows, columns)
            if given.get("value-type") == "percentage":
                self.hidden.percents.update(places)
            elif given.get("value-type") == "error":
                self.hidden.errors |= dict.fromkeys(places, "".join(cell.itertext()))
            elif given.get("value-type") in ("float", "currency"):
                style = given.get("style-name") or of_row.get("default-cell-style-name")
                self._add_digits(rows, columns, style)

    def _add_digits(self, rows: range, columns: range, style: str | None) -> None:
        for column in columns:
            inherited = self._column_styles[column] if column < len(self._column_styles) else ""
            if digits := self._styles.hidden_digits(style or inherited):
                self.hidden.digits |= {(row, column): digits for row in rows}


@cache
def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _place(letters: bytes, row: bytes) -> Place:
    return int(row) - 1, _column_index(letters)
