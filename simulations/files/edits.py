"""Rewrite cells of an opened file, so that a publisher's layout becomes a plain one.

Every cell keeps its place, so a problem still names the user's own row and column.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from simulations.files.sheet import Sheet


def rewrite(sheet: Sheet, rows: ArrayLike, columns: ArrayLike, texts: Sequence[str]) -> None:
    """Give a block of cells these texts, row after row. One text goes in every cell."""
    height = sheet.grid.height
    positions = np.add.outer(np.asarray(rows, int), np.asarray(columns, int) * height).ravel()
    written = (
        pa.array(texts, pa.string()) if len(texts) != 1 else pa.repeat(texts[0], positions.size)
    )
    grid = sheet.grid.replaced(positions, written)
    if grid.stored_numbers is not None:
        grid.stored_numbers = grid.stored_numbers.copy()
        grid.stored_numbers[positions] = False
    sheet.grid = grid


def leave_out(sheet: Sheet, rows: ArrayLike) -> None:
    if np.size(rows):
        rewrite(sheet, rows, np.arange(sheet.grid.width), [""])


def turn(sheet: Sheet, table_rows: ArrayLike) -> None:
    """Make columns of a table's rows. The titles and notes around it are left out."""
    leave_out(sheet, np.setdiff1d(sheet.grid.used_rows, table_rows))
    sheet.grid = sheet.grid.turn()
    sheet.faulty = np.zeros(sheet.grid.height, dtype=bool)
