"""The sheets of an xlsx, xls or ods workbook, as grids."""

from __future__ import annotations

import datetime as dt
import io
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from simulations.errors import InputError, refuse
from simulations.files import limits
from simulations.files.grid import Grid
from simulations.files.packages import Hidden, Package, hidden_digits, is_percent_format
from simulations.text import _

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"

Rows = list[list[Any]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        self._name = name
        with self._refusing_damage():
            self._book = _Zipped(content, name) if content.startswith(_ZIP) else _Xls(content)
        self.names = list(self._book.shown)
        self.visible = [sheet for sheet, shown in self._book.shown.items() if shown]

    def grid(self, sheet: str) -> Grid:
        with self._refusing_damage():
            rows, hidden = self._book.read(sheet)
        limits.check_shape(len(rows), len(rows[0]) if rows else 0, self._name, workbook=True)
        for (row, column), error in hidden.errors.items():
            rows[row][column] = error
        cells = chain.from_iterable(zip(*rows, strict=True))
        stored = np.fromiter((type(cell) in (int, float) for cell in cells), dtype=bool)
        texts = [list(map(_as_text, row)) for row in rows]
        for row, column in hidden.percents:
            if row < len(rows) and column < len(rows[row]) and stored[column * len(rows) + row]:
                texts[row][column] = f"{Decimal(texts[row][column]).scaleb(2):f}%"
        digits = np.zeros(len(stored), dtype=np.int8)
        for (row, column), count in hidden.digits.items():
            if row < len(rows) and column < len(rows[row]) and stored[column * len(rows) + row]:
                digits[column * len(rows) + row] = count
        return Grid.from_rows(texts, stored_numbers=stored, hidden_digits=digits)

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
    def __init__(self, content: bytes, name: str) -> None:
        self._package = Package(content, name)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.shown = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    def read(self, sheet: str) -> tuple[Rows, Hidden]:
        hidden = self._package.hidden(sheet)
        rows: Rows = self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        # Calamine takes a formula with no value for an empty cell, and may end the sheet before it.
        height = max(len(rows), 0, *(row + 1 for row, _column in hidden.errors))
        width = max(len(rows[0]) if rows else 0, 0, *(column + 1 for _row, column in hidden.errors))
        rows += [[] for _row in range(height - len(rows))]
        return [
            row + [""] * (width - len(row)) if len(row) < width else row for row in rows
        ], hidden


class _Xls:
    def __init__(self, content: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.shown = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}

    def read(self, sheet: str) -> tuple[Rows, Hidden]:
        book, hidden = self._book, Hidden()
        codes = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
        percent_styles = {index for index, code in enumerate(codes) if is_percent_format(code)}
        digits = list(map(hidden_digits, codes))
        cells = book.sheet_by_name(sheet)
        rows: Rows = [[""] * cells.ncols for _row in range(cells.nrows)]
        for row, values in enumerate(rows):
            for column, cell in enumerate(cells.row(row)):
                values[column] = cell.value
                if cell.ctype == xlrd.XL_CELL_DATE:
                    values[column] = xlrd.xldate_as_datetime(cell.value, book.datemode)
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    values[column] = bool(cell.value)
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    hidden.errors[row, column] = xlrd.error_text_from_code[cell.value]
                elif cell.xf_index in percent_styles:
                    hidden.percents.add((row, column))
                elif cell.ctype == xlrd.XL_CELL_NUMBER and digits[cell.xf_index]:
                    hidden.digits[row, column] = digits[cell.xf_index]
        return rows, hidden


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, dt.datetime):
        return cell.date().isoformat()
    return str(cell)
