"""Locked-in curves, one for each issue year (222159, section 8 and 14.5)."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from simulations.arrays import Floats
from simulations.ifrs17.claims.book import Book, DatedCurve, Position
from simulations.ifrs17.timing import INSTANT, date_of, moment, months_so_far

Locking = Literal["initial_recognition", "average_claim_date", "weighted_average"]
# A curve from the last business day before a date serves for that date.
_STALE = 7 / 365


class CurveHistory:
    """The curves known up to a close. Between their dates, spot rates move in a straight line."""

    def __init__(self, curves: Sequence[DatedCurve], year_end_month: int) -> None:
        """Of two curves for one date, the later in `curves` is kept."""
        by_date = {curve.date: curve.spots for curve in curves}
        self.year_end_month = year_end_month
        self.dates = sorted(by_date)
        self.moments = np.array([moment(day, year_end_month) for day in self.dates])
        self.spots = np.array([by_date[day] for day in self.dates])

    def average(self, moments: Floats, weights: Floats) -> DatedCurve:
        """The weighted average curve and date. Moments are clipped to those of the history."""
        moments = np.clip(moments, self.moments[0], self.moments[-1])
        places = np.interp(moments, self.moments, np.arange(len(self.moments)))
        before = places.astype(int)
        after, share = np.minimum(before + 1, len(self.moments) - 1), places - before
        spots = (weights * (1 - share)) @ self.spots[before] + (weights * share) @ self.spots[after]
        return DatedCurve(date_of(float(weights @ moments), self.year_end_month), spots)

    def reaches(self, when: float) -> bool:
        return bool(when >= self.moments[0] - _STALE)

    def since(self, when: float) -> list[DatedCurve]:
        """The curves that are needed to interpolate from a moment on."""
        first = max(int(np.searchsorted(self.moments, when + INSTANT)) - 1, 0)
        return list(map(DatedCurve, self.dates[first:], self.spots[first:]))


@dataclass(frozen=True)
class LockingRule:
    method: Locking
    # The weight of each month from the start of an issue year: by contracts written, or by claims.
    monthly: Sequence[float]
    year_end_month: int

    def dates(self, issue_year: int, now: float) -> tuple[Floats, Floats]:
        """The moments whose curves are averaged, with their weights, as far as `now`."""
        if self.method == "initial_recognition" or now <= issue_year + INSTANT:
            return np.array([min(float(issue_year), now)]), np.ones(1)
        middles, weights = months_so_far(now - issue_year, self.monthly)
        if self.method == "average_claim_date":
            return np.array([issue_year + weights @ middles]), np.ones(1)
        return issue_year + middles, weights

    def is_final(self, issue_year: int, day: dt.date) -> bool:
        """Until all its exposure is written or earned, an issue year's curve can still change."""
        months = 0 if self.method == "initial_recognition" else len(self.monthly)
        return moment(day, self.year_end_month) >= issue_year + months / 12 - INSTANT


def lock_in(
    book: Book,
    opening: Position | None,
    histories: Mapping[str, CurveHistory],
    rule: LockingRule,
    now: float,
) -> tuple[dict[tuple[str, int], DatedCurve], list[int]]:
    """A curve for each liability and issue year of either book, and the years with none known."""
    cohorts = book.cohorts() | (opening.book.cohorts() if opening else set())
    locked, unreached = {}, []
    for liability, year in sorted(cohorts):
        history = histories[liability]
        moments, weights = rule.dates(year, now)
        earlier = opening.locked.get((liability, year)) if opening else None
        final = opening is not None and rule.is_final(year, opening.date)
        if earlier and (final or not history.reaches(moments[-1])):
            locked[liability, year] = earlier
            continue
        locked[liability, year] = history.average(moments, weights)
        if not history.reaches(moments[0]):
            unreached.append(year)
    return locked, unreached
