"""The sheets of an xlsx, xls or ods workbook, as grids."""

from __future__ import annotations

import datetime as dt
import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa
import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from simulations.arrays import Indices, Mask
from simulations.conventions import Correction
from simulations.errors import InputError, refuse
from simulations.files import limits
from simulations.files.extents import Extent
from simulations.files.grid import Grid
from simulations.files.marks import Hidden, Marks, Merge, Unsure
from simulations.files.merged_cells import covered_cells
from simulations.files.shown_units import unit_of_format
from simulations.files.zipped_workbook import Package, hidden_digits, is_percent_format
from simulations.text import _

MERGED_CELLS = Correction(
    title=_("A workbook's value that is merged down several rows belongs to each of them"),
    release="2.0.0",
    of_reading=True,
)

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
# Cells are Python objects only this many at a time.
_BATCH = 100_000
_NUMBERS = frozenset((int, float))


@dataclass
class _Values:
    """A sheet's rows from the first. Each has `width` cells, from the column `left`."""

    rows: Iterable[list[Any]]
    left: int
    width: int


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        self._name = name
        reader = _Zipped if content.startswith(_ZIP) else _Xls
        self._allowance = limits.Allowance(len(content), name)
        with self._refusing_damage():
            self._book = reader(content, self._allowance)
        # For each sheet that has been read, the units that its formats show.
        self.units: dict[str, Marks] = {}
        self.names = list(self._book.shown)
        self.visible = [sheet for sheet, shown in self._book.shown.items() if shown]

    def comments(self) -> list[str]:
        with self._refusing_damage():
            return self._book.comments() if isinstance(self._book, _Zipped) else []

    def grid(self, sheet: str) -> Grid:
        with self._refusing_damage():
            values, hidden = self._book.read(sheet)
            text, numbers = _as_texts(values)
        self.units[sheet] = hidden.units
        left, right = values.left, values.left + values.width
        # Calamine's own copy of the sheet is larger than anything made below.
        del values
        rows = len(text) // max(right - left, 1)
        # Calamine takes a formula with no value for an empty cell, and may end the sheet before it.
        errors = hidden.errors.places
        height = max(rows, int(errors[0].max(initial=-1)) + 1)
        width = max(right, int(errors[1].max(initial=-1)) + 1)
        limits.check_shape(height, width, self._name, workbook=True)
        # For each cell, the index of its text. Index `len(text)` is the blank that follows the
        # values.
        source = np.full((height, width), len(text), np.int32, order="F")
        source[:rows, left:right] = np.arange(len(text), dtype=np.int32).reshape(rows, right - left)
        stored = np.zeros((height, width), bool, order="F")
        stored[:rows, left:right] = numbers.reshape(rows, right - left)
        stored[errors] = False
        pieces = [text, pa.array(["", *hidden.errors.values], pa.string())]
        source[errors] = len(text) + 1 + np.arange(len(errors[0]))
        percents = _on_numbers(hidden.percents, stored)[0]
        shares = text.take(source[percents]).dictionary_encode()
        source[percents] = sum(map(len, pieces)) + shares.indices.to_numpy()
        pieces.append(pa.array(map(_as_percent, shares.dictionary.to_pylist()), pa.string()))
        digits = np.zeros((height, width), np.int8, order="F")
        divided, counts = _on_numbers(hidden.digits, stored)
        digits[divided] = counts
        text = pa.concat_arrays(pieces)
        del pieces
        with self._refusing_damage():
            covered = list(covered_cells(hidden.merges, text, source))
        unsure = np.zeros((height, width), np.int8, order="F")
        unsure[_on_numbers(hidden.zeros, stored)[0]] = Unsure.ZERO
        for merge, below in covered if covered and MERGED_CELLS.applies() else ():
            top = merge.top, merge.column
            self._allowance.add_text(len(below) * len(text[source[top]].as_py()))
            for cells in (source, stored, digits):
                cells[below, merge.column] = cells[top]
            unsure[below, merge.column] = Unsure.MERGED
        text = text.take(source.ravel("F"))
        return Grid(
            text,
            np.full(height, width, np.intp),
            stored_numbers=stored.ravel("F"),
            hidden_digits=digits.ravel("F"),
            unsure=unsure.ravel("F") if unsure.any() else None,
            date_origin=self._book.date_origin,
        )

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except BaseException as error:
            # A panic in the Rust reader is not an `Exception`, and its class cannot be imported.
            if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
                raise
            message = _(
                "The file cannot be opened as a workbook. It may be damaged, protected by a "
                "password, or another kind of file. Save it again as xlsx or CSV."
            )
            raise refuse(message, file=self._name) from None


