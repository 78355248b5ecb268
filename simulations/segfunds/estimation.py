"""Maximum likelihood estimates of index parameters from monthly log returns (2360.10, .13)."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from simulations.arrays import Floats
from simulations.compiling import kernel

# Estimates are rounded, because optimisers stop at slightly different places on different
# processors.
DECIMALS = 6
# Where the search starts: means and deviations in units of the sample's deviation, p12 and p21.
_STARTS = (
    (0.1, -0.5, 0.8, 1.6, 0.04, 0.2),
    (0.0, 0.0, 0.6, 1.3, 0.02, 0.02),
    (0.1, -1.5, 0.9, 2.0, 0.02, 0.5),
    (0.3, -0.3, 0.7, 1.2, 0.2, 0.3),
)
# Deviations have a floor: the likelihood grows without limit as a regime shrinks onto one month.
_LEAST_DEVIATION = 0.2
_BOUNDS = [(-6.0, 6.0)] * 2 + [(math.log(_LEAST_DEVIATION), math.log(8.0))] * 2 + [(-8.0, 8.0)] * 2


@dataclass(frozen=True)
class Fit:
    # Both means, both deviations, p12 and p21, as `Index.regimes` gives them.
    regimes: tuple[float, ...]
    log_likelihood: float
    months: int

    @property
    def schwarz(self) -> float:
        """The Schwarz criterion: of two models, the one with the higher value is preferred."""
        return self.log_likelihood - (6 if self.regimes[4] else 2) / 2 * math.log(self.months)

    @property
    def chances(self) -> Floats:
        """The long-run probability of each regime."""
        p12, p21 = self.regimes[4:]
        return np.array([p21, p12]) / (p12 + p21)

    @property
    def mean(self) -> float:
        return float((self.chances * self.regimes[:2]).sum())

    @property
    def deviation(self) -> float:
        spread = np.square(self.regimes[2:4]) + np.square(np.subtract(self.regimes[:2], self.mean))
        return math.sqrt((self.chances * spread).sum())


def fit_lognormal(returns: Floats) -> Fit:
    mean, deviation = float(returns.mean()), float(returns.std())
    return _fit((mean, mean, deviation, deviation, 0.0, 1.0), returns)


def fit_two_regimes(returns: Floats) -> Fit:
    """Regime 1 is the calmer."""
    mean, deviation = returns.mean(), returns.std()
    scaled = (returns - mean) / deviation

    def natural(x: Floats) -> Floats:
        return np.concatenate([x[:2], np.exp(x[2:4]), expit(x[4:])])

    searches = [
        minimize(
            lambda x: -_log_likelihood(natural(x), scaled),
            np.concatenate([start[:2], np.log(start[2:4]), logit(start[4:])]),
            # L-BFGS-B finds the same maxima, but spends far longer waking the BLAS threads.
            method="SLSQP",
            jac="3-point",
            bounds=_BOUNDS,
            options={"ftol": 1e-13, "maxiter": 500},
        )
        for start in _STARTS
    ]
    found = natural(min(searches, key=lambda search: search.fun).x)
    found[:4] *= deviation
    found[:2] += mean
    return _fit(tuple(found if found[2] <= found[3] else found[[1, 0, 3, 2, 5, 4]]), returns)


def _fit(regimes: tuple[float, ...], returns: Floats) -> Fit:
    rounded = tuple(round(float(value), DECIMALS) for value in regimes)
    return Fit(rounded, round(_log_likelihood(np.array(regimes), returns), 4), len(returns))


@kernel
def _log_likelihood(regimes: Floats, returns: Floats) -> float:
    """Hamilton's filter, from the stationary state."""
    mean1, mean2, deviation1, deviation2, p12, p21 = regimes
    second, total = p12 / (p12 + p21), 0.0
    for value in returns:
        calm = (1 - second) * math.exp(-0.5 * ((value - mean1) / deviation1) ** 2) / deviation1
        rough = second * math.exp(-0.5 * ((value - mean2) / deviation2) ** 2) / deviation2
        density = max(calm + rough, 1e-300)
        total += math.log(density)
        second = (calm * p12 + rough * (1 - p21)) / density
    return total - len(returns) / 2 * math.log(2 * math.pi)


def standard_errors(fit: Fit, returns: Floats) -> Floats:
    """In the order of `Fit.regimes`, from the observed information. NaN where there is none."""
    estimate, errors = np.array(fit.regimes), np.full(6, np.nan)
    if not estimate[4]:
        errors[[0, 2]] = estimate[2] / np.sqrt([fit.months, 2 * fit.months])
        return errors
    chances = np.minimum(estimate[4:], 1 - estimate[4:])
    # At a bound of the search the likelihood is not at a peak, so its curvature gives no errors.
    if estimate[2] < 1.001 * _LEAST_DEVIATION * returns.std() or chances.min() < 1e-3:
        return errors
    sizes = 0.01 * np.concatenate([estimate[2:4], estimate[2:4], chances])
    steps, information = np.diag(sizes), np.zeros((6, 6))
    for i, j, a, b in itertools.product(range(6), range(6), (1, -1), (1, -1)):
        moved = estimate + a * steps[i] + b * steps[j]
        information[i, j] -= a * b * _log_likelihood(moved, returns) / 4
    if np.linalg.eigvalsh(information)[0] <= 0:
        return errors
    # Keep three significant digits, because later ones vary by processor.
    found = sizes * np.sqrt(np.diag(np.linalg.inv(information)))
    return np.array([float(f"{error:.3g}") for error in found])


def shock_correlation(first: Fit, second: Fit, observed: float) -> float:
    """The correlation of shocks at which the two models' returns have the observed correlation.

    Regimes that move together explain a part of it already.
    """
    together = _joint_regimes(first, second)
    apart = [np.subtract(fit.regimes[:2], fit.mean) for fit in (first, second)]
    from_regimes = (together * np.outer(*apart)).sum()
    scale = (together * np.outer(first.regimes[2:4], second.regimes[2:4])).sum()
    covariance = observed * first.deviation * second.deviation
    return float(np.clip((covariance - from_regimes) / scale, -1, 1))


def _joint_regimes(first: Fit, second: Fit) -> Floats:
    """The long-run chance of each pair of regimes, when one draw moves both."""
    moves = []
    for a in (first.regimes[4], 1 - first.regimes[5]):
        for b in (second.regimes[4], 1 - second.regimes[5]):
            both = min(a, b)
            moves.append([1 - max(a, b), b - both, a - both, both])
    equations = np.array(moves).T - np.eye(4)
    equations[0] = 1.0
    return np.linalg.solve(equations, [1.0, 0.0, 0.0, 0.0]).reshape(2, 2)


def consistent(correlations: Floats) -> Floats:
    """Shrink correlations toward zero, if need be, until their matrix is positive definite."""
    # Leave a margin, so that it stays positive definite after the values are rounded.
    room = len(correlations) * 10.0**-DECIMALS
    lowest = float(np.linalg.eigvalsh(correlations)[0])
    if lowest >= room:
        return correlations
    kept = (1 - room) / (1 - lowest)
    return kept * correlations + (1 - kept) * np.eye(len(correlations))
