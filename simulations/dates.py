"""Calendar arithmetic, on `datetime.date` or on arrays of NumPy days."""

from __future__ import annotations

import calendar
import datetime as dt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Days, Floats, Integers


def as_days(dates: Any) -> Days:
    return np.asarray(dates, dtype="datetime64[D]")


def month_number(days: Days) -> Integers:
    return days.astype("datetime64[M]").astype(np.int64)


def _first_day(month: Integers) -> Days:
    if month.size < 1000:
        return month.astype("datetime64[M]").astype("datetime64[D]")
    # NumPy's calendar is slow, and a portfolio's coupons fall in few distinct months.
    months = np.arange(month.min(), month.max() + 1)
    return months.astype("datetime64[M]").astype("datetime64[D]")[month - months[0]]


def day_of_month(days: Days) -> Integers:
    """Counted from 0. A month's last day counts as 30, so that it stays a last day."""
    month = month_number(days)
    return np.where(days + 1 == _first_day(month + 1), 30, (days - _first_day(month)).astype(int))


def day_in_month(month: Integers, day: Integers) -> Days:
    return np.minimum(_first_day(month) + day, _first_day(month + 1) - 1)


def add_months(dates: Any, months: Any) -> Days:
    """The same day of another month. The last day of a month stays the last day."""
    days = as_days(dates)
    return day_in_month(np.asarray(month_number(days) + months), day_of_month(days))


def years_between(start: dt.date, dates: Any) -> Floats:
    """Whole calendar months from `start`, then the days as a share of their month, over 12."""
    days = as_days(dates)
    if not days.size:
        return np.zeros(days.shape)
    apart = month_number(days) - month_number(as_days(start))
    months = np.arange(apart.min() - 1, apart.max() + 2)
    return np.interp(days.astype(float), add_months(start, months).astype(float), months) / 12


def month_end(year: int, month: int) -> dt.date:
    return dt.date(year, month, calendar.monthrange(year, month)[1])


def whole_months(start: np.ndarray, end: np.ndarray) -> Floats:
    """Completed months, NaN where a date is blank. 31 January to 28 February 2025 is one month."""
    first, last = start.astype("datetime64[M]"), end.astype("datetime64[M]")
    at_month_end = (end + 1).astype("datetime64[M]") != last
    months = (last - first).astype(float) - ((end - last < start - first) & ~at_month_end)
    return np.where(np.isnat(start) | np.isnat(end), np.nan, months)


def month_ends(years: Floats, months: Floats) -> NDArray[np.datetime64]:
    count = np.rint((years - 1970) * 12 + months)
    known = np.abs(count) < 1e6
    following = np.where(known, count, 0).astype(np.int64).astype("datetime64[M]")
    return np.where(known, following.astype("datetime64[D]") - 1, np.datetime64("NaT"))
