"""Projection periods as people write them: counts, terms, calendar years or dates."""

from __future__ import annotations

import datetime as dt
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.conventions import Correction
from simulations.dates import month_ends, years_between
from simulations.files.columns import FileColumn, spellings
from simulations.files.dates import (
    is_and_prior,
    read_date,
    read_term,
    read_year,
    split_years,
    without_open_end,
)
from simulations.files.grid import Cells
from simulations.files.limits import MAX_HORIZON_YEARS
from simulations.files.period_labels import covers_several, fiscal_quarter, plain_periods
from simulations.files.sheet import Sheet, abridged
from simulations.files.table import Records
from simulations.files.unit_words import searchable
from simulations.text import _

FISCAL_YEARS = Correction(
    title=_("A period such as FY25 is the year 2025, not the 25th year"),
    release="2.0.0",
    of_reading=True,
)
FIRST_CALENDAR_YEAR = 1900
# Labels that start lower than FY15 count the years of a projection.
_FIRST_SHORT_YEAR = 2015
_DAYS_IN_A_QUARTER = 92
_FISCAL = re.compile(r"\bf[y\d]|\b[ae]f ?\d|fiscal|exercice|financial year|annee financiere")
_OTHER_YEAR_END = re.compile(
    r"\b(?:years|fiscal years?|fy|exercices?|annees|year(?=[- ]end\b))\W+(?:end\w*"
    r"|se terminant|clos|termines?|to)\W+(?:\w+\W+){0,2}"
    r"(?:jan|fe[bv]|mar|a[pv]r|ma[iy]|ju[nli]|aug|aou|sep|oct|nov)"
)
YEAR = FileColumn(
    "year",
    _("Year or date"),
    "period",
    spellings(
        "projection year, année de projection, année, an, calendar year, année civile, yr, years, "
        "années, date, payment date, date de paiement, cash flow date, year end, year ending, "
        "fin d'année, policy year, fiscal year, exercice, time, temps, t, period, période, term, "
        "terme, échéance, duration, durée"
    ),
    qualifiers=spellings("proj, projection, no, number, numéro, end, ended, fin"),
)


def read_period(sheet: Sheet, cells: Cells, per_year: int) -> NDArray[Any]:
    texts = cells.distinct()[0][:200]
    if 2 * sum(read_date(text).is_date for text in texts) > len(texts):
        return sheet.dates(cells, future=True)
    years = [read_year(text, 100) or 0 for text in texts]
    if per_year == 1 and min(years) >= _FIRST_SHORT_YEAR and not all(map(str.isdigit, texts)):
        as_terms = [read_term(text) for text in texts]
        if None in as_terms or as_terms == years or FISCAL_YEARS.applies():
            return sheet.numbers(cells, respell=lambda text: str(read_year(text, 100) or text))
    if per_year == 1 or all(read_term(text) is not None for text in texts):
        return sheet.terms(cells)
    return sheet.wholes(cells) / per_year


def calendar_years_as_dates(sheet: Sheet, cells: Cells, when: NDArray[Any]) -> NDArray[Any]:
    """Calendar years become their last days. Other periods stay as they are."""
    if when.dtype.kind == "M" or not np.mean(when >= FIRST_CALENDAR_YEAR) > 0.5:
        return when
    wrong = (when < FIRST_CALENDAR_YEAR) | (when > 9000) | (when % 1 > 0)
    sheet.reject(
        cells, wrong, lambda text: _("Expected a calendar year, but found “{text}”.", text=text)
    )
    sheet.note(_("{file}: each calendar year stands for its 31 December.", file=sheet.name))
    return month_ends(np.where(wrong, np.nan, when), np.array(12.0))


def question_open_end(sheet: Sheet, cells: Cells) -> None:
    for text in cells.distinct()[0]:
        if without_open_end(text) != text.lower() or is_and_prior(text) or covers_several(text):
            cause = _("“{text}” covers several periods, and all of it was paid in one.", text=text)
            sheet.doubt("open_end", cause)


def question_year_end(sheet: Sheet, cells: Cells, start: dt.date | None) -> None:
    """Years were taken to end on 31 December, which a fiscal year may not."""
    first = cells.text[0].as_py().lstrip("'’")
    if (quarter := fiscal_quarter(first)) and start:
        _question_fiscal_quarter(sheet, first, quarter, start)
    if start and first in (str(start.year % 100), str(start.year % 100 + 1)) and int(first) > 14:
        cause = _(
            "The first period, {first}, was read as that many periods from now. If it is a "
            "calendar year, write it in full.",
            first=first,
        )
        sheet.doubt("short_years", cause)
    split = any(split_years(cells.distinct()[0]))
    year = read_year(plain_periods(cells).text[0].as_py(), 100)
    if (year or 0) < _FIRST_SHORT_YEAR:
        return
    said = [t for t in (cells.header, *sheet.stated.texts) if _OTHER_YEAR_END.search(searchable(t))]
    said += [first] * split
    if start and start.month != 12:
        said += [text for text in (first, cells.header) if _FISCAL.search(searchable(text))]
    if said:
        cause = _(
            "Each year's amount was paid on 31 December, but “{text}” suggests a fiscal year that "
            "ends on another date. If so, write the dates.",
            text=abridged(said[0], 120),
        )
        sheet.doubt("year_end", cause)


def _question_fiscal_quarter(sheet: Sheet, first: str, end: np.datetime64, start: dt.date) -> None:
    """If the first is the quarter to come, the fiscal year is the calendar's."""
    if not 0 < (end - np.datetime64(start)).astype(int) <= _DAYS_IN_A_QUARTER:
        cause = _(
            "“{text}” was taken to end on {date}, as in a calendar year. If the fiscal year ends "
            "on another date than 31 December, write the dates.",
            text=first,
            date=str(end),
        )
        sheet.doubt("year_end", cause)


def years_from(when: NDArray[Any], start: dt.date | None) -> Floats:
    """With no valuation date, as in a preview, dates are counted from the first of them."""
    return years_between(start or when.min().item(), when) if when.dtype.kind == "M" else when


def check_horizon(records: Records, key: str, times: Floats) -> None:
    records.reject(times < 0, key, _("This is before the valuation date."))
    records.reject(
        times > MAX_HORIZON_YEARS,
        key,
        _(
            "This is past the limit of {years} years from the valuation date.",
            years=MAX_HORIZON_YEARS,
        ),
    )
