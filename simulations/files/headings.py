"""Lines of words between a report's records: the headings of its sections, and page numbers."""

from __future__ import annotations

import re

import numpy as np

from simulations.arrays import Indices
from simulations.files.findings import Findings, abridged
from simulations.files.grid import unaccented
from simulations.text import _

# In a narrower table, a lone cell may as well be a record that lacks a value.
_NARROWEST = 4
_MOST_HEADINGS = 5_000
_PAGE = re.compile(r"\W*(?:page \d+(?: ?(?:of|de|sur|/) ?\d+)?|continued|suite)\W*")


def heading_rows(source: Findings, rows: Indices) -> list[int]:
    """A heading is alone in its row. It follows a gap, unless the table opens with one."""
    grid = source.grid
    if grid.filled[rows[:200]].sum(axis=1).max() < _NARROWEST:
        return []
    alone = grid.filled.sum(axis=1, dtype=np.int16)[rows[:-1]] == 1
    pages: list[int] = []
    headings: dict[int, str] = {}
    for position in np.flatnonzero(alone)[:_MOST_HEADINGS].tolist():
        row = int(rows[position])
        text = next(filter(None, grid.row(row)))
        opens = not position or rows[position - 1] < row - 1 or rows[0] in headings
        if _PAGE.fullmatch(unaccented(text)):
            pages.append(row)
        elif opens and re.search(r"[^\W\d]{3}", text) and not _is_code(text):
            headings[row] = abridged(text)
    if headings:
        cause = _(
            "These were taken for headings and left out: {names}. What they say of the rows below "
            "them was not applied.",
            names=list(dict.fromkeys(headings.values()))[:12],
        )
        source.doubt("headings", cause)
    return sorted({*pages, *headings})


def _is_code(text: str) -> bool:
    return " " not in text and bool(re.search(r"\d", text))
