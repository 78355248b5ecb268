"""What the compiled projection is given, and what it holds. Scenarios are the last axis."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.compiling import kernel_step

PRO_RATA, SHORTEST_FIRST, LONGEST_FIRST = range(3)


class Plan(NamedTuple):
    """What is the same for every scenario of a block."""

    per_year: int
    sale_order: int
    # The most debt, as a share of the assets' market value. 1 stands for no limit.
    debt_limit: float
    # By purchase: its ladder and its term in steps. Then, by date, its share of bond purchases.
    ladders: Integers
    terms: Integers
    weights: Floats
    # By ladder: its longest term. Then, by date, what a unit has become in the home currency.
    reach: Integers
    level: Floats
    sleeve_years: Integers
    opening_cash: float
    # Equities and real estate: [date, class] or [class]. Growth and income end at the date.
    equity_weights: Floats
    equity_growth: Floats
    equity_income: Floats
    equity_fall: Floats
    equity_opening: Floats
    equity_limit: float


class Market(NamedTuple):
    """What differs by scenario."""

    # What a debt grows by in the step that ends at each date.
    debt_growth: Floats
    # A step's growth for a ladder is its curve, [curve, date, year ahead, scenario], plus its
    # spreads, [ladder, date, year ahead]. Ladders share a curve where they can, to stay in cache.
    curves: Floats
    curve_of: Integers
    spreads: Floats
    # Each purchase's coupon for one step, as [purchase, date, scenario].
    coupons: Floats
    # The whole opening portfolio, as [measure, sleeve, date, scenario].
    sleeves: Floats
    # The date of the market fall.
    fall_step: Integers

    def take(self, lanes: Integers) -> Market:
        by_scenario = ("debt_growth", "curves", "coupons", "sleeves", "fall_step")
        return self._replace(**{key: getattr(self, key).take(lanes, -1) for key in by_scenario})


class Position(NamedTuple):
    """What is held and owed at the date that the projection has reached."""

    cash: Floats
    debt: Floats
    # The market value of everything but cash.
    invested: Floats
    # The share of each opening sleeve, and the value of each class of equities or real estate.
    held: Floats
    equity: Floats
    # The bonds bought, as [ladder, step of maturity, scenario].
    principal: Floats
    coupon: Floats
    # The share of those bonds still held. Lowering it saves rewriting every rung at each sale.
    share: Floats

    # Worked out again at each date. By ladder, before `share`: the value and the coupons of the
    # bonds that mature later. Then the dividends or rent of each class.
    ladder_value: Floats
    ladder_coupons: Floats
    equity_income: Floats
    # The amount to sell, and the share of the assets that it leaves.
    sold: Floats
    unsold: Floats
    # For a sale in order: the assets' value by year of maturity, and the factors that give it.
    by_year: Floats
    discount: Floats
    annuity: Floats


@kernel_step
def opening_position(plan: Plan, dates: int, scale: Floats, extra_cash: Floats) -> Position:
    lanes, ladders, equities = len(scale), len(plan.reach), len(plan.equity_fall)
    rungs = dates + plan.reach.max()
    longest = max(rungs // plan.per_year, plan.sleeve_years.max())
    years = 0 if plan.sale_order == PRO_RATA else longest + 3
    position = Position(
        cash=np.empty(lanes),
        debt=np.zeros(lanes),
        invested=np.empty(lanes),
        held=np.empty((len(plan.sleeve_years), lanes)),
        equity=np.empty((equities, lanes)),
        principal=np.zeros((ladders, rungs, lanes)),
        coupon=np.zeros((ladders, rungs, lanes)),
        share=np.ones(lanes),
        ladder_value=np.empty((ladders, lanes)),
        ladder_coupons=np.empty((ladders, lanes)),
        equity_income=np.empty((equities, lanes)),
        sold=np.empty(lanes),
        unsold=np.empty(lanes),
        by_year=np.empty((years, lanes)),
        discount=np.empty(lanes),
        annuity=np.empty(lanes),
    )
    for s in range(lanes):
        position.cash[s] = scale[s] * plan.opening_cash + extra_cash[s]
        for g in range(len(position.held)):
            position.held[g, s] = scale[s]
        for e in range(equities):
            position.equity[e, s] = scale[s] * plan.equity_opening[e]
    return position
