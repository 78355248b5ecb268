"""Meet a shortfall of cash by borrowing or selling, and keep equities within their limit."""

from __future__ import annotations

from simulations.alm.records import SHORTEST_FIRST, Market, Plan, Position
from simulations.arrays import Floats, Integers
from simulations.assets.pricing import VALUE
from simulations.compiling import kernel_step

# Below this, `Position.share` is moved into the rungs, before dividing by it can overflow.
_LEAST_SHARE = 1e-30


@kernel_step
def meet_shortfall(plan: Plan, position: Position) -> bool:
    """Borrow up to the limit, sell, and with nothing left borrow the rest. True if any sells."""
    cash, invested, sold = position.cash, position.invested, position.sold
    selling = 0
    for s in range(len(cash)):
        need, worth = max(-cash[s], 0.0), max(invested[s], 0.0)
        over = (need - plan.debt_limit * worth) / (1.0 - plan.debt_limit)
        sale = min(max(over, 0.0), worth) if plan.debt_limit < 1.0 else 0.0
        sold[s], position.debt[s] = sale, need - sale
        selling += sale > 0.0
    for s in range(len(cash)):
        position.unsold[s] = 1.0 - sold[s] / invested[s] if sold[s] > 0.0 else 1.0
        invested[s] -= sold[s]
        cash[s] = max(cash[s], 0.0)
    return selling > 0


@kernel_step
def sell_pro_rata(plan: Plan, position: Position, t: int) -> None:
    share, unsold = position.share, position.unsold
    _shrink(position.held, 0, len(position.held), unsold)
    _shrink(position.equity, 0, len(position.equity), unsold)
    for s in range(len(share)):
        share[s] *= unsold[s]
        if share[s] < _LEAST_SHARE:
            for c in range(len(plan.reach)):
                for m in range(t + 1, t + plan.reach[c]):
                    position.principal[c, m, s] *= share[s]
                    position.coupon[c, m, s] *= share[s]
            share[s] = 1.0


@kernel_step
def sell_in_order(plan: Plan, market: Market, position: Position, t: int) -> None:
    """Sell by year of maturity, pro rata within a year. Equities count as the longest assets."""
    first = t // plan.per_year + 1
    final = max((t + _largest(plan.reach)) // plan.per_year + 1, _largest(plan.sleeve_years)) + 1
    _value_by_year(plan, market, position, t, first, final)
    sold, by_year = position.sold, position.by_year
    for rank in range(final + 1 - first):
        year = first + rank if plan.sale_order == SHORTEST_FIRST else final - rank
        for s in range(len(sold)):
            sale = min(sold[s], max(by_year[year, s], 0.0))
            sold[s] -= sale
            # From here on, the array holds the share of each year that is not sold.
            by_year[year, s] = 1.0 - sale / by_year[year, s] if sale > 0.0 else 1.0
    _shrink_by_year(plan, position, t, first, final)


@kernel_step
def _value_by_year(
    plan: Plan, market: Market, position: Position, t: int, first: int, final: int
) -> None:
    principal, coupon, by_year = position.principal, position.coupon, position.by_year
    lanes, per_year = len(position.cash), plan.per_year
    discount, annuity = position.discount, position.annuity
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
    for g in range(len(position.held)):
        year = plan.sleeve_years[g]
        if year >= first:
            for s in range(lanes):
                by_year[year, s] += position.held[g, s] * market.sleeves[VALUE, g, t, s]
    for e in range(len(position.equity)):
        for s in range(lanes):
            by_year[final, s] += position.equity[e, s]


@kernel_step
def _shrink_by_year(plan: Plan, position: Position, t: int, first: int, final: int) -> None:
    per_year, unsold = plan.per_year, position.by_year
    for c in range(len(plan.reach)):
        end = t + plan.reach[c]
        for year in range(first, (end - 2) // per_year + 2):
            start, stop = max((year - 1) * per_year, t) + 1, min(year * per_year + 1, end)
            _shrink(position.principal[c], start, stop, unsold[year])
            _shrink(position.coupon[c], start, stop, unsold[year])
    for g in range(len(position.held)):
        if plan.sleeve_years[g] >= first:
            _shrink(position.held, g, g + 1, unsold[plan.sleeve_years[g]])
    _shrink(position.equity, 0, len(position.equity), unsold[final])


@kernel_step
def _largest(values: Integers) -> int:
    """Unlike `max`, this cannot raise."""
    largest = 0
    for position in range(len(values)):
        largest = max(largest, values[position])
    return largest


@kernel_step
def _shrink(amounts: Floats, start: int, end: int, unsold: Floats) -> None:
    for row in range(start, end):
        for s in range(len(unsold)):
            amounts[row, s] *= unsold[s]


@kernel_step
def trade_equities(plan: Plan, position: Position, t: int) -> None:
    """Buy the strategy's share, then sell down to the limit. A sale repays debt first."""
    equity, cash, debt, limit = position.equity, position.cash, position.debt, plan.equity_limit
    for s in range(len(cash)):
        budget, assets, worth = cash[s], position.invested[s] + cash[s], 0.0
        for e in range(len(equity)):
            equity[e, s] += budget * plan.equity_weights[t, e]
            cash[s] -= budget * plan.equity_weights[t, e]
            worth += equity[e, s]
        if limit < 1.0 and worth > max(limit * assets, 0.0):
            # Repaying debt shrinks the assets, and so calls for a further sale.
            repaid = min(debt[s], (worth - limit * assets) / (1.0 - limit), worth)
            sale = min(worth - limit * (assets - repaid), worth)
            debt[s] -= repaid
            cash[s] += sale - repaid
            for e in range(len(equity)):
                equity[e, s] *= 1.0 - sale / worth
