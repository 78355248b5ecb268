"""Foreign markets and their exchange rates (210059, 2340.16 to .19)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from simulations.calm.case import ForeignMarket
from simulations.calm.settings import Currency
from simulations.curves.curve import Curve
from simulations.scenarios.scenario import Scenario
from simulations.standards.investments import MINIMUM_CURRENCY_MARGIN


@dataclass(frozen=True)
class Move:
    """A change from the forward exchange rates, reached evenly over some years or at once."""

    change: float = 0.0
    years: float = 0.0

    def factors(self, times: Floats) -> Floats:
        reached = np.minimum(times / self.years, 1.0) if self.years else times > 0
        return 1 + self.change * reached

    @property
    def jump(self) -> float:
        """The factor that applies just after the valuation date."""
        return 1.0 if self.years else 1 + self.change


@dataclass(frozen=True, eq=False)
class Foreign:
    currency: Currency
    market: ForeignMarket
    curve: Curve
    # Its own deterministic scenarios, by the name of the Canadian one. None if it is linked.
    scenarios: Mapping[str, Scenario]

    @property
    def adverse_moves(self) -> list[Move]:
        change, years = self.currency.adverse_change, self.currency.adverse_years
        return [Move(-change, years), Move(change, years)]

    @property
    def minimum_moves(self) -> list[Move]:
        return [Move(-MINIMUM_CURRENCY_MARGIN), Move(MINIMUM_CURRENCY_MARGIN)]

    def exchange_rates(self, home: Curve, times: Floats, move: Move) -> Floats:
        """Canadian dollars for a unit: by forward contracts, and past them by interest parity."""
        contracts = sorted((forward.term, forward.rate) for forward in self.market.forwards)
        terms, rates = np.array([(0.0, self.market.exchange_rate), *contracts]).T
        beyond = np.maximum(times - terms[-1], 0.0)
        parity = self.curve.discount(beyond, terms[-1]) / home.discount(beyond, terms[-1])
        return np.exp(np.interp(times, terms, np.log(rates))) * parity * move.factors(times)
