"""A file that stacks several tables, with columns such as Sex or Currency to tell them apart."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simulations.arrays import Indices
from simulations.errors import InputError, Problem
from simulations.files.edits import leave_out
from simulations.files.findings import question
from simulations.files.grid import Grid, plain
from simulations.files.sheet import Sheet
from simulations.text import _

_MOST_PARTS = 1_000


def choose_part(labels: Sequence[str], wanted: str | None, file: str, key: str) -> int:
    """The position of the table that the option `key` names. One of several is never assumed."""
    if len(labels) == 1 and not wanted:
        return 0
    found = [i for i, label in enumerate(labels) if label == wanted] or [
        i for i, label in enumerate(labels) if wanted and plain(label) == plain(wanted)
    ]
    if len(found) == 1:
        return found[0]
    cause = _("The file holds several tables.")
    if wanted:
        cause = _("The file has no table “{name}”.", name=wanted)
    message = question(cause, key, labels)
    raise InputError(Problem(message, file=file, key=key, choices=tuple(labels)))


def keep_part(
    sheet: Sheet,
    rows: Indices,
    identity: Sequence[int],
    candidates: Sequence[int],
    wanted: str | None,
    key: str,
) -> str:
    """Leave out the other tables' rows, and give this one's label, or "" if there is only one.

    No two rows of a table agree in the columns `identity`. Where some do, those of the
    `candidates` that tell them apart make the labels.
    """
    grid = sheet.grid
    records = _grouped(grid, rows, identity)
    parts, labelling = np.zeros(len(rows), dtype=np.intp), []
    for column in candidates:
        finer = _grouped(grid, rows, [column], records)
        split = _grouped(grid, rows, [column], parts)
        if finer.max() > records.max() and split.max() < min(len(rows) // 2, _MOST_PARTS):
            records, parts = finer, split
            labelling.append(column)
    if not labelling:
        return ""
    firsts = np.sort(np.unique(parts, return_index=True)[1])
    labels = [", ".join(texts) for texts in grid.cells(rows[firsts], labelling).strings()]
    sheet.offers[key] = {label: label for label in labels}
    chosen = choose_part(labels, wanted, sheet.name, key)
    leave_out(sheet, rows[parts != parts[firsts[chosen]]])
    return labels[chosen]


def _grouped(
    grid: Grid, rows: Indices, columns: Sequence[int], within: Indices | None = None
) -> Indices:
    """A number from 0 for each row, the same for rows that agree in the columns."""
    groups = np.zeros(len(rows), dtype=np.intp) if within is None else within
    for column in columns:
        codes = grid.cells(rows, column).distinct()[1]
        groups = np.unique(groups * len(rows) + codes, return_inverse=True)[1]
    return groups
