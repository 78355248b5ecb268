"""Reduce a scenario set to a weighted subset by stratified sampling (210059, 2360.06)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats

# The CTE looks only at the upper half, so that half gets most of the strata.
_UPPER_SHARE = 0.75


@dataclass(frozen=True)
class Subset:
    # Positions in the full set, ascending, and the share of it that each stands for.
    chosen: NDArray[np.int64]
    weights: Floats


def severity(outflows: Floats, short: Floats, long: Floats, per_year: int) -> Floats:
    """What scenarios are ranked by: the outflows discounted along each path.

    It takes the mean of the two rates, and needs no valuation, so that the subset's error against
    the solved liabilities is a true test of it.
    """
    growth = 1 + (short[:-1] + long[:-1]) / (2 * per_year)
    return (outflows[:, None] / np.cumprod(growth, axis=0)).sum(axis=0)


def stratify(ranking: Floats, weights: Floats, size: int) -> Subset:
    """Cut the ranked scenarios into `size` strata, and take the middle one of each."""
    order = np.argsort(ranking, kind="stable")
    half = len(order) // 2
    upper = min(math.ceil(_UPPER_SHARE * size), len(order) - half, size - 1)
    strata = [*np.array_split(order[:half], size - upper), *np.array_split(order[half:], upper)]
    chosen = np.array([stratum[len(stratum) // 2] for stratum in strata])
    shares = np.array([weights[stratum].sum() for stratum in strata]) / weights.sum()
    ascending = np.argsort(chosen, kind="stable")
    return Subset(chosen[ascending], shares[ascending])
