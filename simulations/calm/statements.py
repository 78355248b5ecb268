"""The accounts of a solved projection: cash flows, income and the balance sheet at each date.

At every date, the value before plus income and gains less outflows is the value after. Before
date 0 the value is the liability. After the last date it is the surplus, which is nil.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from simulations.assets import pricing
from simulations.calm import kernel
from simulations.calm.projection import Projection, Solution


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
    # The supporting assets' statement value: book value less debt and deferred gains (2320.12).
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
    basis = projection.basis
    trace, surplus = projection.trace(solution)
    shape = (len(basis.model.classes.all), *trace.debt.shape)
    classes = ClassAccounts(*np.zeros((len(ClassAccounts.__annotations__), *shape)))
    for number in basis.spreads:
        _fixed_income(projection, solution, trace, number, classes)
    for e in range(len(basis.plan.equity_fall)):
        _equities(projection, solution, trace, e, classes)

    investments = basis.model.case.investments
    kept = (1 - investments.gain_amortisation) ** (1 / basis.plan.per_year) if investments else 0.0
    opening = solution.scale * basis.segment.portfolio.deferred_gains
    realised, deferred = classes.realised.sum(axis=0), np.zeros(shape[1:])
    deferred[0] = opening + realised[0] * (kept > 0)
    for t in range(1, basis.steps if kept else 0):
        deferred[t] = (deferred[t - 1] + realised[t]) * kept
    amortised = _before(deferred, opening) + realised - deferred

    interest = _before(trace.debt, 0.0) * (projection.market.debt_growth - 1)
    value = classes.book.sum(axis=0) - trace.debt - deferred
    value[-1] = surplus
    income = (classes.income - classes.depreciation - classes.expenses).sum(axis=0) - interest
    gains = amortised + classes.revalued.sum(axis=0)
    return Statements(
        classes, value, trace.debt, deferred, interest, income, gains, solution.outflow
    )


def _before(values: Floats, opening: Floats | float) -> Floats:
    """Each date's previous value, where dates are the last axis but one."""
    earlier = np.roll(values, 1, axis=-2)
    earlier[..., 0, :] = opening
    return earlier


def _fixed_income(
    projection: Projection, solution: Solution, trace: kernel.Trace, n: int, out: ClassAccounts
) -> None:
    basis = projection.basis
    ladder = np.zeros((len(trace.accounts), *trace.debt.shape))
    if n in basis.ladders:
        ladder = trace.accounts[:, basis.ladders.index(n)]
    before = kept = np.zeros((pricing.BOOK + 1, *trace.debt.shape))
    if (sleeves := projection.sleeves_by_class.get(n)) is not None:
        before = (sleeves * _before(trace.held, solution.scale)).sum(axis=1)
        kept = (sleeves * trace.held).sum(axis=1)
    book_before = before[pricing.BOOK] + ladder[kernel.BOOK_BEFORE]
    book_kept = kept[pricing.BOOK] + ladder[kernel.BOOK_KEPT]
    value_kept = kept[pricing.VALUE] + ladder[kernel.VALUE_KEPT]

    out.exercised[n] = before[pricing.EXERCISED]
    out.scheduled[n] = before[pricing.CASH] - out.exercised[n]
    out.received[n], out.redeemed[n] = ladder[kernel.INCOME], ladder[kernel.REDEEMED]
    out.sales[n] = before[pricing.VALUE] + ladder[kernel.VALUE_BEFORE] - value_kept
    out.purchases[n] = ladder[kernel.BOUGHT]
    out.book[n], out.market[n] = book_kept + out.purchases[n], value_kept + out.purchases[n]
    out.realised[n] = out.sales[n] - (book_before - book_kept)

    # What the step's opening holdings became, and what they would have with nothing lost.
    became = (before[pricing.CASH] + out.received[n] + out.redeemed[n] + book_before)[1:]
    promised = became * (basis.level[n, :-1] / basis.level[n, 1:])[:, None]
    performing = promised * basis.after_depreciation[n]
    out.income[n, 1:] = promised - out.book[n, :-1]
    out.depreciation[n, 1:] = promised - performing
    out.expenses[n, 1:] = performing * (1 - basis.after_expenses[n])
    currency_gain = (basis.exchange[n, 1:] / basis.exchange[n, :-1] - 1)[:, None]
    out.revalued[n, 1:] = (performing - out.expenses[n, 1:]) * currency_gain


def _equities(
    projection: Projection, solution: Solution, trace: kernel.Trace, e: int, out: ClassAccounts
) -> None:
    """They are carried at market value, from the valuation date on."""
    basis = projection.basis
    n, account = len(basis.model.classes.fixed) + e, trace.accounts[:, len(basis.ladders) + e]
    before, after = account[kernel.VALUE_BEFORE], account[kernel.VALUE_KEPT]
    out.received[n] = out.income[n] = account[kernel.INCOME]
    out.sales[n], out.purchases[n] = np.maximum(before - after, 0), np.maximum(after - before, 0)
    out.book[n] = out.market[n] = after
    out.expenses[n, 1:] = (before + out.income[n])[1:] * (1 / basis.after_expenses[n] - 1)
    opening = solution.scale * basis.segment.portfolio.book[n]
    out.revalued[n] = before - _before(after, opening) + out.expenses[n]
