"""Whether a run has enough scenarios for its standard of materiality (210059, 2360.05)."""

from __future__ import annotations

import math

from simulations.results import Check, Column, Figure, Result, Table
from simulations.stochastic.cte import CONFIDENCE_95, Distribution
from simulations.text import _
from simulations.units import Unit

_SHARES_OF_CTE = (0.02, 0.01, 0.005, 0.0025, 0.001)
# Keeps the count a whole number that every reader can hold, however small the materiality.
_MOST = 1e15


def scenarios_needed(count: int, standard_error: float, materiality: float) -> int:
    """For the CTE to be within the materiality of its true value, with 95% confidence."""
    shortfall = min(CONFIDENCE_95 * standard_error / materiality, _MOST)
    return max(math.ceil(min(count * shortfall**2, _MOST)), 1)


def precision(liabilities: Distribution, level: float, materiality: float | None) -> Result:
    """The counts for a range of materialities, and a check against the one given."""
    cte, count = liabilities.cte(level), len(liabilities)
    amounts = {abs(cte.value) * share for share in _SHARES_OF_CTE} | {materiality or 0.0}
    ladder = sorted(amounts - {0.0}, reverse=True)
    table = Table(
        _("Scenarios needed, with 95% confidence"),
        {
            "materiality": Column(_("Materiality"), Unit.MONEY, ladder),
            "share": Column(
                _("Share of the CTE"), Unit.RATE, [m / (abs(cte.value) or math.nan) for m in ladder]
            ),
            "count": Column(
                _("Scenarios needed"),
                Unit.COUNT,
                [scenarios_needed(count, cte.standard_error, amount) for amount in ladder],
            ),
        },
    )
    if materiality is None:
        return Result(tables={"scenarios_needed": table})
    needed = scenarios_needed(count, cte.standard_error, materiality)
    message = _(
        "With {count:count} scenarios the CTE is within {error:money} of its true value, with 95% "
        "confidence. A materiality of {materiality:money} needs {needed:count}.",
        count=count,
        error=CONFIDENCE_95 * cte.standard_error,
        materiality=materiality,
        needed=needed,
    )
    return Result(
        {"scenarios_needed": Figure(_("Scenarios needed"), needed, Unit.COUNT)},
        [
            Check(
                "scenario_count", _("Enough scenarios"), count >= needed, message, "210059, 2360.05"
            )
        ],
        {"scenarios_needed": table},
    )