class _Zipped:
    def __init__(self, content: bytes, allowance: limits.Allowance) -> None:
        self._package = Package(content, allowance)
        self.date_origin, self.comments = self._package.date_origin, self._package.comments
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.shown = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    def read(self, sheet: str) -> tuple[_Values, Hidden]:
        hidden = self._package.hidden(sheet)
        cells = self._book.get_sheet_by_name(sheet)
        if cells.start is None:
            return _Values((), 0, 0), hidden
        # Calamine gives the empty rows above the first cell, but not the empty columns to its left.
        return _Values(cells.iter_rows(), cells.start[1], cells.width), hidden


class _Xls:
    def __init__(self, content: bytes, allowance: limits.Allowance) -> None:
        self._allowance = allowance
        self._book = book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            ragged_rows=True,
            on_demand=True,
            logfile=io.StringIO(),
        )
        self.date_origin = dt.date(1904, 1, 1) if book.datemode else None
        # The public way to a sheet's visibility loads the sheet.
        hidden = zip(book.sheet_names(), book._sheet_visibility, strict=True)
        self.shown = {name: not visibility for name, visibility in hidden}

    def read(self, sheet: str) -> tuple[_Values, Hidden]:
        book, hidden, extent = self._book, Hidden(), Extent()
        codes = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
        percent_styles = {index for index, code in enumerate(codes) if is_percent_format(code)}
        digits = list(map(hidden_digits, codes))
        cells = book.sheet_by_name(sheet)
        book.unload_sheet(sheet)
        rows: list[list[Any]] = []
        for row in range(cells.nrows):
            values = cells.row_values(row)
            rows.append(values)
            for column, kind in enumerate(cells.row_types(row)):
                if kind in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    continue
                extent.reach(row, column)
                extent.cells += 1
                if kind == xlrd.XL_CELL_TEXT:
                    extent.text += len(values[column])
                elif kind == xlrd.XL_CELL_DATE:
                    values[column] = xlrd.xldate_as_datetime(values[column], book.datemode)
                elif kind == xlrd.XL_CELL_BOOLEAN:
                    values[column] = bool(values[column])
                elif kind == xlrd.XL_CELL_ERROR:
                    hidden.errors.add(row, column, xlrd.error_text_from_code[values[column]])
                elif (style := cells.cell_xf_index(row, column)) in percent_styles:
                    hidden.percents.add(row, column)
                elif digits[style]:
                    hidden.digits.add(row, column, digits[style])
                elif unit := unit_of_format(codes[style]):
                    hidden.units.add(row, column, unit)
        hidden.merges = [Merge(top, end - 1, left) for top, end, left, _end in cells.merged_cells]
        extent.spend(self._allowance, sheet)
        # Rows that have only a format are left out, but they took time to load.
        self._allowance.add_cells(cells.nrows - extent.height)
        width = extent.width
        padded = (row[:width] + [""] * (width - len(row)) for row in rows[: extent.height])
        return _Values(padded, 0, width), hidden


def _as_texts(values: _Values) -> tuple[pa.Array, Mask]:
    """Row after row: each cell's text, and whether it is a number."""
    texts, numbers, rows = [pa.array([], pa.string())], [np.zeros(0, bool)], iter(values.rows)
    while cells := list(chain.from_iterable(islice(rows, 1 + _BATCH // max(values.width, 1)))):
        numbers.append(np.array([type(cell) in _NUMBERS for cell in cells]))
        texts.append(pa.array([c if type(c) is str else _as_text(c) for c in cells], pa.string()))
    return pa.concat_arrays(texts), np.concatenate(numbers)


def _on_numbers(marks: Marks, stored: Mask) -> tuple[tuple[Indices, Indices], Indices]:
    """The places and the values of the marks that are on numbers."""
    rows, columns = marks.places
    kept = np.flatnonzero((rows < stored.shape[0]) & (columns < stored.shape[1]))
    kept = kept[stored[rows[kept], columns[kept]]]
    return (rows[kept], columns[kept]), np.array(marks.values, np.intp)[kept]


def _as_percent(number: str) -> str:
    return f"{Decimal(number).scaleb(2):f}%"


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, dt.datetime):
        return cell.date().isoformat()
    return str(cell)
