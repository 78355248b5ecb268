"""How far a sheet reaches and how much it holds, found before a reader builds it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import IO
from xml.parsers import expat

import numpy as np

from simulations.arrays import Indices
from simulations.files import limits
from simulations.files.grid import column_letters

_PREFIX = rb"(?:[^\s<>:]+:)?"
# Matches a cell with content, and captures its column and row. They are empty if the cell is not
# written in the usual way.
_FILLED_CELL = re.compile(
    rb'<%sc(?: r="([A-Z]{1,3})([0-9]{1,7})"(?: (?:[st]|[cv]m|ph)="\w*")*+>|(?=[\s>])(?![^<>]*/>))'
    % _PREFIX
)
_SHARED_CELL = re.compile(
    rb' t="s"(?![^<>]*/>)(?:[^<>]*>\s*<%sv>([0-9]{1,9})</%sv>\s*</)?' % (_PREFIX, _PREFIX)
)
_SHARED_STRING = re.compile(rb"<%ssi[\s/>]" % _PREFIX)
_STRING_MARKUP = len("<si><t></t></si>")


@dataclass
class Extent:
    cells: int = 0
    # In bytes.
    text: int = 0
    # A filled cell of the last row, and one of the last column, by row and column from 0.
    lowest: tuple[int, int] = (-1, -1)
    rightmost: tuple[int, int] = (-1, -1)

    @property
    def height(self) -> int:
        return self.lowest[0] + 1

    @property
    def width(self) -> int:
        return self.rightmost[1] + 1

    def reach(self, row: int, column: int) -> None:
        if (row, column) > self.lowest:
            self.lowest = row, column
        if column >= self.rightmost[1]:
            self.rightmost = row, column

    def spend(self, allowance: limits.Allowance, sheet: str) -> None:
        """Count the sheet against the allowance, and refuse it if it is past the limits."""
        allowance.add_cells(self.cells)
        allowance.add_text(self.text)
        furthest = dict.fromkeys((self.lowest, self.rightmost) if self.cells else ())
        names = [f"{column_letters(column)}{row + 1}" for row, column in furthest]
        allowance.add_gaps(max(self.height * self.width - self.cells, 0), sheet, names)
        limits.check_shape(self.height, self.width, allowance.name, workbook=True)


@cache
def column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def string_lengths(xml: bytes) -> Indices:
    """Of each shared string. The markup of rich text counts too, so none is understated."""
    starts = np.fromiter((found.start() for found in _SHARED_STRING.finditer(xml)), np.intp)
    return np.maximum(np.diff(starts, append=len(xml)) - _STRING_MARKUP, 0)


def add_usual_rows(extent: Extent, xml: bytes, lengths: Indices) -> bool:
    """Add whole rows of an xlsx sheet. False if they are not written in the usual way."""
    filled, shared = _FILLED_CELL.findall(xml), _SHARED_CELL.findall(xml)
    if (b"", b"") in filled or b"" in shared:
        return False
    if filled:
        letters, numbers = zip(*filled, strict=True)
        last_row, last_column = max(set(numbers), key=int), max(set(letters), key=column_index)
        for part, last in ((numbers, last_row), (letters, last_column)):
            column, row = filled[len(filled) - 1 - part[::-1].index(last)]
            extent.reach(int(row) - 1, column_index(column))
    extent.cells += len(filled)
    extent.text += _text_size(map(int, shared), lengths)
    return True


@dataclass
class ParsedCell:
    row: int
    column: int
    type: str = ""
    style: int = 0
    has_formula: bool = False
    value: str = ""


def parsed_extent(
    sheet: IO[bytes], lengths: Indices, visit: Callable[[ParsedCell], None] = lambda cell: None
) -> Extent:
    """Slower, for any xlsx sheet. A cell or a row with no address follows the one before it."""
    cursor, parser = _Cursor(visit), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = cursor.start, cursor.end
    parser.CharacterDataHandler = cursor.read
    parser.ParseFile(sheet)
    cursor.extent.text = _text_size(cursor.strings, lengths)
    return cursor.extent


def _text_size(strings: Iterable[int], lengths: Indices) -> int:
    numbers = np.fromiter(strings, np.intp)
    return int(lengths[numbers[numbers < len(lengths)]].sum())


class _Cursor:
    def __init__(self, visit: Callable[[ParsedCell], None]) -> None:
        self.extent = Extent()
        self._visit = visit
        self._cell = ParsedCell(0, 0)
        self._in_value = False
        # The shared string that each cell names.
        self.strings: list[int] = []
        self._row, self._column = 0, -1

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if tag == "c":
            self._column += 1
            if address := attributes.get("r"):
                letters = address.rstrip("0123456789")
                self._row = int(address[len(letters) :]) - 1
                self._column = column_index(letters[:7].upper().encode())
            style = attributes.get("s", "")
            number = int(style[:9]) if style.isdecimal() else 0
            self._cell = ParsedCell(self._row, self._column, attributes.get("t", ""), number)
        elif tag in ("v", "is", "f"):
            self._cell.has_formula |= tag == "f"
            self._in_value = tag == "v"
            self.extent.cells += tag != "f"
            self.extent.reach(self._row, self._column)
        elif tag == "row" and "r" in attributes:
            self._row = int(attributes["r"]) - 1

    def read(self, text: str) -> None:
        if self._cell.type == "s" and text.strip().isdecimal():
            self.strings.append(int(text))
        if self._in_value:
            self._cell.value = text.strip()[:40]

    def end(self, name: str) -> None:
        tag, self._in_value = name.rpartition(":")[2], False
        if tag == "c" and (self._cell.value or self._cell.has_formula):
            self._visit(self._cell)
        elif tag == "row":
            self._row, self._column = self._row + 1, -1
