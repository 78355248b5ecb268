"""One block of scenarios: what each index and fund earns, and what the supporting assets earn."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulations.arrays import Floats
from simulations.curves.shape import shaped_growth
from simulations.errors import CalculationError, Problem
from simulations.segfunds.assumptions import SegfundAssumptions
from simulations.segfunds.indices import EQUITY, name_key, positions_by_name
from simulations.segfunds.returns import drawn_growth
from simulations.stochastic.rates import annual_effective_paths, draw_shocks
from simulations.stochastic.streams import Scenarios
from simulations.text import _


def fund_weights(assumptions: SegfundAssumptions) -> Floats:
    """As [fund, index]."""
    places = positions_by_name(assumptions.indices)
    weights = np.zeros((len(assumptions.funds), len(assumptions.indices)))
    for row, fund in zip(weights, assumptions.funds, strict=True):
        for holding in fund.mix:
            row[places[name_key(holding.index)]] += holding.weight
    return weights / weights.sum(axis=1, keepdims=True)


def equity_shares(assumptions: SegfundAssumptions) -> Floats:
    is_equity = [index.form in EQUITY for index in assumptions.indices]
    return fund_weights(assumptions)[:, is_equity].sum(axis=1)


@dataclass(frozen=True)
class Market:
    """Arrays are [month, scenario]. Growth is before fees. A month earns its opening rates."""

    assumptions: SegfundAssumptions
    # The opening short and long rates.
    opening: tuple[float, float]
    scenarios: Scenarios
    months: int

    @cached_property
    def rates(self) -> tuple[Floats, Floats]:
        """Short and long, from the opening date. Rates that hold still have a single column."""
        model, (short, long) = self.assumptions.model, self.opening
        if model is None:
            return np.full((self.months + 1, 1), short), np.full((self.months + 1, 1), long)
        shocks = draw_shocks(model, self.assumptions.stochastic.seed, self.scenarios, self.months)
        paths = annual_effective_paths(
            model, shocks, short=short, long=long, months=self.months, every=1
        )
        return paths.short, paths.long

    @cached_property
    def cash(self) -> Floats:
        return (1 + self.rates[0][:-1]) ** (1 / 12)

    @cached_property
    def _forwards(self) -> Floats:
        """One plus the one-year forward rates, as [date, year, scenario]."""
        given = self.assumptions
        longest = max(given.supporting.duration, *(i.duration or 0 for i in given.indices))
        forwards = shaped_growth(*self.rates, math.ceil(longest), given.curve_decay)
        if (unsolved := np.isnan(forwards[:, 0]).any(axis=0)).any():
            message = _(
                "In scenario {scenario:index} no yield curve fits the short and long rates.",
                scenario=int(self.scenarios[int(unsolved.argmax())]) + 1,
            )
            raise CalculationError(Problem(message, key="model"))
        return forwards

    def bonds(self, duration: float) -> Floats:
        """A zero-coupon bond of this term, bought each month and sold a month later."""
        bought = _accumulated(self._forwards[:-1], duration)
        return bought / _accumulated(self._forwards[1:], duration - 1 / 12)

    @cached_property
    def _drawn(self) -> dict[int, Floats]:
        given = self.assumptions
        seed = given.stochastic.seed
        return drawn_growth(given.indices, given.correlations, seed, self.scenarios, self.months)

    def local_growth(self, place: int) -> Floats:
        """An index in its own currency."""
        index = self.assumptions.indices[place]
        if place in self._drawn:
            return self._drawn[place]
        free = self.bonds(index.duration) if index.duration else self.cash
        return self._for_each_scenario(free * (1 + (index.spread or 0.0)) ** (1 / 12))

    @cached_property
    def indices(self) -> list[Floats]:
        """Each index in Canadian dollars."""
        places = positions_by_name(self.assumptions.indices)
        return [
            self.local_growth(place) * self._drawn[places[name_key(index.currency)]]
            if index.currency
            else self.local_growth(place)
            for place, index in enumerate(self.assumptions.indices)
        ]

    def mix(self, weights: Floats) -> Floats:
        growth = np.zeros((self.months, len(self.scenarios)))
        for place in np.flatnonzero(weights).tolist():
            growth += weights[place] * self.indices[place]
        return growth

    @cached_property
    def discount(self) -> Floats:
        """Discount factors to month ends, at the supporting assets' return (2320.02, 2360.15)."""
        assets = self.assumptions.supporting
        if assets.rate is not None:
            growth = np.full((self.months, 1), (1 + assets.rate) ** (1 / 12))
        else:
            growth = (1 - assets.bond_share) * self.cash
            if assets.bond_share:
                growth += assets.bond_share * self.bonds(assets.duration)
            growth *= (1 + assets.spread) ** (1 / 12)
        return self._for_each_scenario(1 / np.cumprod(growth, axis=0))

    def _for_each_scenario(self, values: Floats) -> Floats:
        return np.broadcast_to(values, (self.months, len(self.scenarios)))


def _accumulated(forwards: Floats, term: float) -> Floats:
    """What 1 grows to by `term` at the one-year forward rates, given as [date, year, scenario]."""
    whole = math.ceil(term) - 1
    return forwards[:, :whole].prod(axis=1) * forwards[:, whole] ** (term - whole)
