"""A name that is written once for its group of rows, as a pivot table or a report writes it."""

from __future__ import annotations

import numpy as np

from simulations.arrays import Indices
from simulations.conventions import Correction
from simulations.files.findings import Findings
from simulations.text import _

FILLED_DOWN = Correction(
    title=_("A name on the first row of its group also names the rows below"),
    release="2.0.0",
    of_reading=True,
)


def fill_names_down(source: Findings, rows: Indices, column: int) -> Indices:
    """Fill the blanks in `source.grid`, and return the rows less those that were only headings."""
    grid = source.grid
    named = grid.filled[rows, column]
    if named.all() or not named[0]:
        return rows
    # Where a name is repeated, a blank does not stand for a repeat.
    which = grid.cells(rows[named], column).distinct()[1]
    if (which[1:] == which[:-1]).any() or not FILLED_DOWN.applies():
        return rows
    above = rows[np.maximum.accumulate(np.where(named, np.arange(len(rows)), 0))]
    names = grid.cells(above[~named], column).text
    source.grid = grid.replaced(column * grid.height + rows[~named], names)
    source.note(
        _(
            "{file}: a row with no name was given the one above it, as “{name}” in row {row}.",
            file=source.name,
            name=names[0].as_py(),
            row=int(rows[~named][0]) + 1,
        )
    )
    return rows[~named | (grid.filled[rows].sum(axis=1) > 1)]
