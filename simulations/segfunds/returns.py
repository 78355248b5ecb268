"""Monthly returns of correlated lognormal and two-regime lognormal indices (2360.08 to .13)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simulations.arrays import Floats
from simulations.compiling import kernel
from simulations.portable import exp
from simulations.segfunds.indices import DRAWN, Correlation, Index, name_key, shock_loadings
from simulations.stochastic.rates import LONG_FACTOR, SHORT_FACTOR
from simulations.stochastic.streams import Scenarios, normals, uniforms

_REGIME_FACTOR = "equity regime"


def _factor(index: Index) -> str:
    return f"index {name_key(index.name)}"


def risk_factors(indices: Sequence[Index], *, with_rates: bool = False) -> list[str]:
    """The names of the random streams that are drawn."""
    factors = [_REGIME_FACTOR] if _switching(indices) else []
    factors += [LONG_FACTOR, SHORT_FACTOR] if with_rates else []
    return factors + [_factor(index) for index in indices if index.form in DRAWN]


def _switching(indices: Sequence[Index]) -> bool:
    return any(index.form == "two-regime" for index in indices)


def drawn_growth(
    indices: Sequence[Index],
    correlations: Sequence[Correlation],
    seed: int,
    scenarios: Scenarios,
    months: int,
) -> dict[int, Floats]:
    """Growth factors as [month, scenario], by position, each index in its own currency.

    One draw a month moves every index's regime, so that bad times come together.
    """
    loadings = shock_loadings(indices, correlations)
    drawn = [place for place, index in enumerate(indices) if index.form in DRAWN]
    independent = {
        place + 1: normals(seed, _factor(indices[place]), scenarios, months) for place in drawn
    }
    if loadings[1:, 0].any():
        independent[0] = -normals(seed, LONG_FACTOR, scenarios, months)
    moves = uniforms(seed, _REGIME_FACTOR, scenarios, months if _switching(indices) else 0)
    growth = {}
    for place in drawn:
        shocks = np.zeros((months, len(scenarios)))
        for source in np.flatnonzero(loadings[place + 1]).tolist():
            shocks += loadings[place + 1, source] * independent[source]
        _grow(indices[place].regimes(), moves, shocks)
        growth[place] = shocks
    return growth


@kernel
def _grow(parameters: tuple[float, ...], moves: Floats, shocks: Floats) -> None:
    """Turn the shocks into growth factors. The first month's regime is the stationary one."""
    mean1, mean2, deviation1, deviation2, p12, p21 = parameters
    # Each scenario's chance of being in regime 2 in the coming month.
    chance = np.full(shocks.shape[1], p12 / (p12 + p21))
    for month in range(len(shocks)):
        row = shocks[month]
        move = moves[month] if p12 > 0 else chance
        for s in range(len(row)):
            second = move[s] < chance[s]
            row[s] = mean2 + deviation2 * row[s] if second else mean1 + deviation1 * row[s]
            chance[s] = 1.0 - p21 if second else p12
        for s in range(len(row)):
            row[s] = exp(row[s])
