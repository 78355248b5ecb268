"""Maximum likelihood estimates of the long-rate forms from monthly history (209122, Annex A).

Each month's rate is expected to be r + pull - weight r, where r is the month before's. The forms
differ in the noise around that. The likelihood is conditional on the first rate of each pair.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from simulations.arrays import Floats

# The power of the rate that scales a shock. Multiplicative shock starts from Brennan-Schwartz.
_POWERS = {"vasicek": 0.0, "cir": 0.5, "brennan-schwartz": 1.0, "multiplicative-shock": 1.0}
_HALF_LOG_TWO_PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True)
class Estimate:
    """Annual parameters and their standard errors. NaN is a value that the data do not give."""

    form: str
    mean: float
    reversion: float
    volatility: float
    mean_error: float
    reversion_error: float
    volatility_error: float
    log_likelihood: float
    # Whether the reversion was held at its limit.
    constrained: bool
    # Each month's shock, which the form takes to be standard normal.
    shocks: Floats


def needs_positive_rates(form: str) -> bool:
    return _POWERS[form] > 0


def estimate(form: str, before: Floats, after: Floats, fastest: float = math.inf) -> Estimate:
    """From pairs of successive months, with the annual reversion at most `fastest`."""
    likelihood = _Likelihood(form, before, after)
    monthly, free = likelihood.maximum(None)
    if constrained := 12 * monthly[1] > fastest:
        monthly, free = likelihood.maximum(fastest / 12)
    covariance = likelihood.covariance(monthly, free)
    pull, weight, deviation = monthly.tolist()
    mean = mean_error = math.nan
    if weight > 0:
        gradient = np.array([1 / weight, -pull / weight**2, 0])
        mean, mean_error = pull / weight, math.sqrt(gradient @ covariance @ gradient)
    return Estimate(
        form,
        mean,
        12 * weight,
        math.sqrt(12) * deviation,
        mean_error,
        math.nan if constrained else 12 * math.sqrt(covariance[1, 1]),
        math.sqrt(12 * covariance[2, 2]),
        -likelihood.cost(monthly),
        bool(constrained),
        likelihood.shocks(monthly)[0],
    )


@dataclass(frozen=True)
class _Likelihood:
    """A function of the monthly pull, weight and deviation."""

    form: str
    before: Floats
    after: Floats

    def shocks(self, monthly: Floats) -> tuple[Floats, Floats]:
        """The standardised shocks, and the change in the rate for a unit change in each."""
        pull, weight, deviation = monthly
        expected = (1 - weight) * self.before + pull
        if self.form == "multiplicative-shock":
            growth = np.log(self.after / np.maximum(expected, 1e-12))
            return growth / deviation + deviation / 2, deviation * self.after
        size = deviation * self.before ** _POWERS[self.form]
        return (self.after - expected) / size, size

    def cost(self, monthly: Floats) -> float:
        """Minus the log-likelihood of the rates themselves, so that forms can be compared."""
        shocks, size = self.shocks(monthly)
        return float((shocks**2 / 2 + np.log(np.abs(size)) + _HALF_LOG_TWO_PI).sum())

    def maximum(self, weight: float | None) -> tuple[Floats, Floats]:
        """The estimates, and the directions from `_least_squares`. A given `weight` is fixed."""
        monthly, free = self._least_squares(weight)
        if self.form == "multiplicative-shock":
            found = optimize.minimize(
                lambda move: self.cost(monthly + free @ move),
                np.zeros(free.shape[1]),
                jac="3-point",
            )
            monthly = monthly + free @ found.x
            monthly[2] = abs(monthly[2])
        return monthly, free

    def _least_squares(self, weight: float | None) -> tuple[Floats, Floats]:
        """The exact maximum for normal shocks, and the directions in which it is free to move.

        Each direction is a column, one standard error long and independent of the others, which
        makes numerical derivatives along them accurate.
        """
        scale = self.before ** _POWERS[self.form]
        change = (self.after - self.before + (weight or 0) * self.before) / scale
        design = np.column_stack([1 / scale, -self.before / scale])[:, : 2 if weight is None else 1]
        fitted = np.linalg.lstsq(design, change)[0]
        deviation = math.sqrt(np.mean((change - design @ fitted) ** 2))
        size = len(fitted)
        free = np.zeros((3, size + 1))
        free[:size, :size] = deviation * np.linalg.inv(np.linalg.qr(design, mode="r"))
        free[2, size] = deviation / math.sqrt(2 * len(change))
        return np.array([fitted[0], fitted[1] if weight is None else weight, deviation]), free

    def covariance(self, monthly: Floats, free: Floats) -> Floats:
        """The inverse of the observed information."""
        step = 0.01
        moves = step * free.T

        def curvature(one: Floats, other: Floats) -> float:
            along = self.cost(monthly + one + other) + self.cost(monthly - one - other)
            across = self.cost(monthly + one - other) + self.cost(monthly - one + other)
            return (along - across) / (4 * step**2)

        information = np.array([[curvature(one, other) for other in moves] for one in moves])
        return free @ np.linalg.inv(information) @ free.T
