"""Tables by age: decrements, improvement scales and amounts per 1,000.

Ages are whole years. A duration counts completed years, so the first policy year is 0.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from simulations.arrays import Floats, Integers
from simulations.compiling import kernel
from simulations.mortality.lives import Lives

OLDEST_AGE = 130
# A table that reaches this age describes the whole of life, whatever its last rate.
_CLOSING_AGE = 100


def _lookup(values: Floats, *positions: Integers) -> Floats:
    """`values[positions]`, with NaN outside the array."""
    padded = np.pad(values, [(0, 1)] * values.ndim, constant_values=np.nan)
    return padded[
        tuple(
            np.where((position >= 0) & (position < size), position, size)
            for position, size in zip(positions, values.shape, strict=True)
        )
    ]


@dataclass(frozen=True)
class AgeTable:
    """Values by attained age, after a select period by issue age and duration if there is one."""

    name: str
    first_age: int
    ultimate: Floats
    first_select_age: int = 0
    # A row for each issue age and a column for each duration. NaN is a blank.
    select: Floats = field(default_factory=lambda: np.empty((0, 0)))

    @property
    def last_age(self) -> int:
        return self.first_age + len(self.ultimate) - 1

    @property
    def select_period(self) -> int:
        return int(self.select.shape[1])

    def values(self, issue_age: ArrayLike, duration: ArrayLike) -> Floats:
        """The arguments broadcast. NaN is outside the table."""
        issue_age, duration = np.asarray(issue_age), np.asarray(duration)
        select = _lookup(self.select, issue_age - self.first_select_age, duration)
        ultimate = _lookup(self.ultimate, issue_age + duration - self.first_age)
        return np.where(duration < self.select_period, select, ultimate)


@dataclass(frozen=True)
class MortalityTable(AgeTable):
    """Annual probabilities of death, or of another decrement."""

    lives: Lives = field(default_factory=Lives)
    # The name or title in the file, if any. `name` falls back on the file's name.
    stated_name: str = ""
    # What the publisher says it is, such as "Annuitant Mortality".
    content_type: str = ""

    @property
    def covers_life(self) -> bool:
        return bool(self.last_age >= _CLOSING_AGE or self.ultimate[-1] == 1)

    def rates(self, issue_age: ArrayLike, duration: ArrayLike) -> Floats:
        """NaN outside the table, but 1 past the end of a table that covers the whole of life."""
        return self._closed(self.values(issue_age, duration), np.add(issue_age, duration))

    def ultimate_rates(self, age: ArrayLike) -> Floats:
        """As `rates`, by attained age alone."""
        age = np.asarray(age)
        return self._closed(_lookup(self.ultimate, age - self.first_age), age)

    def _closed(self, rates: Floats, age: Integers) -> Floats:
        return np.where(age > self.last_age, 1.0, rates) if self.covers_life else rates


@dataclass(frozen=True)
class ImprovementScale:
    """The rate for a year takes mortality from the year before to that year.

    The nearest age and the nearest year hold outside the scale.
    """

    name: str
    first_age: int
    # A row for each age and a column for each year.
    rates: Floats
    # None for a scale by age alone, which has one column.
    first_year: int | None = None
    lives: Lives = field(default_factory=Lives)

    def factors(self, age: ArrayLike, year: ArrayLike, base_year: int) -> Floats:
        """What multiplies a rate of `base_year` to give that of `year`. The arguments broadcast."""
        year = np.asarray(year)
        years = np.arange(min(year.min(), base_year), max(year.max(), base_year) + 1)
        columns = np.clip(years - (self.first_year or 0), 0, self.rates.shape[1] - 1)
        index = np.cumprod(1 - self.rates[:, columns], axis=1)
        rows = np.clip(np.asarray(age) - self.first_age, 0, len(self.rates) - 1)
        return index[rows, year - years[0]] / index[rows, base_year - years[0]]


def curtate_expectation(rates: Floats) -> Floats:
    """The expectation at the start of each year of a life, from its rates along the last axis."""
    return _expectations(rates.reshape(-1, rates.shape[-1])).reshape(rates.shape)


@kernel
def _expectations(rates: Floats) -> Floats:
    expectation = np.empty_like(rates)
    for life in range(len(rates)):
        later = 0.0
        for year in range(rates.shape[1] - 1, -1, -1):
            later = expectation[life, year] = (1 - rates[life, year]) * (1 + later)
    return expectation


def monthly(annual: Floats) -> Floats:
    """The monthly rate of a decrement whose force is constant over the year."""
    return 1 - (1 - annual) ** (1 / 12)
