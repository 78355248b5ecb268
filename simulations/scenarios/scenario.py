"""One deterministic path of interest rates."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from simulations.arrays import Floats
from simulations.curves.curve import LONG_TERM, SHORT_TERM, Curve
from simulations.curves.par import discounts_from_par, par_from_discounts
from simulations.errors import CalculationError, Problem
from simulations.results import Column, Table
from simulations.text import Text, _
from simulations.units import Unit

LOWEST_RATE, HIGHEST_RATE = -0.5, 1.0
_USUAL_LONGEST_TERM = 30
Role = Literal["base", "prescribed", "own"]
# Given a count n, the par yields by date (rows) for terms of 1 to n steps (columns).
ParYields = Callable[[int], Floats]


@dataclass(frozen=True)
class Timeline:
    steps: int
    per_year: int = 1

    @property
    def times(self) -> Floats:
        return np.arange(self.steps + 1) / self.per_year

    def short_and_long(self, par_yields: ParYields) -> tuple[Floats, Floats]:
        par = par_yields(LONG_TERM * self.per_year)
        return par[:, SHORT_TERM * self.per_year - 1].copy(), par[:, -1].copy()


@dataclass(frozen=True, eq=False)
class Scenario:
    """Arrays have a value for each date of the timeline, the first being the valuation date's.

    Rates are par yields with annual coupons, whatever the step.
    """

    name: str
    title: Text
    role: Role
    timeline: Timeline
    short: Floats
    long: Floats
    # Multiplies the credit spreads of the valuation date.
    spread_factor: Floats
    # Whether purchases grade to risk-free bonds (210059, 2330.17).
    graded: bool = False
    # None where only the short and long rates are given.
    par_yields: ParYields | None = None

    @property
    def full_curve(self) -> bool:
        return self.par_yields is not None

    def require_plausible(self) -> None:
        for rates in (self.short, self.long):
            for step in np.flatnonzero(~((rates > LOWEST_RATE) & (rates <= HIGHEST_RATE))):
                message = _(
                    "Scenario “{name}” has a rate of {rate:rate} in year {year:years}. Expected "
                    "more than {lowest:rate} and at most {highest:rate}.",
                    name=self.name,
                    rate=rates[step],
                    year=step / self.timeline.per_year,
                    lowest=LOWEST_RATE,
                    highest=HIGHEST_RATE,
                )
                raise CalculationError(Problem(message))

    def require_sound(self) -> None:
        """Refuse unusable rates in a preview, where the terms needed are not yet known."""
        self.require_plausible()
        if self.full_curve:
            self.discounts(_USUAL_LONGEST_TERM * self.timeline.per_year)

    def discounts(self, terms: int) -> Floats:
        """Row i, column k is the value at step i of 1 paid k steps later, for k up to `terms`."""
        if self.par_yields is None:
            raise ValueError(f"Scenario {self.name} has only a short and a long rate.")
        per_year = self.timeline.per_year
        with np.errstate(invalid="ignore", divide="ignore"):
            discounts = discounts_from_par(self.par_yields(max(terms, 1)), per_year)[:, :terms]
        failed = np.argwhere(~(discounts > 0))
        if len(failed):
            message = _(
                "The par yields of scenario “{name}” cannot be bootstrapped in year {year:years}: "
                "the discount factor at {term:years} years is not positive.",
                name=self.name,
                year=failed[0, 0] / per_year,
                term=(failed[0, 1] + 1) / per_year,
            )
            raise CalculationError(Problem(message))
        return np.hstack([np.ones((len(discounts), 1)), discounts])


def name_key(name: str) -> str:
    """Equal for names that differ only in case, spacing or a closing full stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def forward_par_yields(curve: Curve, starts: Floats, count: int, per_year: int) -> Floats:
    """The par yields that the curve implies at each start (rows), for 1 to `count` steps."""
    distinct, rows = np.unique(starts, return_inverse=True)
    terms = np.arange(1, count + 1) / per_year
    return par_from_discounts(curve.discount(terms, distinct[:, None]), per_year)[rows]


def rates_table(scenarios: Sequence[Scenario]) -> Table:
    """The rates at each anniversary of scenarios that share a timeline."""
    timeline = scenarios[0].timeline
    years = np.arange(timeline.steps // timeline.per_year + 1)

    def yearly(name: str) -> Floats:
        return np.concatenate([getattr(s, name)[:: timeline.per_year] for s in scenarios])

    names = [scenario.name for scenario in scenarios for _year in years]
    titles = {scenario.name: scenario.title for scenario in scenarios}
    return Table(
        _("Scenario rates"),
        {
            "scenario": Column(_("Scenario"), Unit.TEXT, names, titles),
            "year": Column(_("Year"), Unit.INDEX, np.tile(years, len(scenarios))),
            "short": Column(_("Short"), Unit.RATE, yearly("short")),
            "long": Column(_("Long"), Unit.RATE, yearly("long")),
            "spread_factor": Column(_("Spread factor"), Unit.NUMBER, yearly("spread_factor")),
        },
    )
