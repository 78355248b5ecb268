"""Pool the opening holdings, so that one without options costs nothing per scenario."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.assets.amortisation import book_values, remaining_values
from simulations.assets.classes import Classes
from simulations.assets.coupons import accrued_interest
from simulations.assets.grid import NODES, on_nodes, step_of
from simulations.assets.holdings import (
    BOND,
    CASH,
    CASH_FLOW,
    MORTGAGE,
    NON_FIXED,
    Holdings,
    Promised,
    mortgage_yield,
    promised_flows,
)
from simulations.assets.portfolio import Portfolio
from simulations.assets.pricing import CALL, NO_OPTION, PREPAYMENT, Pools
from simulations.assets.settings import FixedIncomeClass
from simulations.dates import add_months, years_between
from simulations.errors import InputError, Problem, refuse
from simulations.text import Message, _

_MOST_PROBLEMS = 20


def build_portfolio(
    holdings: Holdings,
    classes: Classes,
    valuation_date: dt.date,
    *,
    per_year: int,
    by_maturity: bool,
    exchange_rates: Sequence[float],
) -> Portfolio:
    """`by_maturity` keeps each year of maturity apart, for a strategy that sells in order."""
    number = _class_numbers(holdings, classes, valuation_date)
    currency = np.array([classes.currency_of(n) for n in range(len(classes.all))])
    at_home = np.asarray(exchange_rates)[currency][number]
    is_cash, is_non_fixed = holdings.type == CASH, number >= len(classes.fixed)
    dated = ~is_cash & ~is_non_fixed
    book, market = opening_values(holdings, dated, valuation_date)

    owner, years = owners(holdings, number), np.zeros(len(holdings), np.int64)
    if by_maturity:
        years[dated] = step_of(years_between(valuation_date, holdings.maturity[dated]), 1)
        np.maximum.at(years, owner, years.copy())
        years = years[owner]
    sleeve_years = np.unique(years[dated]) if dated.any() else np.zeros(1, np.int64)
    sleeve = np.searchsorted(sleeve_years, years)
    pools = {}
    for n in np.unique(number[dated]).tolist():
        rows = dated & (number == n)
        pools[n] = _pools(
            holdings.take(rows),
            book[rows],
            sleeve[rows],
            classes.fixed[n],
            valuation_date,
            per_year,
        )

    def by_class(values: Floats) -> Floats:
        sums = np.bincount(number[~is_cash], (values * at_home)[~is_cash], len(classes.all))
        return sums.astype(float)

    portfolio = Portfolio(
        pools=pools,
        sleeve_years=sleeve_years,
        cash=float((book * at_home)[is_cash].sum()),
        non_fixed=by_class(np.where(np.isnan(market), book, market))[len(classes.fixed) :],
        counts=np.bincount(number[np.unique(owner[~is_cash])], minlength=len(classes.all)),
        book=by_class(book),
        quoted=by_class(market),
        deferred_gains=holdings.deferred_gains,
    )
    if not portfolio.statement_value > 0:
        message = _(
            "The assets' statement value is {value:money}, but it must be positive.",
            value=portfolio.statement_value,
        )
        raise refuse(message, file=holdings.file)
    return portfolio


def _class_numbers(holdings: Holdings, classes: Classes, valuation_date: dt.date) -> Integers:
    """Each holding's class, or an error for every holding that cannot be valued in it."""
    names = list(zip(holdings.asset_class.tolist(), holdings.rating.tolist(), strict=True))
    found = {name: classes.find(*name) for name in set(names)}
    number = np.array([-1 if found[name] is None else found[name] for name in names])
    known, non_fixed = number >= 0, number >= len(classes.fixed)
    problems: list[Problem] = []

    def reject(where: np.ndarray, column: str, message: Message) -> None:
        rows = holdings.row[where].tolist()
        problems.extend(Problem(message, holdings.file, row, column) for row in rows)

    for name, rating in sorted(name for name in found if found[name] is None):
        message = _(
            "The assumptions have no class “{name}”. They have: {classes}.",
            name=f"{name} {rating}".strip(),
            classes=[asset_class.label for asset_class in classes.all],
        )
        reject(np.array([names.index((name, rating))]), "class", message)
    codes = np.array([asset_class.currency.upper() for asset_class in classes.all])[number]
    mismatched = known & (holdings.currency != "") & (holdings.currency != codes)
    reject(
        mismatched & (holdings.type != CASH),
        "currency",
        _("This is not the currency of the holding's class. Give it a class in that currency."),
    )
    reject(
        (holdings.type == CASH) & (mismatched | known & (codes != classes.home)),
        "currency",
        _("Cash must be in {code}. Give foreign cash as a dated cash flow.", code=classes.home),
    )
    reject(
        known & ~non_fixed & (holdings.type == NON_FIXED),
        "class",
        _("A holding with no maturity needs a class of equities or real estate."),
    )
    reject(
        non_fixed & (holdings.type != NON_FIXED),
        "class",
        _("This is a class of equities or real estate, but the holding is not."),
    )
    reject(
        (holdings.type != CASH) & (holdings.maturity <= np.datetime64(valuation_date)),
        "maturity",
        _("Expected a date after the valuation date, {date:date}.", date=valuation_date),
    )
    reject(
        holdings.maturity > add_months(valuation_date, 12 * 150),
        "maturity",
        _("Expected a date within 150 years of the valuation date."),
    )
    if problems:
        raise InputError(*problems[:_MOST_PROBLEMS])
    return number


