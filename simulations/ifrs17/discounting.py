"""Discount curves as annual effective spot rates at fixed terms, and what they become in time."""

from __future__ import annotations

from typing import Literal

import numpy as np
from scipy.optimize import brentq

from simulations.arrays import Floats
from simulations.ifrs17.timing import INSTANT
from simulations.standards.ifrs17 import LAST_OBSERVABLE_TERM

Unwinding = Literal["constant_curve", "spot", "expectations"]

# The Bank of Canada's quarterly terms, then years. One grid lets curves be averaged and stored.
TERMS: Floats = np.concatenate([np.arange(1, 121) / 4, np.arange(31.0, 101.0)])
OBSERVABLE = TERMS <= LAST_OBSERVABLE_TERM


def spot_at(spots: Floats, terms: Floats | float) -> Floats:
    return np.asarray(np.interp(terms, TERMS, spots))


def discount_factors(spots: Floats, terms: Floats | float) -> Floats:
    return np.asarray((1 + spot_at(spots, terms)) ** -np.asarray(terms))


def projected_factors(spots: Floats, terms: Floats, elapsed: float, method: Unwinding) -> Floats:
    """Factors on the curve expected a priori after `elapsed` years (222159, 10.1 to 10.3).

    `terms` count from that later date. A payment that is due by then is not discounted.
    """
    terms = np.where(terms > INSTANT, terms, 0.0)
    if method == "constant_curve":
        return discount_factors(spots, terms)
    if method == "spot":
        return np.asarray((1 + spot_at(spots, terms + elapsed)) ** -terms)
    return discount_factors(spots, terms + elapsed) / discount_factors(spots, elapsed)


def implied_spots(factors: Floats, terms: Floats) -> Floats:
    """The spot rate behind each factor, and NaN where no time remains."""
    ahead = terms > INSTANT
    return np.where(ahead, factors ** (-1 / np.where(ahead, terms, 1.0)) - 1, np.nan)


def extended(spots: Floats, ultimate_rate: float, ultimate_term: int) -> Floats:
    """The same curve to 30 years, then linear in spot rates to the ultimate rate, then flat."""
    last = spots[OBSERVABLE][-1]
    beyond = np.interp(TERMS, [LAST_OBSERVABLE_TERM, ultimate_term], [last, ultimate_rate])
    return np.where(OBSERVABLE, spots, beyond)


def single_rate(times: Floats, amounts: Floats, value: float) -> float | None:
    """The one rate that gives `value` (222159, 4.1), or None if no plausible rate does."""

    def excess(rate: float) -> float:
        return float(amounts @ (1 + rate) ** -times - value)

    for low, high in ((-0.02, 0.3), (-0.5, 2.0)):
        if excess(low) * excess(high) < 0:
            return float(brentq(excess, low, high, xtol=1e-14))
    return None
