"""A set of one term with a column for each scenario, and its dates down the first."""

from __future__ import annotations

import re
from itertools import compress

import numpy as np

from simulations.arrays import Indices
from simulations.conventions import Correction
from simulations.dates import month_end, years_between
from simulations.files.dates import read_date, read_term, read_year
from simulations.files.edits import leave_out, rewrite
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
# What R and others call columns that have no names. They may be scenarios or dates.
_NAMELESS = re.compile(r"(?:v|x|var|col|column)\W*[1-9]\d*")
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
        nameless = all(map(_NAMELESS.fullmatch, names))
        if named or nameless or (numbered and counted and _TIME.search(corner)):
            rows = grid.rows_below(row)
            rows = rows[grid.filled[rows, columns[0]]]
            if not rows.size:
                continue
            start = grid.row(rows[0])[first]
            if (_is_zero(start) and not nameless) or (
                (_is_zero(start) or _is_dated(start)) and _opens(grid, rows[0], columns, names)
            ):
                return np.append(row, rows)
    return grid.used_rows[:0]


def _opens(grid: Grid, row: int, columns: Indices, names: list[str]) -> bool:
    """A first date is the opening date only if the scenarios share its rate."""
    own = [not _SUMMARY.search(name) for name in names]
    return len(grid.cells(row, columns[own]).distinct()[0]) == 1


def _is_dated(text: str) -> bool:
    return bool(read_year(text) or read_date(text).is_date)


def count_from_opening(sheet: Sheet, rows: Indices, unit: str, months_in_unit: int) -> None:
    """Rewrite the dates or calendar years below a header as times from the first of them."""
    first = int(sheet.grid.filled[rows].any(axis=0).argmax())
    cells = sheet.grid.cells(rows[1:], first)
    texts = cells.text.to_pylist()
    if not texts or not all(map(_is_dated, texts)):
        return
    if all(years := [read_year(text, 100) or 0 for text in texts]):
        days = np.array([month_end(year, 12) for year in years], dtype="datetime64[D]")
    else:
        days = sheet.dates(cells, future=True)
        sheet.raise_problems()
    opening = days.min().item()
    times = years_between(opening, days) * 12 / months_in_unit
    rewrite(sheet, rows, first, [unit, *(f"t={time:.4f}" for time in times)])
    sheet.on_date(opening, True)
    sheet.note(_("{file}: the scenarios open on {date:date}.", file=sheet.name, date=opening))


def leave_out_summaries(sheet: Sheet) -> None:
    """Once the set is turned, a mean or a percentile would pass for one more scenario."""
    grid = sheet.grid
    rows = grid.used_rows[1:]
    names = grid.cells(rows, int(grid.filled.any(axis=0).argmax())).text.to_pylist()
    others = [
        not (name.isdecimal() or _SCENARIO.fullmatch(name) or _NAMELESS.fullmatch(name))
        for name in map(header_words, names)
    ]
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
