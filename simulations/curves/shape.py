"""A whole curve from a short and a long rate (210059, 2330.18).

The one-year forward rates are 1 + f(k) = (1 + S) (1 + x (1 - decay^k)) for k below 20, and L
afterwards, with x solved so that the 20-year par yield is L.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from simulations.arrays import Floats
from simulations.compiling import kernel
from simulations.curves.curve import LONG_TERM
from simulations.settings import setting
from simulations.text import _
from simulations.units import Unit

DECAY = 0.8
# Newton's method squares the error, so after a step this small only rounding is left.
_LAST_STEP = 2e-8


def shaped_growth(short: Floats, long: Floats, years: int, decay: float = DECAY) -> Floats:
    """1 + f(k) as [date, k, scenario], from [date, scenario] rates. NaN where no curve exists."""
    growth = np.empty((short.shape[0], years, short.shape[1]))
    weights = 1 - np.cumprod([1.0, *[decay] * (LONG_TERM - 1)])
    _fill(np.ascontiguousarray(short), np.ascontiguousarray(long), weights, growth)
    return growth


@kernel
def _fill(short: Floats, long: Floats, weights: Floats, growth: Floats) -> None:
    lanes = short.shape[1]
    x, price, slope, step = np.empty(lanes), np.empty(lanes), np.empty(lanes), np.empty(lanes)
    # At this x the last forward rate is -100%.
    pole, mean_weight = -1.0 / weights[-1], weights.sum() / len(weights)
    for t in range(len(short)):
        for s in range(lanes):
            gap = (long[t, s] - short[t, s]) / (1.0 + short[t, s])
            x[s] = max(gap / mean_weight * (1.0 + 2.0 * long[t, s]), pole / 2)
            step[s] = 1.0
        for _trial in range(60):
            for s in range(lanes):
                price[s], slope[s] = 1.0, 0.0
            # The price of a 20-year bond with coupon L, and its derivative in x.
            for k in range(len(weights) - 1, -1, -1):
                for s in range(lanes):
                    tilt = (1.0 + short[t, s]) * weights[k]
                    factor = 1.0 / (1.0 + short[t, s] + x[s] * tilt)
                    value = (price[s] + long[t, s]) * factor
                    price[s], slope[s] = value, (slope[s] - value * tilt) * factor
            moving = 0
            for s in range(lanes):
                # A scenario stops by itself, so that its neighbours cannot change its last bit.
                change = (1.0 - price[s]) / slope[s] if abs(step[s]) > _LAST_STEP else 0.0
                x[s], step[s] = max(x[s] + change, (x[s] + pole) / 2), change
                moving += abs(change) > _LAST_STEP
            if not moving:
                break
        for s in range(lanes):
            if not (abs(step[s]) <= _LAST_STEP and abs(price[s] - 1.0) < 1e-4):
                x[s] = math.nan
        for k in range(min(growth.shape[1], len(weights))):
            for s in range(lanes):
                growth[t, k, s] = (1.0 + short[t, s]) * (1.0 + x[s] * weights[k])
        for k in range(len(weights), growth.shape[1]):
            for s in range(lanes):
                growth[t, k, s] = 1.0 + long[t, s]


def decay_setting() -> Any:
    return setting(
        _("Decay of the curve's shape"),
        DECAY,
        help=_("How forward rates pass from the short rate to the long. 0.8 fits 1991 to 2015."),
        unit=Unit.NUMBER,
        cites="210059, 2330.18",
        ge=0.1,
        le=0.99,
        advanced=True,
    )
