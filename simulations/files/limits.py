"""The most that one file may hold. Each limit is well above real use."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from simulations.errors import refuse
from simulations.text import _

MEGABYTE = 1_000_000
MAX_BYTES = 500 * MEGABYTE
MAX_UNPACKED_BYTES = 1_000 * MEGABYTE
MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 100_000_000
# A workbook's cells pass through Python objects, so they cost far more memory than a CSV file's.
MAX_WORKBOOK_CELLS = 20_000_000
# Arrow's offsets into text have 32 bits.
MAX_TEXT_BYTES = 2_000 * MEGABYTE
# Over thirty times what a spreadsheet lets a cell hold.
MAX_CELL_BYTES = MEGABYTE
MAX_HORIZON_YEARS = 150
# Problems past this number are counted, and not listed.
MAX_PROBLEMS = 200

# What a compressed file of any size may hold, and how much more for each of its bytes.
FREE_CELLS, CELLS_A_BYTE = 1_000_000, 10
# Parquet packs a regular grid, such as level scenarios, into almost nothing, and is cheap to read.
FREE_PARQUET_CELLS = 3_000_000
FREE_BYTES, TEXT_A_BYTE, UNPACKED_A_BYTE = 16 * MEGABYTE, 50, 200
# A table is held as a rectangle, so the gaps between its cells take memory too.
FREE_GAPS, GAPS_A_CELL = 3_200_000, 8


_accepted = ContextVar("accepted", default=False)


@contextmanager
def already_accepted(accepted: bool = True) -> Iterator[None]:
    """Lift the limits for saved files, so that a release with tighter ones can read them."""
    token = _accepted.set(accepted)
    try:
        yield
    finally:
        _accepted.reset(token)


def unless_accepted(limit: int) -> int:
    return sys.maxsize // 2 if _accepted.get() else limit


def check_bytes(size: int, name: str | None) -> None:
    if size > MAX_BYTES:
        message = _("The file is larger than the limit of {mb:count} MB.", mb=MAX_BYTES / MEGABYTE)
        raise refuse(message, file=name)


def check_shape(rows: int, columns: int, name: str, *, workbook: bool = False) -> None:
    cells = MAX_WORKBOOK_CELLS if workbook else MAX_CELLS
    if rows > MAX_ROWS:
        message = _("The file has more than the limit of {limit:count} rows.", limit=MAX_ROWS)
    elif columns > MAX_COLUMNS:
        message = _("The file has more than the limit of {limit:count} columns.", limit=MAX_COLUMNS)
    elif rows * columns > cells:
        message = _("The file has more than the limit of {limit:count} cells.", limit=cells)
    else:
        return
    raise refuse(message, file=name)


def most_gaps(filled: int) -> int:
    return unless_accepted(FREE_GAPS + GAPS_A_CELL * filled)


class Allowance:
    """What a compressed file may expand to. A reader counts each thing before it builds it.

    All of a workbook's sheets share one, or many sheets could each take the whole of it.
    """

    def __init__(self, size: int, name: str, *, parquet: bool = False) -> None:
        self.name = name
        self._size = size
        self._cells = self._text = self._gaps = 0
        free = FREE_PARQUET_CELLS if parquet else FREE_CELLS
        self.most_cells = unless_accepted(free + CELLS_A_BYTE * size)
        self.most_text = min(unless_accepted(FREE_BYTES + TEXT_A_BYTE * size), MAX_TEXT_BYTES)

    def check_unpacked(self, size: int, tags: int = 0) -> None:
        if size > (most := unless_accepted(FREE_BYTES + UNPACKED_A_BYTE * self._size)):
            message = _(
                "The file unpacks to more than {mb:count} MB, the limit for one of its size. Save "
                "the table as CSV.",
                mb=most // MEGABYTE,
            )
            raise refuse(message, file=self.name)
        if tags > self.most_cells:
            message = _(
                "The workbook has more than {limit:count} XML tags, the limit for one of its size. "
                "Save the table as CSV.",
                limit=self.most_cells,
            )
            raise refuse(message, file=self.name)

    def add_cells(self, count: int) -> None:
        self._cells += count
        if self._cells > self.most_cells:
            message = _(
                "The file expands to more than {limit:count} cells, the limit for one of its size. "
                "Save the table as CSV.",
                limit=self.most_cells,
            )
            raise refuse(message, file=self.name)

    def add_text(self, size: int) -> None:
        self._text += size
        if self._text > self.most_text:
            message = _(
                "The cells hold more than {mb:count} MB of text, the limit for a file of this "
                "size. Remove any long text that is repeated, or save the table as CSV.",
                mb=self.most_text // MEGABYTE,
            )
            raise refuse(message, file=self.name)

    def add_gaps(self, count: int, sheet: str, furthest: Sequence[str]) -> None:
        """Call it after `add_cells`. `furthest` names the cells that stretch the sheet."""
        self._gaps += count
        if self._gaps > (most := most_gaps(self._cells)):
            message = _(
                "The sheet “{sheet}” reaches as far as {cells}, which takes in more than the limit "
                "of {limit:count} empty cells. Clear any stray cell outside the table.",
                sheet=sheet,
                cells=list(furthest),
                limit=most,
            )
            raise refuse(message, file=self.name)
