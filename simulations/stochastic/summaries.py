"""Figures and tables that every stochastic run reports."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simulations.results import Column, Table
from simulations.stochastic.cte import CONFIDENCE_95, Distribution
from simulations.text import Text, _
from simulations.units import Unit

FAN_PERCENTILES = (2.5, 10, 25, 50, 75, 90, 97.5)
# A fan is drawn from this many scenarios at most, so that memory does not grow with the count.
FAN_SCENARIOS = 5120
_LEVELS = (*range(0, 100, 5), 99)
_BINS = 50
_SHARE = _("Share of scenarios")
_CONVERGENCE_POINTS = 25
_FEWEST_FOR_CONVERGENCE = 100


def cte_tables(liabilities: Distribution, level: float) -> dict[str, Table]:
    return {
        "cte_levels": _levels(liabilities, level),
        "histogram": histogram_table(
            _("Distribution of the liability"), Unit.MONEY, liabilities.values, liabilities.weights
        ),
        "convergence": _convergence(liabilities, level),
    }


def _levels(liabilities: Distribution, adopted: float) -> Table:
    levels = sorted({*map(float, _LEVELS), adopted})
    found = [liabilities.cte(level) for level in levels]
    return Table(
        _("CTE by level"),
        {
            "level": Column(_("Level"), Unit.NUMBER, levels),
            "cte": Column(_("CTE"), Unit.MONEY, [cte.value for cte in found]),
            "standard_error": Column(
                _("Standard error"), Unit.MONEY, [cte.standard_error for cte in found]
            ),
            "quantile": Column(_("Percentile"), Unit.MONEY, [cte.quantile for cte in found]),
        },
    )


def _convergence(liabilities: Distribution, level: float) -> Table:
    total = len(liabilities)
    # The counts grow as squares, so more points fall at the start, where the estimate moves most.
    steps = _CONVERGENCE_POINTS
    counts = sorted(
        {
            max(total * step**2 // steps**2, min(_FEWEST_FOR_CONVERGENCE, total))
            for step in range(1, steps + 1)
        }
    )
    found = [liabilities.first(count).cte(level) for count in counts]
    return Table(
        _("Convergence of the CTE"),
        {
            "count": Column(_("Scenarios"), Unit.COUNT, counts),
            "cte": Column(_("CTE"), Unit.MONEY, [cte.value for cte in found]),
            "standard_error": Column(
                _("Standard error"), Unit.MONEY, [cte.standard_error for cte in found]
            ),
        },
    )


def histogram_table(
    title: Text,
    unit: Unit,
    values: NDArray[np.float64],
    weights: NDArray[np.float64] | None = None,
    share: Text = _SHARE,
) -> Table:
    low, high = float(values.min()), float(values.max())
    # Values that differ only by rounding still need bins of some width.
    padding = max(1e-6 * max(abs(low), abs(high), 1.0) - (high - low), 0.0)
    mass, edges = np.histogram(values, _BINS, (low - padding, high + padding), weights=weights)
    return Table(
        title,
        {
            "low": Column(_("From"), unit, edges[:-1]),
            "high": Column(_("To"), unit, edges[1:]),
            "share": Column(share, Unit.RATE, mass / mass.sum()),
        },
    )


def percentiles(values: NDArray[np.float64], levels: ArrayLike) -> NDArray[np.float64]:
    """Along the last axis, linear between order statistics. The levels become the last axis."""
    # A full sort is vectorised, and beats NumPy's selection of several order statistics.
    return sorted_percentiles(np.sort(values), levels)


def sorted_percentiles(ascending: NDArray[np.float64], levels: ArrayLike) -> NDArray[np.float64]:
    last = ascending.shape[-1] - 1
    place = np.clip(np.asarray(levels, dtype=np.float64) * last / 100, 0, last)
    below = place.astype(np.int64)
    low, high = ascending[..., below], ascending[..., np.minimum(below + 1, last)]
    return low + (place - below) * (high - low)


def percentile_errors(ascending: NDArray[np.float64], levels: ArrayLike) -> NDArray[np.float64]:
    """Standard errors of percentiles, from the width of their distribution-free 95% intervals."""
    level = np.asarray(levels, dtype=np.float64)
    reach = CONFIDENCE_95 * np.sqrt(level * (100 - level) / ascending.shape[-1])
    high, low = (sorted_percentiles(ascending, level + side * reach) for side in (1, -1))
    return (high - low) / (2 * CONFIDENCE_95)


def fan_table(title: Text, unit: Unit, years: ArrayLike, paths: NDArray[np.float64]) -> Table:
    """Percentiles by year of paths given as [date, scenario], in columns `p2.5` to `p97.5`."""
    found = percentiles(paths, FAN_PERCENTILES)
    columns = {
        f"p{level:g}": Column(_("Percentile {level:number}", level=level), unit, found[:, place])
        for place, level in enumerate(FAN_PERCENTILES)
    }
    return Table(title, {"year": Column(_("Year"), Unit.YEARS, years), **columns})
