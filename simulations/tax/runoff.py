"""The statement value of the supporting assets as they run off: the liability at each date."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats

# A yield beyond this comes from dividing by a balance that is passing through zero.
WILDEST_YIELD = 0.5


@dataclass(frozen=True, eq=False)
class Runoff:
    """Arrays are by [date, scenario]."""

    per_year: int
    # Just after each date's payments, except that the first row is the liability itself.
    value: Floats
    # To policyholders and for expenses. The first row is what is due at once.
    outflow: Floats
    tax: Floats
    short: Floats
    # Realised gains not yet taken into income, which the statement value is net of.
    deferred_gains: Floats
    # `outflow` includes interest at the short rate to each step's end. This gives it with interest
    # at another rate.
    outflow_at: Callable[[float], Floats]

    @property
    def liability(self) -> Floats:
        return self.value[0]

    @property
    def invested(self) -> Floats:
        """At the start of each step."""
        return np.vstack([self.value[:1] - self.outflow[:1], self.value[1:-1]])

    @property
    def income(self) -> Floats:
        """Each step's investment income and gains, net of depreciation, expenses and interest."""
        return self.value[1:] + self.outflow[1:] + self.tax[1:] - self.invested

    @property
    def short_growth(self) -> Floats:
        return (1 + self.short[:-1]) ** (1 / self.per_year) - 1

    @property
    def earned(self) -> Floats:
        """Each step's income over its opening assets. If implausible, the short rate is used."""
        income, invested = self.income, self.invested
        tame = np.abs(income) < WILDEST_YIELD * np.abs(invested)
        return np.divide(income, invested, out=self.short_growth, where=tame)


def present_values(flows: Floats, growth: Floats) -> Floats:
    """At each date, the value of the later flows. The first row adds that date's flow too."""
    values = np.zeros_like(flows)
    for step in range(len(flows) - 1, 0, -1):
        values[step - 1] = (values[step] + flows[step]) / (1 + growth[step - 1])
    values[0] += flows[0]
    return values
