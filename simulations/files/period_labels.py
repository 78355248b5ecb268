"""Periods that only their column explains: 2024/25, Q1 FY25, N+1, or a last row of "Thereafter"."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from simulations.dates import month_end, month_number
from simulations.files.dates import read_date, read_year, split_years
from simulations.files.grid import Cells, unaccented

_FISCAL_YEAR = r"(?:fye?|ex\.?|[ae]?f)[ '’]?(?:20)?(?P<year>\d\d)[aefp]?"
_FISCAL_QUARTERS = (
    re.compile(rf"(?=[qt]\d|\d[qt])[qt]?(?P<quarter>[1-4])[qt]?[ _/-]*{_FISCAL_YEAR}"),
    re.compile(rf"{_FISCAL_YEAR}[ _/-]*[qt](?P<quarter>[1-4])"),
)
_COUNTED = re.compile(r"[nt] ?\+ ?(\d{1,3})|(\d{1,3})(?:st|nd|rd|th|e?re?|e|i?eme) (?:year|annee)")
_LATER = (
    r"(?:thereafter|later|beyond|after|onwards?|subsequent|par la suite|au[- ]dela|apres"
    r"|(?:ulterieur|suivant)e?s?)"
)
_REST = re.compile(rf"(?:and |et |all )?(?:annees |exercices )?{_LATER}(?: years)?")
_AFTER = re.compile(r"(?:over|after|beyond|more than|plus de|apres|au-dela de|>) ?(\d+)(?: \w+)?")
_FROM = re.compile(rf"(\d+) (?:(?:and|et|&) )?{_LATER}")
_RANGE = re.compile(r"(20\d\d) ?(?:[-–]|to|a) ?(2[01]\d\d)")


def fiscal_quarter(text: str) -> np.datetime64 | None:
    """Its last day, if the fiscal year is the calendar's."""
    for pattern in _FISCAL_QUARTERS:
        if found := pattern.fullmatch(unaccented(text)):
            return np.datetime64(month_end(2000 + int(found["year"]), 3 * int(found["quarter"])))
    return None


def covers_several(text: str) -> bool:
    words = unaccented(text)
    if years := _RANGE.fullmatch(words):
        return int(years[2]) > int(years[1]) + 1
    return any(pattern.fullmatch(words) for pattern in (_REST, _AFTER, _FROM))


def plain_periods(cells: Cells) -> Cells:
    """The same cells, with such labels as plain counts, years or dates."""
    texts, which = cells.distinct()
    plainly = [
        str(year) if year else _plain(text)
        for text, year in zip(texts, split_years(texts), strict=True)
    ]
    for index, text in enumerate(texts):
        if index and covers_several(text):
            plainly[index] = _next_after(plainly[:index], text) or text
    if plainly == texts:
        return cells
    positions = cells.columns.item() * cells.grid.height + cells.rows
    grid = cells.grid.replaced(positions, pa.array(plainly, pa.string()).take(which))
    return grid.cells(cells.rows, cells.columns, cells.headers)


def _plain(text: str) -> str:
    words = unaccented(text)
    if counted := _COUNTED.fullmatch(words):
        return counted[1] or counted[2]
    if short := re.fullmatch(r"f ?(?:20)?([2-9]\d)", words):
        return f"20{short[1]}"
    return str(fiscal_quarter(text) or text)


def _next_after(earlier: Sequence[str], text: str) -> str | None:
    """The first of the periods that a row covers."""
    words, last = unaccented(text), earlier[-1]
    days = [read_date(one).day_first for one in earlier[-2:]]
    if len(days) == 2 and all(days):
        before, latest = month_number(np.array(days, dtype="datetime64[D]")).tolist()
        return str(np.datetime64(2 * latest - before, "M"))
    if first := _FROM.fullmatch(words) or _RANGE.fullmatch(words):
        return first[1]
    if (after := _AFTER.fullmatch(words)) and len(after[1]) == 4:
        return str(int(after[1]) + 1)
    if (year := read_year(last, 100)) and not last.isdigit():
        return str(year + 1)
    return re.sub(r"\d+", lambda n: str(int(n[0]) + 1), last) if re.search(r"\d", last) else None
