"""One segment as the solver takes it. Each regime builds this record by its own rules."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from simulations.alm.exchange import ExchangeRates
from simulations.alm.liabilities import Outflows
from simulations.alm.records import LONGEST_FIRST, PRO_RATA, SHORTEST_FIRST, Plan
from simulations.arrays import Floats, Integers
from simulations.assets.portfolio import Portfolio

NO_FALL = -1
_ORDERS = {"pro-rata": PRO_RATA, "shortest-first": SHORTEST_FIRST, "longest-first": LONGEST_FIRST}


@dataclass(frozen=True, eq=False, kw_only=True)
class Equities:
    """The classes of equities and real estate, which are numbered after the fixed-income ones."""

    # By class: the yearly rates of capital growth and of income, and the share lost in a fall.
    growth: Floats
    income: Floats
    fall: Floats
    # The share of the cash at each date that buys each class, as [date, class].
    purchases: Floats
    # The most that they may be, as a share of the assets. 1 stands for no limit.
    limit: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Setup:
    """Margins, caps and restrictions are already in the numbers."""

    portfolio: Portfolio
    outflows: Outflows
    exchange_rates: ExchangeRates

    # By class: its currency's position, and the yearly shares lost to defaults and to expenses.
    currencies: Integers
    depreciation: Floats
    expenses: Floats
    # For each class that is held or bought: what is added to the risk-free forward rates, as
    # [date, year ahead].
    spreads: Mapping[int, Floats]

    # By class and term in years: the share of each date's bond purchases. They add up to 1.
    bonds: Mapping[tuple[int, int], Floats]
    equities: Equities
    sale_order: Literal["pro-rata", "shortest-first", "longest-first"]
    # The most debt, as a share of the assets' market value. 1 stands for no limit.
    debt_limit: float
    borrowing_spread: float

    # Whether the solve scales the opening assets, or adds cash to them.
    solve_for: Literal["scale", "cash"]
    # The share of deferred realised gains that is taken into income each year.
    gain_amortisation: float = 1.0
    # The share by which a market fall changes the benefits that are linked to the market.
    benefit_change: float = 0.0

    @property
    def per_year(self) -> int:
        return self.outflows.per_year

    @property
    def steps(self) -> int:
        return self.outflows.steps

    @property
    def first_equity_class(self) -> int:
        return len(self.currencies) - len(self.equities.fall)

    @cached_property
    def after_depreciation(self) -> Floats:
        """By class, the share of a holding that is left after one step's defaults."""
        return (1 - self.depreciation) ** (1 / self.per_year)

    @cached_property
    def after_expenses(self) -> Floats:
        return (1 - self.expenses) ** (1 / self.per_year)

    @cached_property
    def _retained(self) -> Floats:
        return (self.after_depreciation * self.after_expenses)[:, None]

    @cached_property
    def exchange(self) -> Floats:
        """The value of each class's currency, as [class, date]."""
        return self.exchange_rates.at_dates[self.currencies]

    @cached_property
    def level(self) -> Floats:
        """What a unit held from the start has become in the home currency, as [class, date]."""
        return self._retained ** np.arange(self.steps + 1) * self.exchange

    @cached_property
    def escaped(self) -> Floats:
        """The factor by which a flow at a step's start escapes its losses and currency moves."""
        escaped = self.exchange_rates.start_over_end[self.currencies]
        escaped[:, 1:] /= self._retained
        return escaped

    @cached_property
    def ladders(self) -> list[int]:
        """The class of each ladder."""
        return sorted({number for number, _term in self.bonds})

    @cached_property
    def plan(self) -> Plan:
        ladders = np.array([self.ladders.index(number) for number, _term in self.bonds])
        terms = np.array([term * self.per_year for _number, term in self.bonds])
        growth, income = self._equity_returns()
        return Plan(
            per_year=self.per_year,
            sale_order=_ORDERS[self.sale_order],
            debt_limit=float(self.debt_limit),
            ladders=ladders,
            terms=terms,
            weights=np.stack(list(self.bonds.values()), axis=1),
            reach=np.array([terms[ladders == c].max() for c in range(len(self.ladders))]),
            level=self.level[self.ladders],
            sleeve_years=self.portfolio.sleeve_years,
            opening_cash=float(self.portfolio.cash),
            equity_weights=self.equities.purchases,
            equity_growth=growth,
            equity_income=income,
            equity_fall=self.equities.fall,
            equity_opening=self.portfolio.non_fixed,
            equity_limit=float(self.equities.limit),
        )

    def _equity_returns(self) -> tuple[Floats, Floats]:
        """The growth and the income of the step that ends at each date, as [date, class]."""
        equities, step = self.equities, 1 / self.per_year
        growth, income = np.ones(equities.purchases.shape), np.zeros(equities.purchases.shape)
        yearly = zip(equities.growth.tolist(), equities.income.tolist(), strict=True)
        for e, (gains, dividends) in enumerate(yearly):
            level = self.level[self.first_equity_class + e]
            kept = level[1:] / level[:-1]
            growth[1:, e] = (1 + gains) ** step * kept
            # So that a year's total return is the same whatever the step.
            income[1:, e] = (1 + gains + dividends) ** step * kept - growth[1:, e]
        return growth, income
