"""A set of one term with a column for each scenario, and its dates down the first."""

from __future__ import annotations

import re
from itertools import compress

import numpy as np

from simulations.arrays import Indices
from simulations.conventions import Correction
from simulations.files.dates import read_term
from simulations.files.edits import leave_out
from simulations.files.grid import Grid, header_words
from simulations.files.numbers import read_number
from simulations.files.sheet import Sheet
from simulations.text import _

SUMMARIES_LEFT_OUT = Correction(
    title=_("A scenario set's rows of means and percentiles are not scenarios"),
    release="2.0.0",
    of_reading=True,
)

_TIME = re.compile(
    r"\b(?:years?|yr|months?|quarters?|annees?|an|mois|trimestres?"
    r"|time|temps|t|step|timestep|period|periode|pas)\b"
)
_SCENARIO = re.compile(
    r"(?:scen\w*?|sc|s|sim\w*?|path|trial|run|essai|trajectoire|chemin)\W*(?:no\W*)?\d+"
)
_SUMMARY = re.compile(r"mean|average|moyenne|median|\bmin|\bmax|centile|\bp\d|%|std|deviation|date")
_SEARCHED_ROWS = 30


def rows_of_dates(grid: Grid, *, numbered: bool) -> Indices:
    """The header and the rows below it, or none if the dates do not run down.

    Headers of 1, 2, 3 may be terms, so they count as scenarios only if the set may be `numbered`.
    """
    for row in grid.used_rows[:_SEARCHED_ROWS].tolist():
        columns = np.flatnonzero(grid.filled[row])
        first = int(grid.filled[row:].any(axis=0).argmax())
        if len(columns := columns[columns > first]) < 2:
            continue
        corner, *names = map(header_words, grid.cells(row, [first, *columns]).text.to_pylist())
        counted = names == [str(number) for number in range(1, len(names) + 1)]
        named = 2 * sum(bool(_SCENARIO.fullmatch(name)) for name in names) > len(names)
        if named or (numbered and counted and _TIME.search(corner)):
            rows = grid.used_rows[grid.used_rows > row]
            rows = rows[grid.filled[rows, columns[0]]]
            if rows.size and _is_zero(grid.row(rows[0])[first]):
                return np.append(row, rows)
    return grid.used_rows[:0]


def leave_out_summaries(sheet: Sheet) -> None:
    """Once the set is turned, a mean or a percentile would pass for one more scenario."""
    grid = sheet.grid
    rows = grid.used_rows[1:]
    names = grid.cells(rows, int(grid.filled.any(axis=0).argmax())).text.to_pylist()
    others = [not (name.isdecimal() or _SCENARIO.fullmatch(header_words(name))) for name in names]
    if unread := list(compress(names, others)):
        leave_out(sheet, rows[others])
        cause = _(
            "These are not named as scenarios, and were left out: {names}.", names=unread[:12]
        )
        if all(_SUMMARY.search(header_words(name)) for name in unread):
            sheet.note(_("{place}: {problem}", place=sheet.name, problem=cause))
        else:
            sheet.doubt(f"unused:{unread[0]}", cause)


def without_summaries(sheet: Sheet, rows: Indices, label: int) -> Indices:
    """The rows of numbered scenarios, less those of their mean or percentiles."""
    names = [header_words(name) for name in sheet.grid.cells(rows, label).text.to_pylist()]
    others = np.array([not (name.isdecimal() or _SCENARIO.fullmatch(name)) for name in names])
    unread = list(compress(names, others))
    summaries = 0 < 2 * len(unread) < len(names) and all(map(_SUMMARY.search, unread))
    if not summaries or not SUMMARIES_LEFT_OUT.applies():
        return rows
    written = sheet.grid.cells(rows[others], label).text.to_pylist()
    cause = _("These are not named as scenarios, and were left out: {names}.", names=written[:12])
    sheet.note(_("{place}: {problem}", place=sheet.name, problem=cause))
    return rows[~others]


def _is_zero(text: str) -> bool:
    return read_term(text) == 0 or float(read_number(text).point or 1) == 0
