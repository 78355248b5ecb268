"""The conditional tail expectation of scenario liabilities, with its sampling error."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Standard errors on each side of a 95% confidence interval.
CONFIDENCE_95 = 1.959963984540054


@dataclass(frozen=True)
class Cte:
    value: float
    standard_error: float
    # The liability of the scenario on the tail's boundary.
    quantile: float


class Distribution:
    """Liabilities in scenario order, equally likely unless weighted. It sorts them once."""

    def __init__(
        self,
        values: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        order: NDArray[np.intp] | None = None,
    ) -> None:
        """`order` has the positions from the highest value down, if they are known already."""
        self.values = np.asarray(values, dtype=np.float64)
        given = np.ones(len(self.values)) if weights is None else np.asarray(weights, np.float64)
        self.weights = given / given.sum()
        self._order = order = np.argsort(-self.values, kind="stable") if order is None else order
        self._descending, self._shares = self.values[order], self.weights[order]
        # Summed before dividing, so that equal weights give exact boundaries.
        self._share_above = np.cumsum(given[order]) / given.sum()

    def __len__(self) -> int:
        return len(self.values)

    def cte(self, level: float) -> Cte:
        """The mean of the highest (100 - level)%, the boundary scenario counting by its fraction.

        With equal weights the variance is [Var(tail) + q (CTE - quantile)^2] / (N (1 - q)). It is
        written here as the variance of a mean of excesses, which also holds for unequal weights.
        """
        if not 0 <= level < 100:
            raise ValueError("A CTE level is at least 0 and less than 100.")
        tail = (100 - level) / 100
        boundary = min(int(np.searchsorted(self._share_above, tail)), len(self) - 1)
        quantile = float(self._descending[boundary])
        inside, outside = self._shares[:boundary], self._shares[boundary:]
        excess = (self._descending[:boundary] - quantile) / tail
        mean_excess = float((inside * excess).sum())
        variance = float(np.square(inside * (excess - mean_excess)).sum())
        variance += mean_excess**2 * float(np.square(outside).sum())
        return Cte(quantile + mean_excess, math.sqrt(variance), quantile)

    def first(self, count: int) -> Distribution:
        """What a run of only the first `count` scenarios would have found."""
        order = self._order[self._order < count]
        return Distribution(self.values[:count], self.weights[:count], order=order)
