"""The opening assets at market, on the valuation date's curves and spreads."""

from __future__ import annotations

import numpy as np

from simulations.arrays import Floats
from simulations.assets.pricing import VALUE, value_pools
from simulations.assets.settings import FixedIncomeClass
from simulations.calm.model import Model, Segment
from simulations.calm.rates import opening_growth


def spot_spreads(asset_class: FixedIncomeClass, years: int) -> Floats:
    """For terms of 1 to `years` years."""
    known = sorted((point.term, point.spread) for point in asset_class.spreads) or [(1.0, 0.0)]
    return np.interp(np.arange(1.0, years + 1), *np.array(known).T)


def forward_spreads(spot: Floats) -> Floats:
    """The one-year spreads, along the last axis, whose running means are the spot spreads."""
    return np.diff(spot * np.arange(1, spot.shape[-1] + 1), prepend=0.0)


def market_values(model: Model, segment: Segment, shift: float = 0.0) -> Floats:
    """By class, in Canadian dollars, with every forward rate moved by `shift`. Cash is left out."""
    classes, portfolio, years = model.classes, segment.portfolio, model.curve_years
    curves = [model.curve, *(foreign.curve for foreign in model.foreign)]
    exchange_rates = [1.0, *(foreign.market.exchange_rate for foreign in model.foreign)]
    values = np.concatenate([np.zeros(len(classes.fixed)), portfolio.non_fixed])
    for number, pools in portfolio.pools.items():
        currency = classes.currency_of(number)
        sleeves = np.zeros((VALUE + 1, len(portfolio.sleeve_years), 1, 1))
        value_pools(
            pools,
            opening_growth(curves[currency], years)[None] + shift,
            model.per_year,
            forward_spreads(spot_spreads(classes.fixed[number], years))[None],
            np.array([exchange_rates[currency]]),
            np.ones((1, 1)),
            sleeves,
        )
        values[number] = sleeves[VALUE].sum()
    return values
