"""What the hedges held at the valuation date pay (2320.13.1)."""

from __future__ import annotations

import numpy as np

from simulations.arrays import Floats
from simulations.segfunds.basis import Basis
from simulations.segfunds.indices import name_key, positions_by_name
from simulations.segfunds.market import Market


def hedge_payoffs(basis: Basis, market: Market, move: float) -> tuple[float, Floats]:
    """What is received at once on an immediate market move, and then by month and scenario.

    A future is settled monthly on the index's return over cash.
    """
    places = positions_by_name(basis.case.indices)
    at_once, payoffs = 0.0, np.zeros((basis.months, len(market.scenarios)))
    for hedge, expiry in zip(basis.case.hedges, basis.hedge_expiries, strict=True):
        growth = market.indices[places[name_key(hedge.index)]][:expiry]
        price_growth = growth * (1 + hedge.dividend_yield) ** (-1 / 12)
        level = (1 + move) * np.cumprod(price_growth, axis=0)
        if hedge.strike is not None:
            payoffs[expiry - 1] += hedge.notional * np.maximum(hedge.strike - level[-1], 0.0)
        else:
            at_once -= hedge.notional * move
            opening = level / price_growth
            payoffs[:expiry] -= hedge.notional * opening * (growth - market.cash[:expiry])
    return at_once, payoffs
