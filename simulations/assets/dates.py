"""Calendar months, coupon dates and Canadian accrued interest.

Dates are `datetime.date` or NumPy days, and every function takes arrays of bonds.
"""

from __future__ import annotations

import datetime as dt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.curves.rates import Floats

Days = NDArray[np.datetime64]
Integers = NDArray[np.int64]


def as_days(dates: Any) -> Days:
    return np.asarray(dates, dtype="datetime64[D]")


def _month(days: Days) -> Integers:
    return days.astype("datetime64[M]").astype(np.int64)


def _first_day(month: Integers) -> Days:
    if month.size < 1000:
        return month.astype("datetime64[M]").astype("datetime64[D]")
    # NumPy's calendar is slow, and a portfolio's coupons fall in few distinct months.
    months = np.arange(month.min(), month.max() + 1)
    return months.astype("datetime64[M]").astype("datetime64[D]")[month - months[0]]


def _day_of_month(days: Days) -> Integers:
    """Counted from 0. A month's last day counts as 30, so that it stays a last day."""
    month = _month(days)
    return np.where(days + 1 == _first_day(month + 1), 30, (days - _first_day(month)).astype(int))


def _day_in(month: Integers, day: Integers) -> Days:
    return np.minimum(_first_day(month) + day, _first_day(month + 1) - 1)


def add_months(dates: Any, months: Any) -> Days:
    """The same day of another month. The last day of a month stays the last day."""
    days = as_days(dates)
    return _day_in(np.asarray(_month(days) + months), _day_of_month(days))


def years_between(start: dt.date, dates: Any) -> Floats:
    """Whole calendar months from `start`, then the days as a share of their month, over 12."""
    days = as_days(dates)
    if not days.size:
        return np.zeros(days.shape)
    apart = _month(days) - _month(as_days(start))
    months = np.arange(apart.min() - 1, apart.max() + 2)
    return np.interp(days.astype(float), add_months(start, months).astype(float), months) / 12


def coupons_left(maturity: Any, frequency: Any, after: Any) -> Integers:
    """How many coupons fall after a date. They are counted back from maturity."""
    end, day, period = as_days(maturity), as_days(after), 12 // np.asarray(frequency)
    whole = (_month(end) - _month(day)) // period
    return np.maximum(whole + (add_months(end, -whole * period) > day), 0)


def coupon_dates(maturity: Any, frequency: Any, after: dt.date) -> tuple[Integers, Days]:
    """Every coupon after a date, bond by bond in date order: its bond's position, and its date."""
    end, frequency = np.broadcast_arrays(np.atleast_1d(as_days(maturity)), frequency)
    counts = coupons_left(end, frequency, after)
    bond = np.repeat(np.arange(len(end)), counts)
    still_to_come = np.cumsum(counts)[bond] - 1 - np.arange(len(bond))
    month = _month(end)[bond] - still_to_come * (12 // frequency)[bond]
    return bond, _day_in(month, _day_of_month(end)[bond])


def accrued_interest(coupon: Any, frequency: Any, maturity: Any, on: Any) -> Floats:
    """Per 1 of par, by the Canadian rule: actual days over 365.

    That would exceed the coupon at the end of a long period, so there the rule counts back from
    the next coupon.
    """
    day, frequency = as_days(on), np.asarray(frequency)
    left, period = coupons_left(maturity, frequency, day), 12 // frequency
    since = (day - add_months(maturity, -left * period)).astype(float)
    until = (add_months(maturity, (1 - left) * period) - day).astype(float)
    share = np.where(since < 365 / frequency, since / 365, 1 / frequency - until / 365)
    return np.where(left > 0, np.multiply(coupon, share), 0.0)
