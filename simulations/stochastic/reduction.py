"""Reduce a scenario set to a weighted subset by stratified sampling (210059, 2360.06)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.results import Column, Figure, Result, Table
from simulations.stochastic.cte import Distribution
from simulations.text import _
from simulations.units import Unit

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


def reduction_report(
    subset: Subset, full: Distribution, numbers: NDArray[np.int64], level: float
) -> Result:
    reduced = Distribution(full.values[subset.chosen], subset.weights)
    levels = sorted({0.0, 60.0, 70.0, 80.0, level})
    exact = [full.cte(shown) for shown in levels]
    values = np.array([cte.value for cte in exact])
    errors = np.array([reduced.cte(shown).value for shown in levels]) - values
    # The error of a random subset of this size, drawn without replacement from the full set.
    chance = np.array([cte.standard_error for cte in exact]) * math.sqrt(
        len(full) / len(reduced) - 1
    )
    relative = errors / np.where(values == 0, np.nan, np.abs(values))
    accuracy = {
        "level": Column(_("CTE level"), Unit.NUMBER, levels),
        "full": Column(_("Full set"), Unit.MONEY, values),
        "reduced": Column(_("Reduced set"), Unit.MONEY, values + errors),
        "error": Column(_("Error"), Unit.MONEY, errors),
        "relative_error": Column(_("Relative error"), Unit.RATE, relative),
        "random_error": Column(_("Standard error of a random subset"), Unit.MONEY, chance),
    }
    members = {
        "scenario": Column(_("Scenario"), Unit.INDEX, numbers[subset.chosen]),
        "weight": Column(_("Weight"), Unit.FACTOR, subset.weights),
        "liability": Column(_("Liability"), Unit.MONEY, reduced.values),
    }
    error = float(errors[levels.index(level)])
    return Result(
        {"reduction_error": Figure(_("Error of the reduced set's CTE"), error)},
        tables={
            "reduction": Table(_("Reduced set against the full set"), accuracy),
            "reduced_set": Table(_("Reduced scenario set"), members),
        },
    )
