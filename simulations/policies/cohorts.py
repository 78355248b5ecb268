"""Annual rates for the policies that share an age, a duration and a term."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.policies.groups import Rates
from simulations.policies.record import Policies


@dataclass(frozen=True)
class Cohorts:
    """Each array but `of_policy` has a row for each cohort, and broadcasts along its years."""

    of_policy: Integers
    issue_age: Integers
    second_age: Integers
    term: Integers
    premium_term: Integers
    rating: Floats
    # Completed policy years: now, and when the last premium fell due.
    current: Integers
    last_paid: Integers
    # The calendar year in which the current policy year started.
    calendar_year: Integers

    @classmethod
    def of(cls, policies: Policies, valuation_date: dt.date) -> Cohorts:
        """Only adjacent policies can share a cohort, so a block sorts its policies first."""
        columns: dict[str, np.ndarray] = {
            "issue_age": policies.issue_age,
            "second_age": policies.second_age,
            "term": policies.term,
            "premium_term": policies.premium_term,
            "rating": policies.rating,
            "current": policies.completed // 12,
            "last_paid": np.maximum(policies.elapsed - 1, 0) // 12,
            "calendar_year": valuation_date.year + policies.year_began,
        }
        changes = [column[1:] != column[:-1] for column in columns.values()]
        starts = np.r_[True, np.any(changes, axis=0)]
        return cls(
            of_policy=np.cumsum(starts) - 1,
            **{name: column[starts, None] for name, column in columns.items()},
        )

    @property
    def years(self) -> int:
        """The most policy years that any cohort has left, and one for what is paid at the end."""
        return int((self.term - self.current).max()) + 1

    def durations(self, years: int | None = None) -> Integers:
        return self.current + np.arange(years or self.years)

    def lifetime(self, rates: Rates) -> int:
        """Years enough for every life to end."""
        return max(self.years, rates.last_age + 2 - int((self.issue_age + self.current).min()))

    def rates(
        self,
        rates: Rates,
        age: Integers,
        scale: Floats | float = 1.0,
        years: int | None = None,
        *,
        trend: bool = True,
    ) -> Floats:
        """Without the `trend`, improvement stops at the current policy year."""
        durations = self.durations(years)
        calendar = self.calendar_year + trend * (durations - self.current)
        return rates.at(age, durations, calendar, scale)
