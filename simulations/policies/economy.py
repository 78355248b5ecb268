"""The interest and inflation under which policies are projected."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from simulations.curves.curve import LONG_TERM, Curve
from simulations.mortality.tables import OLDEST_AGE
from simulations.policies.assumptions import PolicyBasis

# Long enough to follow a newborn to the oldest age, and through a last year in which all die.
YEARS = OLDEST_AGE + 3
MONTHS = 12 * YEARS


@dataclass(frozen=True)
class Economy:
    # The value now of 1 paid after each whole number of months, from 0 to MONTHS.
    discount: Floats
    # The 20-year par yield at each anniversary of the valuation, from 0 to YEARS.
    long: Floats

    @classmethod
    def of_curve(cls, curve: Curve) -> Economy:
        return cls(
            curve.discount(np.arange(MONTHS + 1) / 12), curve.par(LONG_TERM, np.arange(YEARS + 1))
        )

    def inflation(self, basis: PolicyBasis) -> Floats:
        """The rate for each year of the projection."""
        return basis.inflation + basis.inflation_link * (self.long - self.long[0])

    def prices(self, basis: PolicyBasis) -> Floats:
        """The price level at the start of each month."""
        growth = np.repeat((1 + self.inflation(basis)[:YEARS]) ** (1 / 12), 12)
        return np.r_[1.0, np.cumprod(growth)]