def opening_values(holdings: Holdings, dated: np.ndarray, on: dt.date) -> tuple[Floats, Floats]:
    """Book and market values, with accrued interest. Market stands in for a missing book value."""
    accrued, bonds = np.zeros(len(holdings)), holdings.take(dated)
    accrued[dated] = accrued_interest(
        bonds.coupon, np.maximum(bonds.frequency, 1), bonds.maturity, on
    )
    priced = holdings.par * (holdings.price / 100 + accrued)
    lends = dated & (holdings.type != CASH_FLOW)
    lacking = np.where(lends & holdings.clean_values, holdings.par * accrued, 0.0)
    market = np.where(np.isnan(holdings.market_value), priced, holdings.market_value + lacking)
    book = np.where(np.isnan(holdings.book_value), market, holdings.book_value + lacking)
    return np.nan_to_num(book), market


def owners(holdings: Holdings, number: Integers) -> Integers:
    """The position of each row's holding: cash flows with the same id and class are one asset."""
    owner, first = np.arange(len(holdings)), dict[tuple[str, int], int]()
    for row in np.flatnonzero((holdings.type == CASH_FLOW) & (holdings.id != "")).tolist():
        owner[row] = first.setdefault((holdings.id[row], number[row]), row)
    return owner


def _pools(
    holdings: Holdings,
    book: Floats,
    sleeve: Integers,
    asset_class: FixedIncomeClass,
    valuation_date: dt.date,
    per_year: int,
) -> Pools:
    count, prepayment = len(holdings), asset_class.prepayment
    by_row = promised_flows(holdings, valuation_date)
    owner = owners(holdings, np.zeros(count, np.int64))
    flows = Promised(owner[by_row.holding], by_row.years, by_row.amount)
    steps = int(step_of(flows.years, per_year).max(initial=1))

    calls = (holdings.type == BOND) & ~np.isnat(holdings.call_date)
    prepays = (holdings.type == MORTGAGE) & (prepayment is not None)
    option = np.select([calls, prepays], [CALL, PREPAYMENT], NO_OPTION)
    # Each callable bond needs its own pool. Mortgages with the same rate can share one.
    rate = np.where(prepays, mortgage_yield(holdings.coupon), 0.0)
    alike = np.stack([option, sleeve, np.where(calls, np.arange(count), rate)], axis=1)
    first, pool = np.unique(alike, axis=0, return_index=True, return_inverse=True)[1:]
    pool = pool.ravel()

    def pooled(values: Floats) -> Floats:
        order = np.argsort(pool, kind="stable")
        return np.add.reduceat(values[order], np.searchsorted(pool[order], np.arange(len(first))))

    strike, first_call = np.zeros((count, steps + 1)), np.zeros(count, np.int64)
    if prepayment and prepays.any():
        balances = remaining_values(flows, np.log1p(rate), per_year, steps)
        strike[prepays] = balances[prepays] * (1 + prepayment.penalty)
    if calls.any():
        bonds = holdings.take(calls)
        dates = add_months(valuation_date, np.arange(steps + 1) * (12 // per_year))
        frequency = np.maximum(bonds.frequency, 1)[:, None]
        accrued = accrued_interest(bonds.coupon[:, None], frequency, bonds.maturity[:, None], dates)
        strike[calls] = bonds.par[:, None] * (bonds.call_price[:, None] / 100 + accrued)
        first_call[calls] = step_of(years_between(valuation_date, bonds.call_date), per_year)
    last = np.zeros(len(first), np.int64)
    np.maximum.at(last, pool[flows.holding], step_of(flows.years, per_year))
    nodes = np.zeros((len(first), steps + 1, NODES))
    filled = on_nodes(flows.years, flows.amount, per_year, steps, pool[flows.holding])
    nodes[: len(filled)] = filled
    return Pools(
        flows=nodes,
        book=pooled(
            book_values(flows, np.bincount(owner, book, count).astype(float), per_year, steps)
        ),
        strike=pooled(strike),
        last_step=last,
        sleeve=sleeve[first],
        option=option[first],
        first_call=np.maximum(first_call[first], 1),
        contract_rate=rate[first],
        inside_steps=bool(nodes[:, :, :-1].any()),
        call_ratio=1 + asset_class.call_threshold,
        prepayment=(prepayment.base, prepayment.sensitivity, prepayment.maximum)
        if prepayment
        else (0.0,) * 3,
        refinancing_steps=prepayment.refinancing_term * per_year
        if prepayment and prepays.any()
        else 0,
    )
