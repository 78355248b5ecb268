"""The rates at which the first segment's cash flows are worth its adopted liability."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from simulations.alm.liabilities import step_growth
from simulations.alm.taxed import runoff_of
from simulations.arrays import Floats
from simulations.assets.grid import step_of
from simulations.calm.adoption import Valuation
from simulations.calm.selected import select
from simulations.context import Context
from simulations.text import Text

_SPREADS = (0.001, 0.01, 0.05, 0.2)


@dataclass(frozen=True, eq=False)
class Equivalent:
    scenario: str
    title: Text
    liability: float
    # The value now of 1 paid after each whole number of months.
    factors: Floats
    # What was added to the scenario's rates, continuously compounded.
    spread: float


def equivalent_rates(valuation: Valuation, context: Context) -> Equivalent | None:
    """What the assets earn on their statement value in the adopted scenario.

    A CTE belongs to no scenario, so it takes the nearest one and a level spread.
    None if no spread gives the liability, as when the cash flows nearly cancel.
    """
    liability = float(valuation.segment_shares[0])
    selected, per_year = select(valuation, context), valuation.model.per_year
    projection, solution = selected.solved[0].projection, selected.solved[0].solution
    outflow, short = solution.outflow[:, 0], step_growth(projection.short[:, 0], per_year)
    earned = 1 + runoff_of(projection, solution).earned[:, 0]
    discount, years = np.r_[1, 1 / np.cumprod(earned)], np.arange(len(outflow)) / per_year
    spread = _spread(outflow * discount, years, liability)
    if spread is None:
        return None
    # A cash flow inside a step reaches the step's end at the short rate.
    times = np.arange(round(12 * years[-1]) + 1) / 12
    step = step_of(times, per_year)
    factors = (discount * np.exp(-spread * years))[step] * short[step] ** (step - times * per_year)
    return Equivalent(projection.names[0], selected.title, liability, factors, spread)


def _spread(values: Floats, years: Floats, liability: float) -> float | None:
    def excess(spread: float) -> float:
        return float((values * np.exp(-spread * years)).sum()) - liability

    if abs(excess(0)) <= 1e-9 * np.abs(values).sum():
        return 0.0
    for end in (sign * spread for spread in _SPREADS for sign in (1, -1)):
        if excess(0) * excess(end) <= 0:
            return float(brentq(excess, 0, end, xtol=1e-15))
    return None
