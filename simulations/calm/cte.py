"""The CTE that a stochastic valuation adopts, and those shown beside it (210059, 2320.51)."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from simulations.results import Column, Figure, Result, Table
from simulations.settings import setting
from simulations.standards.margins import HIGHEST_CTE, LOWEST_CTE
from simulations.stochastic.cte import Distribution
from simulations.stochastic.reduction import Subset
from simulations.stochastic.sections import Sampling
from simulations.text import _
from simulations.units import Unit

_SHOWN = (LOWEST_CTE, 70, HIGHEST_CTE)


class Stochastic(Sampling):
    cte: float = setting(
        _("Adopted CTE level"),
        70.0,
        help=_("From 60 to 80. CTE(70) is the mean of the highest 30% of the liabilities."),
        unit=Unit.NUMBER,
        cites="210059, 2320.51",
        ge=LOWEST_CTE,
        le=HIGHEST_CTE,
        standard_range=(LOWEST_CTE, HIGHEST_CTE),
        own_step=True,
    )
    materiality: float | None = setting(
        _("Materiality"),
        None,
        help=_("If given, the run checks that the CTE's sampling error is within this amount."),
        unit=Unit.MONEY,
        cites="210059, 2360.05",
        ceiling=True,
        gt=0,
    )


def cte_figures(liabilities: Distribution, level: float) -> dict[str, Figure]:
    adopted = liabilities.cte(level)
    return {
        **{
            f"cte{shown}": Figure(
                _("CTE({level:number})", level=shown), liabilities.cte(shown).value
            )
            for shown in _SHOWN
        },
        "cte_level": Figure(_("Adopted CTE level"), level, Unit.NUMBER),
        "cte_adopted": Figure(_("CTE at the adopted level"), adopted.value),
        "cte_standard_error": Figure(_("Standard error of the CTE"), adopted.standard_error),
        "stochastic_mean": Figure(_("Mean of all scenarios"), liabilities.cte(0).value),
        "scenario_count": Figure(_("Number of scenarios"), len(liabilities), Unit.COUNT),
    }


def reduction_report(
    subset: Subset, full: Distribution, numbers: NDArray[np.int64], level: float
) -> Result:
    reduced = Distribution(full.values[subset.chosen], subset.weights)
    levels = sorted({0.0, *map(float, _SHOWN), level})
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
