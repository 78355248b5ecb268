"""What a file says about a table of rates, outside the cells that are read as values."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

import numpy as np

from simulations.arrays import Indices
from simulations.files.findings import Findings
from simulations.files.grid import Grid, header_words
from simulations.files.numbers import read_number

_MOST_LINES = 60
_MOST_COLUMNS = 30
_LONGEST_LINE = 600


def titles_of(source: Findings) -> list[str]:
    """What a table that has been read states, by the row, so that a label is beside its value."""
    stated = source.stated
    last_row = stated.last_row if stated.last_row >= 0 else source.grid.height
    lines = lines_around(source.grid, stated.header_row, last_row)
    return list(dict.fromkeys([*lines, *stated.texts]))


def lines_around(grid: Grid, first_row: int, last_row: int) -> list[str]:
    """The titles above a table and the notes below it, a row each."""
    used = grid.used_rows
    rows = [*used[used < first_row][-_MOST_LINES:], *used[used > last_row][:_MOST_LINES]]
    return [" ".join(filter(None, grid.row(row)))[:_LONGEST_LINE] for row in rows]


def constant_columns(
    grid: Grid, header_row: int, rows: Indices, read: Collection[int]
) -> list[str]:
    """Each other column that has the same words all the way down, as in "Sex: Female"."""
    names, found = grid.row(header_row), []
    for column in np.setdiff1d(np.arange(min(grid.width, _MOST_COLUMNS)), list(read)).tolist():
        texts = list(filter(None, grid.cells(rows, column).distinct()[0][:3]))
        if len(texts) == 1 and not read_number(texts[0]).is_number:
            found.append(f"{names[column]}: {texts[0]}"[:_LONGEST_LINE])
    return found


def saying(pattern: str, texts: Iterable[str]) -> str:
    """The first text that holds the pattern, whatever its case and accents, or ""."""
    return next((text for text in texts if re.search(pattern, header_words(text))), "")
