"""Dates as moments on a scale of financial years, and the periods in which claims are paid."""

from __future__ import annotations

import calendar
import datetime as dt
import math
from collections.abc import Sequence

import numpy as np

from simulations.arrays import Floats

# Moments closer than this, about half a minute, are the same moment.
INSTANT = 1e-6
LONGEST_RUNOFF = 100


def moment(day: dt.date, year_end_month: int = 12) -> float:
    """The end of `day` in years, by calendar months. Financial year Y runs from Y to Y + 1."""
    months = day.month - 1 + day.day / calendar.monthrange(day.year, day.month)[1]
    return day.year + (months + 12 - year_end_month) / 12


def date_of(when: float, year_end_month: int = 12) -> dt.date:
    """The day whose close is nearest to a moment."""
    months = when * 12 - 12 + year_end_month
    year, month = divmod(math.floor(months), 12)
    days = round(months % 1 * calendar.monthrange(year, month + 1)[1])
    return dt.date(year, month + 1, 1) + dt.timedelta(days - 1)


def year_of(when: float) -> int:
    """The financial year in which a close falls. A year end belongs to the year that it ends."""
    return math.ceil(when - INSTANT) - 1


def period_edges(now: float, per_year: int, horizon: float) -> Floats:
    """Years from `now` to each period's end, from 0 until `horizon` is covered.

    Periods follow the financial year, the first being short if need be, so that a payment keeps
    its date from one close to the next.
    """
    first = math.floor(now * per_year + INSTANT) + 1
    last = max(first, math.ceil((now + horizon) * per_year - INSTANT))
    return np.concatenate([[0.0], np.round(np.arange(first, last + 1) / per_year - now, 9)])


def earned_share(monthly: Floats, elapsed: Floats) -> Floats:
    """How much of a year's exposure is earned, given the weight of each month from its start."""
    months = np.clip(12 * elapsed[:, None] - np.arange(len(monthly)), 0.0, 1.0)
    return np.asarray(months @ monthly / monthly.sum())


def months_so_far(elapsed: float, weights: Sequence[float]) -> tuple[Floats, Floats]:
    """The middle of each month up to `elapsed` years, and its share of the weights so far."""
    starts = np.arange(len(weights)) / 12
    lengths = np.clip(elapsed - starts, 0.0, 1 / 12)
    counted = np.asarray(weights) * lengths
    # Before the first month with any weight, the months gone by count equally.
    counted = counted if counted.sum() > 0 else lengths
    begun = lengths > INSTANT
    return (starts + lengths / 2)[begun], counted[begun] / counted[begun].sum()


def average_time_since(elapsed: float, monthly: Sequence[float]) -> float:
    """The amount-weighted years from mid-month to the close: m and p of 222159, 12.4."""
    middles, weights = months_so_far(elapsed, monthly)
    return float(weights @ (elapsed - middles))
