"""The compiled projection of one segment under a block of scenarios.

At each date: the liabilities and the debt are paid; the assets pay and are valued; a shortfall is
met; equities are traded; and what is left buys bonds.

`t` is the date, `s` the scenario, `g` a sleeve, `c` a ladder, `e` a class of equities or real
estate, `p` a purchase and `m` the step at which a bond matures.

No step may allocate, raise or choose between other steps. numba would then count references to each
of the records' arrays at every date, which doubles the time of a single scenario.
"""

from __future__ import annotations

from simulations.alm.ladders import value_ladder
from simulations.alm.records import (
    PRO_RATA,
    Market,
    Plan,
    Position,
    opening_position,
)
from simulations.alm.sales import meet_shortfall, sell_in_order, sell_pro_rata, trade_equities
from simulations.alm.tracing import Trace, record_before_trades, record_trades
from simulations.arrays import Floats
from simulations.assets.pricing import CASH, VALUE
from simulations.compiling import kernel, kernel_step


@kernel
def project(
    plan: Plan, market: Market, outflow: Floats, scale: Floats, extra_cash: Floats, trace: Trace
) -> Floats:
    """The surplus after the last date, from `scale` times the opening assets plus `extra_cash`."""
    position = opening_position(plan, len(outflow), scale, extra_cash)
    last, tracing = len(outflow) - 1, len(trace.debt) > 0
    for t in range(last + 1):
        _pay(market, position, t, outflow)
        _collect_from_sleeves(plan, market, position, t)
        _collect_from_ladders(plan, market, position, t)
        _collect_from_equities(plan, market, position, t)
        if tracing:
            record_before_trades(plan, position, t, trace)
        if t == last:
            break
        selling = meet_shortfall(plan, position)
        if selling and plan.sale_order == PRO_RATA:
            sell_pro_rata(plan, position, t)
        elif selling:
            sell_in_order(plan, market, position, t)
        if len(position.equity):
            trade_equities(plan, position, t)
        if tracing:
            record_trades(plan, market, position, t, trace)
        _buy_bonds(plan, market, position, t)
    return position.invested + position.cash


@kernel_step
def _pay(market: Market, position: Position, t: int, outflow: Floats) -> None:
    """The debt is repaid with interest. `invested` starts again, for each asset to add to it."""
    for s in range(len(position.cash)):
        position.cash[s] -= outflow[t, s] + position.debt[s] * market.debt_growth[t, s]
        position.invested[s] = 0.0


@kernel_step
def _collect_from_sleeves(plan: Plan, market: Market, position: Position, t: int) -> None:
    for g in range(len(position.held)):
        if plan.sale_order == PRO_RATA or t <= plan.sleeve_years[g] * plan.per_year:
            for s in range(len(position.cash)):
                position.cash[s] += position.held[g, s] * market.sleeves[CASH, g, t, s]
                position.invested[s] += position.held[g, s] * market.sleeves[VALUE, g, t, s]


@kernel_step
def _collect_from_ladders(plan: Plan, market: Market, position: Position, t: int) -> None:
    share = position.share
    for c in range(len(plan.reach)):
        level, reach = plan.level[c, t], plan.reach[c]
        principal, coupon = position.principal[c], position.coupon[c]
        value, due = position.ladder_value[c], position.ladder_coupons[c]
        curve, spreads = market.curves[market.curve_of[c], t], market.spreads[c, t]
        value_ladder(principal, coupon, curve, spreads, plan.per_year, t, reach, value, due)
        for s in range(len(share)):
            position.cash[s] += level * share[s] * (due[s] + coupon[t, s] + principal[t, s])
        for s in range(len(share)):
            position.invested[s] += level * share[s] * value[s]


@kernel_step
def _collect_from_equities(plan: Plan, market: Market, position: Position, t: int) -> None:
    """They pay their income, grow, and fall if this is the scenario's date for it."""
    equity, income = position.equity, position.equity_income
    for e in range(len(equity)):
        for s in range(len(position.cash)):
            income[e, s] = equity[e, s] * plan.equity_income[t, e]
            position.cash[s] += income[e, s]
            fall = plan.equity_fall[e] if market.fall_step[s] == t else 0.0
            equity[e, s] *= plan.equity_growth[t, e] * (1.0 - fall)
            position.invested[s] += equity[e, s]


@kernel_step
def _buy_bonds(plan: Plan, market: Market, position: Position, t: int) -> None:
    """All the cash is spent, at par."""
    cash = position.cash
    for s in range(len(cash)):
        # Every rung is later multiplied by `share`.
        cash[s] /= position.share[s]
    for p in range(len(plan.terms)):
        c, m, weight = plan.ladders[p], t + plan.terms[p], plan.weights[t, p]
        if weight > 0.0:
            units = weight / plan.level[c, t]
            for s in range(len(cash)):
                position.principal[c, m, s] += cash[s] * units
                position.coupon[c, m, s] += cash[s] * units * market.coupons[p, t, s]
    for s in range(len(cash)):
        cash[s] = 0.0
