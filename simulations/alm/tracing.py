"""Record what a projection holds and trades at each date, for its accounts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simulations.alm.ladders import value_ladder
from simulations.alm.records import Market, Plan, Position
from simulations.arrays import Floats
from simulations.compiling import kernel_step

# What a trace holds for each ladder, and then for each class of equities or real estate.
# "Kept" is after the date's sales and before its purchases.
INCOME, REDEEMED, BOOK_BEFORE, VALUE_BEFORE, BOOK_KEPT, VALUE_KEPT, BOUGHT = range(7)


class Trace(NamedTuple):
    """Filled in if it has dates."""

    # [field, ladder or class, date, scenario]
    accounts: Floats
    # The share of each opening sleeve that is held after the date's sales.
    held: Floats
    debt: Floats


NO_TRACE = Trace(accounts=np.empty((0, 0, 0, 0)), held=np.empty((0, 0, 0)), debt=np.empty((0, 0)))


def blank_trace(plan: Plan, dates: int, lanes: int) -> Trace:
    return Trace(
        accounts=np.zeros((BOUGHT + 1, len(plan.reach) + len(plan.equity_fall), dates, lanes)),
        held=np.zeros((len(plan.sleeve_years), dates, lanes)),
        debt=np.zeros((dates, lanes)),
    )


@kernel_step
def record_before_trades(plan: Plan, position: Position, t: int, trace: Trace) -> None:
    accounts, share, ladders = trace.accounts, position.share, len(plan.reach)
    for c in range(ladders):
        level = plan.level[c, t]
        _add_share(accounts[VALUE_BEFORE, c, t], level, share, position.ladder_value[c])
        _add_share(accounts[INCOME, c, t], level, share, position.ladder_coupons[c])
        _add_share(accounts[INCOME, c, t], level, share, position.coupon[c, t])
        _add_share(accounts[REDEEMED, c, t], level, share, position.principal[c, t])
        for m in range(t + 1, t + plan.reach[c]):
            _add_share(accounts[BOOK_BEFORE, c, t], level, share, position.principal[c, m])
    for e in range(len(position.equity)):
        _add(accounts[INCOME, ladders + e, t], 1.0, position.equity_income[e])
        _add(accounts[VALUE_BEFORE, ladders + e, t], 1.0, position.equity[e])


@kernel_step
def record_trades(plan: Plan, market: Market, position: Position, t: int, trace: Trace) -> None:
    """What the date's sales have left, and the bonds that its cash is about to buy."""
    accounts, share, ladders = trace.accounts, position.share, len(plan.reach)
    for c in range(ladders):
        level, reach = plan.level[c, t], plan.reach[c]
        principal, coupon = position.principal[c], position.coupon[c]
        value, due = position.ladder_value[c], position.ladder_coupons[c]
        curve, spreads = market.curves[market.curve_of[c], t], market.spreads[c, t]
        value_ladder(principal, coupon, curve, spreads, plan.per_year, t, reach, value, due)
        _add_share(accounts[VALUE_KEPT, c, t], level, share, value)
        for m in range(t + 1, t + reach):
            _add_share(accounts[BOOK_KEPT, c, t], level, share, principal[m])
    for p in range(len(plan.terms)):
        if plan.weights[t, p] > 0.0:
            _add(accounts[BOUGHT, plan.ladders[p], t], plan.weights[t, p], position.cash)
    for e in range(len(position.equity)):
        _add(accounts[VALUE_KEPT, ladders + e, t], 1.0, position.equity[e])
    for g in range(len(position.held)):
        _add(trace.held[g, t], 1.0, position.held[g])
    _add(trace.debt[t], 1.0, position.debt)


@kernel_step
def _add(row: Floats, multiple: float, amounts: Floats) -> None:
    for s in range(len(row)):
        row[s] += multiple * amounts[s]


@kernel_step
def _add_share(row: Floats, multiple: float, share: Floats, amounts: Floats) -> None:
    for s in range(len(row)):
        row[s] += multiple * share[s] * amounts[s]
