"""Cells as dates, with the order of day and month settled for the whole column."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulations.arrays import Days
from simulations.conventions import Correction
from simulations.files.dates import CENTURY_PIVOT, SERIAL_ORIGIN, YEARS, Order, is_serial, read_date
from simulations.files.findings import BLANK_CELL, Findings, question
from simulations.files.grid import (
    Cells,
)
from simulations.files.numbers import is_blank
from simulations.text import _

PAST_CENTURY = Correction(
    title=_("A birth or issue date with a two-digit year is in the past"),
    release="2.0.0",
    of_reading=True,
)
WORKBOOK_ORIGIN = Correction(
    title=_("A date with no format counts from 1904 in a workbook that uses that system"),
    release="2.0.0",
    of_reading=True,
)
_ORDERS = ("day-first", "month-first")
_MANY_DATES = 8


def read_dates(
    source: Findings, cells: Cells, *, blank: bool, future: bool, last_year: int | None = None
) -> Days:
    """A two-digit year is never after `last_year`."""
    if (dates := _read_iso(cells)) is not None:
        source.reject(cells, np.isnat(dates) & (not blank), BLANK_CELL)
        return dates
    texts, which = cells.distinct()
    pivot = 100 if future else CENTURY_PIVOT
    written = [read_date(text, pivot) for text in texts]
    if last_year and any(date.short_year for date in written):
        past = [read_date(text, last_year - 1999) for text in texts]
        # The reading with the year first is seldom the one taken, so it alone changes nothing.
        first = source.options.date_order == "year-first"
        changed = any(
            a != b if first else a[:2] != b[:2] for a, b in zip(past, written, strict=True)
        )
        if not changed or PAST_CENTURY.applies():
            pivot, written = last_year - 1999, past
    day_first = np.array([date.day_first for date in written], dtype="datetime64[D]")[which]
    month_first = np.array([date.month_first for date in written], dtype="datetime64[D]")[which]
    # A date that can be read in only one way is the same under every order.
    fixed = [date.day_first if date.day_first == date.month_first else None for date in written]
    year_first = np.array(
        [date.year_first or day for date, day in zip(written, fixed, strict=True)], "datetime64[D]"
    )[which]
    readings = {"day-first": day_first, "month-first": month_first, "year-first": year_first}
    order = source.options.date_order or _decide_order(source, cells, readings)
    dates = _from_workbooks_origin(cells, readings[order])
    empty = np.array([is_blank(text) for text in texts], dtype=bool)[which]
    neither = np.isnat(day_first) & np.isnat(month_first) & np.isnat(dates)
    source.reject(cells, empty & (not blank), BLANK_CELL)
    source.reject(
        cells,
        neither & ~empty,
        lambda text: _("Expected a date such as 2024-12-31, but found “{text}”.", text=text),
    )
    source.reject(
        cells,
        np.isnat(dates) & ~neither,
        lambda text: _("“{text}” has its day and month in the other order.", text=text),
    )
    if any(date.short_year and date.is_date for date in written):
        source.note(
            _(
                "{file}: two-digit years were read as {first} to {last}.",
                file=source.name,
                first=1900 + pivot,
                last=1999 + pivot,
            )
        )
    return dates


def _from_workbooks_origin(cells: Cells, dates: Days) -> Days:
    """A number with no date format still counts from the workbook's own day, such as 1904's."""
    origin, stored = cells.grid.date_origin, cells.stored_numbers
    if origin in (None, SERIAL_ORIGIN) or stored is None:
        return dates
    assert origin
    serials = cells.where(is_serial) & stored
    if not (serials.any() and WORKBOOK_ORIGIN.applies()):
        return dates
    return np.where(serials, dates + np.timedelta64(origin - SERIAL_ORIGIN, "D"), dates)


def _read_iso(cells: Cells) -> Days | None:
    text = pc.if_else(pc.equal(cells.text, ""), None, cells.text)
    try:
        text[:200].cast(pa.date32())  # A cast that fails is slow, so try a few first.
        dates: Days = text.cast(pa.date32()).to_numpy(zero_copy_only=False, writable=True)
    except pa.ArrowInvalid:
        return None
    unlikely = (dates < np.datetime64(f"{YEARS[0]}")) | (dates >= np.datetime64(f"{YEARS.stop}"))
    return None if unlikely.any() else dates


def _decide_order(source: Findings, cells: Cells, readings: Mapping[str, Days]) -> Order:
    day_first, month_first, year_first = readings.values()
    if (position := _doubt_about_year(cells, day_first, month_first, year_first)) is not None:
        message = _("“{text}” could have the year first.", text=cells.text[position].as_py())
        orders = tuple(readings)
        source.ask(cells, position, question(message, "date_order", orders), "date_order", orders)
        return "year-first"
    by_day, by_month = ~np.isnat(day_first), ~np.isnat(month_first)
    for_day, for_month = (by_day & ~by_month).sum(), (by_month & ~by_day).sum()
    either = by_day & by_month & (day_first != month_first)
    if either.any() and not for_day and not for_month:
        for_day, for_month = _is_regular(day_first[by_day]), _is_regular(month_first[by_day])
    if either.any() and not for_day and not for_month:
        position = int(either.argmax())
        message = _(
            "“{text}” could have the day or the month first.",
            text=cells.text[position].as_py(),
        )
        source.ask(cells, position, question(message, "date_order", _ORDERS), "date_order", _ORDERS)
    elif either.any() and for_day > for_month:
        source.note(_("{file}: the dates were read with the day first.", file=source.name))
    elif either.any():
        source.note(_("{file}: the dates were read with the month first.", file=source.name))
    return "day-first" if for_day > for_month else "month-first"


def _doubt_about_year(
    cells: Cells, day_first: Days, month_first: Days, year_first: Days
) -> int | None:
    """A cell such as 24-12-31 to ask about, if the whole column could have the year first."""
    dated = ~(np.isnat(day_first) & np.isnat(month_first) & np.isnat(year_first))
    differs = dated & (year_first != day_first)
    if not differs.any() or np.isnat(year_first[dated]).any():
        return None
    position = int(differs.argmax())
    usual = [days[dated] for days in (day_first, month_first) if not np.isnat(days[dated]).any()]
    if not usual or _on_month_edges(year_first[dated]):
        return position
    # With slashes or dots the year is nearly always last. With hyphens it is often first.
    hyphens = "-" in cells.text[position].as_py()
    return position if hyphens and not any(map(_on_month_edges, usual)) else None


def _on_month_edges(dates: Days) -> bool:
    """Whether several dates are all firsts of months, or all lasts."""
    return len(np.unique(dates)) > 1 and any(
        (days == days.astype("datetime64[M]")).all() for days in (dates, dates + 1)
    )


def _is_regular(dates: Days) -> bool:
    """Whether the dates are firsts of months for over a year: each quarter at least, or many.

    Read in the other order, they would be the first days of each January.
    """
    dates = np.unique(dates)
    months = dates.astype("datetime64[M]")
    steps = np.diff(months).astype(int)
    if not (dates == months).all() or steps.sum() < 12:
        return False
    return bool(np.median(steps) <= 3 or (len(dates) >= _MANY_DATES and (steps % 12).any()))
