"""The compiled projection of one segment under a block of scenarios (210059, 2320.40).

Scenarios are the last axis of every array. Bonds bought during the projection sit on a ladder for
each class, as principal and coupon by the step at which they mature.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.assets.pricing import CASH, VALUE
from simulations.compiling import kernel

PRO_RATA, SHORTEST_FIRST, LONGEST_FIRST = range(3)
# What a trace holds for each ladder, and then for each class of equities or real estate.
# "Kept" is after the date's sales and before its purchases.
INCOME, REDEEMED, BOOK_BEFORE, VALUE_BEFORE, BOOK_KEPT, VALUE_KEPT, BOUGHT = range(7)
_LEAST_SHARE = 1e-30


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
    # By ladder: its longest term. Then, by date, what a unit has become in Canadian dollars.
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


class Trace(NamedTuple):
    """Filled in if it has dates."""

    # [field, ladder or class, date, scenario]
    accounts: Floats
    # The share of each opening sleeve that is held after the date's sales.
    held: Floats
    debt: Floats


@kernel
def fill_par_coupons(plan: Plan, market: Market) -> None:
    """The coupon, paid each step, at which each purchase costs par."""
    coupons, lanes = market.coupons, market.coupons.shape[2]
    # Carried forward, not discounted, so that no term needs a division.
    principal, annuity = np.empty(lanes), np.empty(lanes)
    for t in range(coupons.shape[1]):
        for c in range(len(plan.reach)):
            curve, spreads = market.curves[market.curve_of[c], t], market.spreads[c, t]
            for s in range(lanes):
                principal[s], annuity[s] = 1.0, 0.0
            for j in range(plan.reach[c]):
                k = j // plan.per_year
                spread = spreads[k]
                for s in range(lanes):
                    growth = curve[k, s] + spread
                    principal[s] *= growth
                    annuity[s] = annuity[s] * growth + 1.0
                for p in range(len(plan.terms)):
                    if plan.terms[p] == j + 1 and plan.ladders[p] == c:
                        for s in range(lanes):
                            coupons[p, t, s] = (principal[s] - 1.0) / annuity[s]


@kernel
def project(
    plan: Plan, market: Market, outflow: Floats, scale: Floats, extra_cash: Floats, trace: Trace
) -> Floats:
    """The surplus after the last date, from `scale` times the opening assets plus `extra_cash`."""
    last, lanes = len(outflow) - 1, len(scale)
    n_ladders, n_sleeves, n_equities = (
        len(plan.reach),
        len(plan.sleeve_years),
        len(plan.equity_fall),
    )
    rungs = last + plan.reach.max() + 1
    principal, coupon = np.zeros((n_ladders, rungs, lanes)), np.zeros((n_ladders, rungs, lanes))
    held, equity = np.empty((n_sleeves, lanes)), np.empty((n_equities, lanes))
    cash, total, debt = np.empty(lanes), np.empty(lanes), np.zeros(lanes)
    sold, keep, value, due = np.empty(lanes), np.empty(lanes), np.empty(lanes), np.empty(lanes)
    years = max(rungs // plan.per_year, plan.sleeve_years.max()) + 3
    by_year = np.empty((years if plan.sale_order != PRO_RATA else 0, lanes))
    # A pro rata sale lowers this share of the ladders, which saves rewriting every rung.
    share, whole = np.ones(lanes), np.ones(lanes)
    sleeves, accounts, tracing = market.sleeves, trace.accounts, len(trace.debt) > 0
    for s in range(lanes):
        cash[s] = scale[s] * plan.opening_cash + extra_cash[s]
        for g in range(n_sleeves):
            held[g, s] = scale[s]
        for e in range(n_equities):
            equity[e, s] = scale[s] * plan.equity_opening[e]

    for t in range(last + 1):
        # Pay the liability and the debt, and collect from the assets.
        for s in range(lanes):
            cash[s] -= outflow[t, s] + debt[s] * market.debt_growth[t, s]
            total[s] = 0.0
        for g in range(n_sleeves):
            if plan.sale_order == PRO_RATA or t <= plan.sleeve_years[g] * plan.per_year:
                for s in range(lanes):
                    cash[s] += held[g, s] * sleeves[CASH, g, t, s]
                    total[s] += held[g, s] * sleeves[VALUE, g, t, s]
        for c in range(n_ladders):
            level = plan.level[c, t]
            curve, spreads = market.curves[market.curve_of[c], t], market.spreads[c, t]
            _value_ladder(
                principal[c], coupon[c], curve, spreads, plan.per_year, t, plan.reach[c], value, due
            )
            for s in range(lanes):
                cash[s] += level * share[s] * (due[s] + coupon[c, t, s] + principal[c, t, s])
            for s in range(lanes):
                total[s] += level * share[s] * value[s]
            if tracing:
                _record(accounts[VALUE_BEFORE, c, t], level, share, value)
                _record(accounts[INCOME, c, t], level, share, due)
                _record(accounts[INCOME, c, t], level, share, coupon[c, t])
                _record(accounts[REDEEMED, c, t], level, share, principal[c, t])
                for m in range(t + 1, t + plan.reach[c]):
                    _record(accounts[BOOK_BEFORE, c, t], level, share, principal[c, m])
        for e in range(n_equities):
            if tracing:
                _record(
                    accounts[INCOME, n_ladders + e, t], plan.equity_income[t, e], whole, equity[e]
                )
            for s in range(lanes):
                cash[s] += equity[e, s] * plan.equity_income[t, e]
                fall = plan.equity_fall[e] if market.fall_step[s] == t else 0.0
                equity[e, s] *= plan.equity_growth[t, e] * (1.0 - fall)
                total[s] += equity[e, s]
            if tracing:
                _record(accounts[VALUE_BEFORE, n_ladders + e, t], 1.0, whole, equity[e])
        if t == last:
            break

        # Cover a shortfall: borrow up to the limit, sell, and with nothing left borrow the rest.
        selling = 0
        for s in range(lanes):
            need, worth = max(-cash[s], 0.0), max(total[s], 0.0)
            over = (need - plan.debt_limit * worth) / (1.0 - plan.debt_limit)
            sale = min(max(over, 0.0), worth) if plan.debt_limit < 1.0 else 0.0
            sold[s], debt[s] = sale, need - sale
            selling += sale > 0.0
        for s in range(lanes):
            keep[s] = 1.0 - sold[s] / total[s] if sold[s] > 0.0 else 1.0
            total[s] -= sold[s]
            cash[s] = max(cash[s], 0.0)
        if selling and plan.sale_order == PRO_RATA:
            _shrink(held, 0, n_sleeves, keep)
            _shrink(equity, 0, n_equities, keep)
            for s in range(lanes):
                share[s] *= keep[s]
                if share[s] < _LEAST_SHARE:
                    for c in range(n_ladders):
                        for m in range(t + 1, t + plan.reach[c]):
                            principal[c, m, s] *= share[s]
                            coupon[c, m, s] *= share[s]
                    share[s] = 1.0
        elif selling:
            _sell_in_order(plan, market, t, sold, principal, coupon, held, equity, by_year)
        if n_equities:
            _trade_equities(plan.equity_weights[t], plan.equity_limit, equity, total, cash, debt)
        if tracing:
            _record_kept(plan, market, trace, t, principal, coupon, share, held, equity, debt)

        for s in range(lanes):
            value[s] = cash[s] / share[s]
        for p in range(len(plan.terms)):
            c, m, weight = plan.ladders[p], t + plan.terms[p], plan.weights[t, p]
            if weight > 0.0:
                units = weight / plan.level[c, t]
                for s in range(lanes):
                    principal[c, m, s] += value[s] * units
                    coupon[c, m, s] += value[s] * units * market.coupons[p, t, s]
                if tracing:
                    _record(accounts[BOUGHT, c, t], weight, whole, cash)
        for s in range(lanes):
            cash[s] = 0.0

    for s in range(lanes):
        total[s] += cash[s]
    return total


@kernel
def _value_ladder(
    principal: Floats,
    coupon: Floats,
    curve: Floats,
    spreads: Floats,
    per_year: int,
    t: int,
    reach: int,
    value: Floats,
    due: Floats,
) -> None:
    """The market value of the bonds that mature after `t`, and the sum of their coupons.

    Most of a valuation's time is spent here. Four rungs to a pass need only one division.
    """
    for s in range(len(value)):
        value[s] = due[s] = 0.0
    j = reach - 1
    while j >= 4:
        k1, k2, k3, k4 = (
            (j - 1) // per_year,
            (j - 2) // per_year,
            (j - 3) // per_year,
            (j - 4) // per_year,
        )
        z1, z2, z3, z4, m = spreads[k1], spreads[k2], spreads[k3], spreads[k4], t + j
        for s in range(len(value)):
            c1 = due[s] + coupon[m, s]
            c2 = c1 + coupon[m - 1, s]
            c3 = c2 + coupon[m - 2, s]
            c4 = c3 + coupon[m - 3, s]
            g1 = curve[k1, s] + z1
            g2 = g1 * (curve[k2, s] + z2)
            g3 = g2 * (curve[k3, s] + z3)
            later = value[s] + principal[m, s] + c1 + g1 * (principal[m - 1, s] + c2)
            sooner = g2 * (principal[m - 2, s] + c3) + g3 * (principal[m - 3, s] + c4)
            value[s], due[s] = (later + sooner) / (g3 * (curve[k4, s] + z4)), c4
        j -= 4
    for m in range(t + j, t, -1):
        k1 = (m - t - 1) // per_year
        z1 = spreads[k1]
        for s in range(len(value)):
            c1 = due[s] + coupon[m, s]
            value[s], due[s] = (value[s] + principal[m, s] + c1) / (curve[k1, s] + z1), c1


@kernel
def _shrink(amounts: Floats, start: int, end: int, keep: Floats) -> None:
    for row in range(start, end):
        for s in range(len(keep)):
            amounts[row, s] *= keep[s]


@kernel
def _record(row: Floats, multiple: float, share: Floats, amounts: Floats) -> None:
    for s in range(len(row)):
        row[s] += multiple * share[s] * amounts[s]


@kernel
def _sell_in_order(
    plan: Plan,
    market: Market,
    t: int,
    sold: Floats,
    principal: Floats,
    coupon: Floats,
    held: Floats,
    equity: Floats,
    by_year: Floats,
) -> None:
    """Sell by year of maturity, pro rata within a year. Equities count as the longest assets."""
    lanes, per_year = len(sold), plan.per_year
    first = t // per_year + 1
    final = max((t + plan.reach.max()) // per_year + 1, plan.sleeve_years.max()) + 1
    discount, annuity = np.empty(lanes), np.empty(lanes)
    for year in range(first, final + 1):
        for s in range(lanes):
            by_year[year, s] = 0.0
    for c in range(len(plan.reach)):
        curve = market.curves[market.curve_of[c], t]
        for s in range(lanes):
            discount[s], annuity[s] = plan.level[c, t], 0.0
        for m in range(t + 1, t + plan.reach[c]):
            k, year = (m - t - 1) // per_year, (m - 1) // per_year + 1
            spread = market.spreads[c, t, k]
            for s in range(lanes):
                discount[s] /= curve[k, s] + spread
                annuity[s] += discount[s]
            for s in range(lanes):
                by_year[year, s] += principal[c, m, s] * discount[s] + coupon[c, m, s] * annuity[s]
    for g in range(len(held)):
        year = plan.sleeve_years[g]
        if year >= first:
            for s in range(lanes):
                by_year[year, s] += held[g, s] * market.sleeves[VALUE, g, t, s]
    for e in range(len(equity)):
        for s in range(lanes):
            by_year[final, s] += equity[e, s]

    # Each year's value gives way to the share of it that is kept.
    for rank in range(final + 1 - first):
        year = first + rank if plan.sale_order == SHORTEST_FIRST else final - rank
        for s in range(lanes):
            sale = min(sold[s], max(by_year[year, s], 0.0))
            sold[s] -= sale
            by_year[year, s] = 1.0 - sale / by_year[year, s] if sale > 0.0 else 1.0
    for c in range(len(plan.reach)):
        end = t + plan.reach[c]
        for year in range(first, (end - 2) // per_year + 2):
            start, stop = max((year - 1) * per_year, t) + 1, min(year * per_year + 1, end)
            _shrink(principal[c], start, stop, by_year[year])
            _shrink(coupon[c], start, stop, by_year[year])
    for g in range(len(held)):
        if plan.sleeve_years[g] >= first:
            _shrink(held, g, g + 1, by_year[plan.sleeve_years[g]])
    _shrink(equity, 0, len(equity), by_year[final])


@kernel
def _trade_equities(
    weights: Floats, limit: float, equity: Floats, total: Floats, cash: Floats, debt: Floats
) -> None:
    """Buy the strategy's share, then sell down to the limit (2330.06). Debt is repaid first."""
    for s in range(len(cash)):
        budget, assets, worth = cash[s], total[s] + cash[s], 0.0
        for e in range(len(equity)):
            equity[e, s] += budget * weights[e]
            cash[s] -= budget * weights[e]
            worth += equity[e, s]
        if limit < 1.0 and worth > max(limit * assets, 0.0):
            # Repaying debt shrinks the assets, and so calls for a further sale.
            repaid = min(debt[s], (worth - limit * assets) / (1.0 - limit), worth)
            sale = min(worth - limit * (assets - repaid), worth)
            debt[s] -= repaid
            cash[s] += sale - repaid
            for e in range(len(equity)):
                equity[e, s] *= 1.0 - sale / worth


@kernel
def _record_kept(
    plan: Plan,
    market: Market,
    trace: Trace,
    t: int,
    principal: Floats,
    coupon: Floats,
    share: Floats,
    held: Floats,
    equity: Floats,
    debt: Floats,
) -> None:
    value, due, whole = np.empty(len(debt)), np.empty(len(debt)), np.ones(len(debt))
    accounts = trace.accounts
    for c in range(len(plan.reach)):
        level, reach = plan.level[c, t], plan.reach[c]
        curve, spreads = market.curves[market.curve_of[c], t], market.spreads[c, t]
        _value_ladder(principal[c], coupon[c], curve, spreads, plan.per_year, t, reach, value, due)
        _record(accounts[VALUE_KEPT, c, t], level, share, value)
        for m in range(t + 1, t + reach):
            _record(accounts[BOOK_KEPT, c, t], level, share, principal[c, m])
    for e in range(len(equity)):
        _record(accounts[VALUE_KEPT, len(plan.reach) + e, t], 1.0, whole, equity[e])
    for g in range(len(held)):
        _record(trace.held[g, t], 1.0, whole, held[g])
    _record(trace.debt[t], 1.0, whole, debt)
