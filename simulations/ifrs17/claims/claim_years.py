"""The years of claims, where they are written as dates or take in the years before them."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from simulations.files.columns import FileColumn, find_header
from simulations.files.dates import is_and_prior, read_date, read_year, split_years
from simulations.files.grid import Cells, unaccented
from simulations.files.numbers import MORE_SPELLINGS, read_number
from simulations.files.sheet import Sheet
from simulations.ifrs17.timing import moment, year_of
from simulations.text import _

PLAIN_YEAR = re.compile(r"(19|2[01])\d\d([.,]0+)?")
_BEFORE = re.compile(r"(?:(?:all )?prior to|before|avant|anterieure?s? a|<|pre)[ -]?(\d{4})")
_UP_TO = re.compile(r"(\d{4}) ?(?:prior|earlier|-)|(?:up to|through|jusqu.a) (\d{4})")
_EARLIER_YEARS = re.compile(
    r"(?:(?:all|toutes les) )?(?:annees |exercices )?(?:prior|earlier|older|previous|anterieure?s?"
    r"|precedente?s?)(?: accident)?(?: years?| ays?)?"
)


def is_claim_year(text: str) -> bool:
    return bool(PLAIN_YEAR.fullmatch(text) or _labelled_year(text) or _is_date(text))


def is_earlier_years(text: str) -> bool:
    """Whether it says "Prior", and names no year."""
    return bool(_EARLIER_YEARS.fullmatch(unaccented(text)))


def _is_date(text: str) -> bool:
    return read_date(text).is_date and not read_number(text).is_number


def _labelled_year(text: str) -> int | None:
    return read_year(text) or _last_of_many(text) or split_years([text])[0]


def _last_of_many(text: str) -> int | None:
    words = unaccented(text)
    if before := _BEFORE.fullmatch(words):
        return int(before[1]) - 1
    if up_to := _UP_TO.fullmatch(words):
        return int(up_to[1] or up_to[2])
    return read_year(text) if is_and_prior(text) else None


def write_year_column(
    sheet: Sheet, columns: Sequence[FileColumn], year_end: int | None, *, developed: bool
) -> None:
    """As `write_years`, for a table of records that is about to be read."""
    header = find_header(sheet.grid, columns, sheet.options.columns)
    if header and "year" in header.matches:
        rows = sheet.grid.rows_below(header.row)
        cells = sheet.grid.cells(rows, header.matches["year"][0], header.names)
        write_years(sheet, cells, year_end, developed=developed)


def write_years(sheet: Sheet, cells: Cells, year_end: int | None, *, developed: bool) -> None:
    """Put plain years in place of dates and of groups of early years, in a new `sheet.grid`.

    `year_end` is the financial year's last month, if known. A triangle's years are `developed`.
    """
    texts, which = cells.distinct()
    years = np.array([_last_of_many(text) for text in texts], dtype=float)
    grouped = ~np.isnan(years)
    earlier = np.array([not developed and is_earlier_years(text) for text in texts], dtype=bool)
    plain = [int(text[:4]) for text in texts if PLAIN_YEAR.fullmatch(text)]
    # Beside plain years, a date is a footnote.
    dated = np.array([not plain and _is_date(text) for text in texts], dtype=bool)
    ends = np.array(split_years(texts), dtype=float)
    if (split := ~np.isnan(ends)).any():
        dated &= ~split
        # A financial year is named by its end, and a year of policies by its start.
        years[split] = ends[split] - (year_end in (None, 12))
        if year_end == 12:
            _question_start(sheet, texts[split.argmax()], int(years[split][0]))
    if not (grouped | earlier | dated | split).any() or not MORE_SPELLINGS.applies():
        return
    if dated.any():
        first = np.unique(which, return_index=True)[1][dated]
        rows, columns = (part.ravel() for part in (cells.rows, cells.columns))
        along = (rows[first], columns[0]) if len(rows) > 1 else (rows[0], columns[first])
        years[dated] = _years_of_dates(sheet, sheet.grid.cells(*along, cells.headers), year_end)
    if known := [*plain, *filter(None, map(read_year, texts)), *years[~np.isnan(years)]]:
        years[earlier] = min(known) - 1
    for index in np.flatnonzero((grouped | earlier) & ~np.isnan(years)).tolist():
        _report_grouped(sheet, texts[index], int(years[index]), developed=developed)
    written = ~np.isnan(years[which])
    positions = np.add.outer(cells.rows, cells.columns * sheet.grid.height).ravel()[written]
    plainly = pa.array(years[which][written].astype(int).astype(str), pa.string())
    sheet.grid = sheet.grid.replaced(positions, plainly)


def _years_of_dates(sheet: Sheet, cells: Cells, year_end: int | None) -> list[int]:
    days = sheet.dates(cells)
    sheet.raise_problems()
    months = np.array([day.month for day in days.tolist()])
    sheet.reject(
        cells,
        np.arange(len(days)) == np.append(np.flatnonzero(months != months[0]), -1)[0],
        lambda text: _(
            "“{text}” is a part of a year, but claims are grouped by year. Add up each year's "
            "quarters or months.",
            text=text,
        ),
    )
    sheet.raise_problems()
    years = [year_of(moment(day, year_end or 12)) for day in days.tolist()]
    if year_end and months[0] not in (year_end, year_end % 12 + 1):
        cause = _(
            "“{text}” is neither the start nor the end of a financial year. It was read as the "
            "year {year}.",
            text=cells.text[0].as_py(),
            year=years[0],
        )
        sheet.doubt("years:start", cause)
    return years


def _question_start(sheet: Sheet, text: str, year: int) -> None:
    cause = _(
        "“{text}” spans two years, but the financial year ends in December. It was read as the "
        "year {year}.",
        text=text,
        year=year,
    )
    sheet.doubt("years:start", cause)


def _report_grouped(sheet: Sheet, text: str, year: int, *, developed: bool) -> None:
    if developed:
        cause = _(
            "“{text}” was read as the year {year}, so the factors treat its older claims as if "
            "they were of that year.",
            text=text,
            year=year,
        )
        sheet.doubt("years:grouped", cause)
    else:
        message = _(
            "{file}: “{text}” was read as the year {year}.", file=sheet.name, text=text, year=year
        )
        sheet.note(message)
