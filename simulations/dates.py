"""Calendar arithmetic, on `datetime.date` or on arrays of NumPy days."""

from __future__ import annotations

import calendar
import datetime as dt
from typing import Any

import numpy as np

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
