"""A file's cells as trimmed text, whatever its format."""

from __future__ import annotations

import copy
import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from simulations.arrays import Indices, Mask

# Spaces of every width, and the invisible marks that come with text copied from a web page.
_PADDING = " \t\r\n\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\ufeff"


def plain(text: str) -> str:
    """Text without case, accents, spaces or punctuation: the form in which names are compared."""
    return re.sub(r"[\W_]+", "", unaccented(text))


def unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold()
    return letters if letters.isascii() else re.sub("[\u0300-\u036f]", "", letters)


def header_words(header: str) -> str:
    """The form in which a header is searched for a unit, so that TERM_MTHS has two words."""
    return unaccented(header).replace("_", " ")


def column_letters(index: int) -> str:
    """A spreadsheet's name for the column at an index: A, B, ... AA."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def as_mask(flags: pa.Array) -> Mask:
    return np.asarray(flags.to_numpy(zero_copy_only=False), dtype=bool)


def buffers(text: pa.Array) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """Where each string starts and the last one ends, and the bytes that those offsets index."""
    offsets = np.frombuffer(text.buffers()[1], np.int32, len(text) + 1, 4 * text.offset)
    return offsets, np.frombuffer(text.buffers()[2], np.uint8)


def _trimmed(text: pa.Array) -> pa.Array:
    """Most text needs no trimming, and finding that out is ten times quicker than trimming."""
    if len(text) > 1_000:
        offsets, content = buffers(text)
        # As signed bytes, spaces and everything outside ASCII are at most 32.
        signed = content.view(np.int8)
        if signed[offsets[0] : offsets[-1]].min(initial=127) > 32:
            return text
        if all(
            signed.take(edge, mode="clip").min() > 32 for edge in (offsets[:-1], offsets[1:] - 1)
        ):
            return text
    return pc.utf8_trim(text, _PADDING)


class Grid:
    """Indices count from 0. Empty rows are kept, so a user's row number is the index plus 1."""

    def __init__(
        self,
        text: pa.Array | pa.ChunkedArray,
        lengths: Indices,
        *,
        delimiter: str = "",
        stored_numbers: Mask | None = None,
        hidden_digits: NDArray[np.int8] | None = None,
        turned: bool = False,
        unsure: NDArray[np.int8] | None = None,
        date_origin: dt.date | None = None,
    ) -> None:
        # One array, column after column, so that a column and a block are both quick to take.
        pieces = text.chunks if isinstance(text, pa.ChunkedArray) else [text]
        self.text = pa.concat_arrays([_trimmed(piece) for piece in pieces])
        # How many cells each row had in the file.
        self.lengths = lengths
        self.height = len(lengths)
        self.width = len(text) // self.height if self.height else 0
        self.delimiter = delimiter
        # The cells that a workbook holds as numbers, in which a point is always the decimal mark.
        self.stored_numbers = stored_numbers
        # For each cell, 3 if its format shows it in thousands, 6 if in millions, and otherwise 0.
        self.hidden_digits = hidden_digits
        # Whether its rows are the file's columns.
        self.turned = turned
        # For each cell, 0 or a value of `Unsure`. None if there is no such cell.
        self.unsure = unsure
        # The day from which a workbook counts its dates, if it says.
        self.date_origin = date_origin

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[str]], **options: Any) -> Grid:
        cells = list(chain.from_iterable(zip_longest(*rows, fillvalue="")))
        lengths = np.array([len(row) for row in rows], dtype=np.intp)
        return cls(pa.array(cells, pa.string()), lengths, **options)

    def turn(self) -> Grid:
        """The same cells with rows for columns, for a table whose records run across."""
        order = np.arange(len(self.text)).reshape(self.width, self.height).T.ravel()
        stored = None if self.stored_numbers is None else self.stored_numbers[order]
        lengths = np.full(self.width, self.height, dtype=np.intp)
        return Grid(
            self.text.take(order),
            lengths,
            delimiter=self.delimiter,
            stored_numbers=stored,
            hidden_digits=None if self.hidden_digits is None else self.hidden_digits[order],
            turned=True,
            unsure=None if self.unsure is None else self.unsure[order],
            date_origin=self.date_origin,
        )

    def replaced(self, positions: Indices, texts: pa.Array) -> Grid:
        """With other text at some positions of `text`."""
        order = np.arange(len(self.text))
        order[positions] = len(self.text) + np.arange(len(positions))
        grid = copy.copy(self)
        grid.text = pa.concat_arrays([self.text, texts]).take(order)
        for cached in ("filled", "used_rows"):
            vars(grid).pop(cached, None)
        return grid

    @cached_property
    def filled(self) -> Mask:
        """Whether each cell holds anything, by row and column."""
        offsets = buffers(self.text)[0]
        return np.asarray(offsets[1:] > offsets[:-1]).reshape(self.width, self.height).T

    @cached_property
    def used_rows(self) -> Indices:
        return np.flatnonzero(self.filled.any(axis=1))

    def rows_below(self, row: int) -> Indices:
        """The used ones."""
        return self.used_rows[self.used_rows > row]

    def row(self, index: int) -> list[str]:
        return list(self.text.take(np.arange(self.width) * self.height + index).to_pylist())

    def cells(self, rows: ArrayLike, columns: ArrayLike, headers: Sequence[str] = ()) -> Cells:
        """Part of a column, part of a row, or a block. `headers` names every column of the grid."""
        return Cells(self, np.asarray(rows, np.intp), np.asarray(columns, np.intp), headers)


