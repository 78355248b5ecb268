"""Exchange rates during a projection."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulations.arrays import Floats
from simulations.assets.grid import NODES


@dataclass(frozen=True, eq=False, kw_only=True)
class ExchangeRates:
    """The home currency comes first, and every rate is its price for one unit of another."""

    # As [currency, date].
    at_dates: Floats
    # By currency: the factor by which it moves just after the valuation date, before any flow.
    jumps: Floats

    @cached_property
    def start_over_end(self) -> Floats:
        """The rate at each step's start over that at its end."""
        ratios = np.ones(self.at_dates.shape)
        ratios[:, 1:] = self.at_dates[:, :-1] / self.at_dates[:, 1:]
        ratios[:, 1] *= self.jumps
        return ratios

    def at_nodes(self) -> Floats:
        """As [currency, step, node]. Within a step a rate moves geometrically."""
        inside = self.start_over_end[..., None] ** np.linspace(1, 0, NODES)
        return self.at_dates[..., None] * inside
