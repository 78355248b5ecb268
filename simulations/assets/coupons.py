"""Coupon dates and Canadian accrued interest.

Dates are `datetime.date` or NumPy days, and every function takes arrays of bonds.
"""

from __future__ import annotations

import datetime as dt
from typing import Any

import numpy as np

from simulations.arrays import Days, Floats, Integers
from simulations.dates import add_months, as_days, day_in_month, day_of_month, month_number


def coupons_left(maturity: Any, frequency: Any, after: Any) -> Integers:
    """How many coupons fall after a date. They are counted back from maturity."""
    end, day, period = as_days(maturity), as_days(after), 12 // np.asarray(frequency)
    whole = (month_number(end) - month_number(day)) // period
    return np.maximum(whole + (add_months(end, -whole * period) > day), 0)


def coupon_dates(maturity: Any, frequency: Any, after: dt.date) -> tuple[Integers, Days]:
    """Every coupon after a date, bond by bond in date order: its bond's position, and its date."""
    end, frequency = np.broadcast_arrays(np.atleast_1d(as_days(maturity)), frequency)
    counts = coupons_left(end, frequency, after)
    bond = np.repeat(np.arange(len(end)), counts)
    still_to_come = np.cumsum(counts)[bond] - 1 - np.arange(len(bond))
    month = month_number(end)[bond] - still_to_come * (12 // frequency)[bond]
    return bond, day_in_month(month, day_of_month(end)[bond])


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
