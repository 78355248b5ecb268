"""One segment under a block of scenarios, solved for the assets that leave nothing."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from simulations.alm.kernel import project
from simulations.alm.ladders import fill_par_coupons
from simulations.alm.liabilities import step_growth
from simulations.alm.rates import Rates
from simulations.alm.records import Market
from simulations.alm.root import Function, find_roots
from simulations.alm.setup import NO_FALL, Setup
from simulations.alm.tracing import NO_TRACE, Trace, blank_trace
from simulations.arrays import Floats, Integers
from simulations.assets.pricing import BOOK, VALUE, per_step, value_pools
from simulations.compiling import kernel
from simulations.errors import CalculationError, Problem
from simulations.text import _

# The present value of the ending surplus, as a share of that of the liability's gross cash flows.
TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Solution:
    """Each array has one value a scenario, in its last axis."""

    liability: Floats
    # The liability is `scale` times the opening assets' statement value, plus `cash`.
    scale: Floats
    cash: Floats
    # The present value of what is left after the last cash flow, and of the gross cash flows.
    residual: Floats
    size: Floats
    # By date: everything paid, with any extra outflows.
    outflow: Floats


class Projection:
    """Prices are worked out once, here, so that solving again with other outflows is cheap."""

    def __init__(self, setup: Setup, rates: Rates, fall_steps: Integers | None = None) -> None:
        """`fall_steps` has the date at which equities fall in each scenario, if they do."""
        self.setup, self.names = setup, rates.names
        plan, dates, lanes = setup.plan, setup.steps + 1, len(rates.names)
        self.short, self.long = rates.short[:dates], rates.long[:dates]
        self._growth = [growth[:dates] for growth in rates.growth]
        if fall_steps is None:
            fall_steps = np.full(lanes, NO_FALL)
        self._pay(setup.outflows.parts(rates.names, self.short, self.long, self.short), fall_steps)

        sleeves = np.zeros((VALUE + 1, len(plan.sleeve_years), dates, lanes))
        for number in setup.portfolio.pools:
            self._value_class(number, sleeves)
        borrowing = self.short + setup.borrowing_spread
        curves, curve_of, spreads = self._ladder_curves()
        self.market = Market(
            debt_growth=step_growth(borrowing, plan.per_year),
            curves=curves,
            curve_of=curve_of,
            spreads=spreads,
            coupons=np.empty((len(plan.terms), dates, lanes)),
            sleeves=sleeves,
            fall_step=fall_steps,
        )
        fill_par_coupons(plan, self.market)

    def solve(self, extra: Floats | None = None) -> Solution:
        """`extra` is further outflows, such as tax, as [date, scenario]."""
        outflow = self.outflow if extra is None else self.outflow + extra
        plan = self.setup.plan
        present, size, deflator = _present_values(outflow, plan.weights, self.market.coupons)
        # Book value differs from market, so allowing for it keeps the slope near 1.
        book = self.setup.portfolio.statement_value
        market = self.market.sleeves[VALUE, :, 0, 0].sum() + plan.equity_opening.sum()
        market += plan.opening_cash
        if self.setup.solve_for == "cash":
            guess, size = present + book - market, size + book
        else:
            ratio = np.where(present > 0, book / market if book > 0 and market > 0 else 1.0, 1.0)
            guess, deflator = present * ratio, deflator * ratio

        def surplus(market: Market, paid: Floats, factor: Floats) -> Function:
            return lambda x: project(plan, market, paid, *self._opening(x), NO_TRACE) * factor

        liability, residual = find_roots(
            surplus(self.market, outflow, deflator),
            lambda lanes: surplus(self.market.take(lanes), outflow.take(lanes, 1), deflator[lanes]),
            guess,
            TOLERANCE * size,
        )
        if np.isnan(liability).any():
            raise self._no_root(int(np.isnan(liability).argmax()))
        scale, cash = self._opening(liability)
        return Solution(
            liability=liability,
            scale=scale,
            cash=cash,
            residual=residual,
            size=size,
            outflow=outflow,
        )

    def outflow_at(self, rate: float) -> Floats:
        """`outflow`, with the flows inside a step accumulated at this rate, not the short rate."""
        outflows, interest = self.setup.outflows, np.full(self.short.shape, rate)
        parts = outflows.parts(self.names, self.short, self.long, interest)
        if change := self.setup.benefit_change:
            parts["linked"] = change * outflows.linked_from(self.market.fall_step, interest)
        return sum(parts.values(), np.zeros(self.short.shape))

    def falling_at(self, steps: Integers) -> Self:
        """The same prices, with the market fall at another date in each scenario."""
        other = copy(self)
        other.market = self.market._replace(fall_step=steps)
        if "linked" in self.parts:
            other._pay(self.parts, steps)
        return other

    def surplus_if_fall_at(self, steps: Integers, solution: Solution) -> Floats:
        """What a solution's assets and tax would leave if the market fell at other dates."""
        other, paid = self.falling_at(steps), solution.outflow
        if other.outflow is not self.outflow:
            paid = paid - self.outflow + other.outflow
        return project(self.setup.plan, other.market, paid, solution.scale, solution.cash, NO_TRACE)

    def trace(self, solution: Solution) -> tuple[Trace, Floats]:
        """What was held and traded at each date, and the surplus after the last."""
        plan = self.setup.plan
        trace = blank_trace(plan, *solution.outflow.shape)
        ending = project(plan, self.market, solution.outflow, solution.scale, solution.cash, trace)
        return trace, ending

    @cached_property
    def sleeves_by_class(self) -> dict[int, Floats]:
        """Each class's part of the opening portfolio, with every measure."""
        shape = (BOOK + 1, *self.market.sleeves.shape[1:])
        pools = self.setup.portfolio.pools
        return {number: self._value_class(number, np.zeros(shape)) for number in pools}

    def _pay(self, parts: dict[str, Floats], fall_steps: Integers) -> None:
        if change := self.setup.benefit_change:
            linked = self.setup.outflows.linked_from(fall_steps, self.short)
            parts = parts | {"linked": change * linked}
        self.parts, self.outflow = parts, sum(parts.values(), np.zeros(self.short.shape))

    def _no_root(self, lane: int) -> CalculationError:
        name, lowest = self.names[lane], self.long[:, lane].min()
        message = _(
            "In scenario “{name}”, no amount of opening assets runs off to zero.", name=name
        )
        if lowest < 0:
            message = _(
                "In scenario “{name}”, no amount of opening assets runs off to zero. Its long rate "
                "falls to {lowest:rate}, and a bond bought with a negative coupon can become worth "
                "less than nothing. Set a floor on the rates, or buy shorter bonds.",
                name=name,
                lowest=lowest,
            )
        return CalculationError(Problem(message))

    def _ladder_curves(self) -> tuple[Floats, Integers, Floats]:
        setup, per_year = self.setup, self.setup.plan.per_year
        years = setup.plan.reach.max() // per_year
        spreads = np.array([setup.spreads[number][:, :years] for number in setup.ladders])
        currencies = setup.currencies[setup.ladders]
        if per_year == 1 and not currencies.any():
            return self._growth[0][None], currencies, spreads
        curves = np.empty((len(spreads), setup.steps + 1, years, len(self.names)))
        for ladder, currency in enumerate(currencies):
            _step_growth(self._growth[currency], spreads[ladder], per_year, curves[ladder])
        return curves, np.arange(len(curves)), np.zeros_like(spreads)

    def _opening(self, liability: Floats) -> tuple[Floats, Floats]:
        book = self.setup.portfolio.statement_value
        if book <= 0:
            return np.zeros_like(liability), liability.copy()
        if self.setup.solve_for == "cash":
            return np.ones_like(liability), liability - book
        return np.maximum(liability, 0.0) / book, np.minimum(liability, 0.0)

    @cached_property
    def _quarter_step(self) -> Floats:
        return np.sqrt(np.sqrt(step_growth(self.short, self.setup.plan.per_year)))

    def _value_class(self, number: int, out: Floats) -> Floats:
        setup = self.setup
        value_pools(
            setup.portfolio.pools[number],
            self._growth[setup.currencies[number]],
            setup.plan.per_year,
            setup.spreads[number],
            setup.level[number],
            self._quarter_step * setup.escaped[number, :, None] ** 0.25,
            out,
        )
        return out


@kernel
def _step_growth(growth: Floats, spreads: Floats, per_year: int, out: Floats) -> None:
    for t in range(len(out)):
        for k in range(out.shape[1]):
            spread = spreads[t, k]
            for s in range(out.shape[2]):
                out[t, k, s] = per_step(growth[t, k, s] + spread, per_year)


@kernel
def _present_values(
    outflow: Floats, weights: Floats, coupons: Floats
) -> tuple[Floats, Floats, Floats]:
    """At the yields of each date's purchases: the net and gross values, and the last factor.

    They only start the search and scale its tolerance.
    """
    lanes = outflow.shape[1]
    net, gross, discount, rate = np.zeros(lanes), np.zeros(lanes), np.ones(lanes), np.zeros(lanes)
    for t in range(len(outflow)):
        for s in range(lanes):
            discount[s] /= 1.0 + rate[s]
            net[s] += outflow[t, s] * discount[s]
            gross[s] += abs(outflow[t, s]) * discount[s]
            rate[s] = 0.0
        for p in range(len(coupons)):
            for s in range(lanes):
                rate[s] += weights[t, p] * coupons[p, t, s]
    return net, gross, discount