@dataclass(frozen=True)
class Cells:
    """Some cells of a grid, row after row, which know where they came from."""

    grid: Grid
    rows: Indices
    columns: Indices
    headers: Sequence[str] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return self.rows.shape + self.columns.shape

    @property
    def _positions(self) -> Indices:
        return np.add.outer(self.rows, self.columns * self.grid.height).ravel()

    @cached_property
    def text(self) -> pa.Array:
        rows = self.rows.ravel()
        if (
            self.columns.size == 1
            and rows.size
            and rows[-1] - rows[0] == rows.size - 1
            and (rows[1:] > rows[:-1]).all()
        ):
            return self.grid.text.slice(self.columns.item() * self.grid.height + rows[0], rows.size)
        return self.grid.text.take(self._positions)

    @property
    def stored_numbers(self) -> Mask | None:
        stored = self.grid.stored_numbers
        return None if stored is None else stored[self._positions]

    @property
    def hidden_digits(self) -> NDArray[np.int8] | None:
        digits = self.grid.hidden_digits
        return None if digits is None else digits[self._positions]

    @property
    def unsure(self) -> NDArray[np.int8] | None:
        return None if self.grid.unsure is None else self.grid.unsure[self._positions]

    @property
    def header(self) -> str:
        """The header of the first column, if there is one."""
        return self.headers[self.columns.item(0)] if self.headers and self.columns.size else ""

    def strings(self) -> NDArray[np.object_]:
        return np.asarray(self.text.to_numpy(zero_copy_only=False)).reshape(self.shape)

    def distinct(self) -> tuple[list[str], Indices]:
        """The different texts, and which of them each cell holds."""
        encoded = self.text.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def where(self, test: Callable[[str], object]) -> Mask:
        """Whether each cell's text passes, with one call for each different text."""
        texts, which = self.distinct()
        return np.array([bool(test(text)) for text in texts], dtype=bool)[which]

    def place(self, position: int) -> tuple[int, str]:
        """The row number and the column name that a user knows a cell by."""
        row, column = divmod(position, self.columns.size)
        index = int(self.columns.flat[column])
        name = self.headers[index] if self.headers else ""
        return int(self.rows.flat[row]) + 1, name or column_letters(index)
