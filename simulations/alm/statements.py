"""The accounts of a solved projection: cash flows, income and the balance sheet at each date.

At every date, the value before plus income and gains less outflows is the value after. Before
date 0 the value is the liability. After the last date it is the surplus, which is nil.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simulations.alm import tracing
from simulations.alm.projection import Projection, Solution
from simulations.arrays import Floats
from simulations.assets import pricing


@dataclass(frozen=True, eq=False)
class ClassAccounts:
    """As [class, date, scenario]. Balances are after the date's trades."""

    # Interest and principal from the opening assets, and apart from it, calls and prepayments.
    scheduled: Floats
    exercised: Floats
    # From what was bought: coupons, dividends or rent; and principal.
    received: Floats
    redeemed: Floats
    sales: Floats
    purchases: Floats
    book: Floats
    market: Floats
    income: Floats
    depreciation: Floats
    expenses: Floats
    realised: Floats
    # Changes in exchange rates, and in the market value of equities and real estate.
    revalued: Floats


@dataclass(frozen=True, eq=False)
class Statements:
    """As [date, scenario]."""

    classes: ClassAccounts
    # The supporting assets' statement value: book value less debt and deferred gains.
    value: Floats
    debt: Floats
    deferred: Floats
    interest: Floats
    # Investment income, less depreciation, investment expenses and interest on debt.
    income: Floats
    # Realised gains as they are amortised, and revaluations.
    gains: Floats
    outflow: Floats

    @property
    def market_value(self) -> Floats:
        return self.classes.market.sum(axis=0) - self.debt


def statements(projection: Projection, solution: Solution) -> Statements:
    setup = projection.setup
    trace, surplus = projection.trace(solution)
    shape = (len(setup.currencies), *trace.debt.shape)
    classes = ClassAccounts(*np.zeros((len(ClassAccounts.__annotations__), *shape)))
    for number in setup.spreads:
        _fixed_income(projection, solution, trace, number, classes)
    for e in range(len(setup.plan.equity_fall)):
        _equities(projection, solution, trace, e, classes)

    kept = (1 - setup.gain_amortisation) ** (1 / setup.per_year)
    opening = solution.scale * setup.portfolio.deferred_gains
    realised, deferred = classes.realised.sum(axis=0), np.zeros(shape[1:])
    deferred[0] = opening + realised[0] * (kept > 0)
    for t in range(1, setup.steps if kept else 0):
        deferred[t] = (deferred[t - 1] + realised[t]) * kept
    amortised = _before(deferred, opening) + realised - deferred

    interest = _before(trace.debt, 0.0) * (projection.market.debt_growth - 1)
    value = classes.book.sum(axis=0) - trace.debt - deferred
    value[-1] = surplus
    income = (classes.income - classes.depreciation - classes.expenses).sum(axis=0) - interest
    gains = amortised + classes.revalued.sum(axis=0)
    return Statements(
        classes=classes,
        value=value,
        debt=trace.debt,
        deferred=deferred,
        interest=interest,
        income=income,
        gains=gains,
        outflow=solution.outflow,
    )


def _before(values: Floats, opening: Floats | float) -> Floats:
    """Each date's previous value, where dates are the last axis but one."""
    earlier = np.roll(values, 1, axis=-2)
    earlier[..., 0, :] = opening
    return earlier


def _fixed_income(
    projection: Projection, solution: Solution, trace: tracing.Trace, n: int, out: ClassAccounts
) -> None:
    setup = projection.setup
    ladder = np.zeros((len(trace.accounts), *trace.debt.shape))
    if n in setup.ladders:
        ladder = trace.accounts[:, setup.ladders.index(n)]
    before = kept = np.zeros((pricing.BOOK + 1, *trace.debt.shape))
    if (sleeves := projection.sleeves_by_class.get(n)) is not None:
        before = (sleeves * _before(trace.held, solution.scale)).sum(axis=1)
        kept = (sleeves * trace.held).sum(axis=1)
    book_before = before[pricing.BOOK] + ladder[tracing.BOOK_BEFORE]
    book_kept = kept[pricing.BOOK] + ladder[tracing.BOOK_KEPT]
    value_kept = kept[pricing.VALUE] + ladder[tracing.VALUE_KEPT]

    out.exercised[n] = before[pricing.EXERCISED]
    out.scheduled[n] = before[pricing.CASH] - out.exercised[n]
    out.received[n], out.redeemed[n] = ladder[tracing.INCOME], ladder[tracing.REDEEMED]
    out.sales[n] = before[pricing.VALUE] + ladder[tracing.VALUE_BEFORE] - value_kept
    out.purchases[n] = ladder[tracing.BOUGHT]
    out.book[n], out.market[n] = book_kept + out.purchases[n], value_kept + out.purchases[n]
    out.realised[n] = out.sales[n] - (book_before - book_kept)

    # What the step's opening holdings became, and what they would have with nothing lost.
    became = (before[pricing.CASH] + out.received[n] + out.redeemed[n] + book_before)[1:]
    promised = became * (setup.level[n, :-1] / setup.level[n, 1:])[:, None]
    performing = promised * setup.after_depreciation[n]
    out.income[n, 1:] = promised - out.book[n, :-1]
    out.depreciation[n, 1:] = promised - performing
    out.expenses[n, 1:] = performing * (1 - setup.after_expenses[n])
    currency_gain = (setup.exchange[n, 1:] / setup.exchange[n, :-1] - 1)[:, None]
    out.revalued[n, 1:] = (performing - out.expenses[n, 1:]) * currency_gain


def _equities(
    projection: Projection, solution: Solution, trace: tracing.Trace, e: int, out: ClassAccounts
) -> None:
    """They are carried at market value, from the valuation date on."""
    setup = projection.setup
    n, account = setup.first_equity_class + e, trace.accounts[:, len(setup.ladders) + e]
    before, after = account[tracing.VALUE_BEFORE], account[tracing.VALUE_KEPT]
    out.received[n] = out.income[n] = account[tracing.INCOME]
    out.sales[n], out.purchases[n] = np.maximum(before - after, 0), np.maximum(after - before, 0)
    out.book[n] = out.market[n] = after
    out.expenses[n, 1:] = (before + out.income[n])[1:] * (1 / setup.after_expenses[n] - 1)
    opening = solution.scale * setup.portfolio.book[n]
    out.revalued[n] = before - _before(after, opening) + out.expenses[n]
