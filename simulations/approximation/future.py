"""The CALM liability at a future date, after the base scenario has held until then (204054, 6).

Each scenario is spliced on to the base at that date and projected from the valuation date. Scaling
the opening assets and the earlier cash flows together scales that date's holdings exactly, so the
solve adjusts the projected portfolio without having to restart the projection from it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from simulations.alm.kernel import project
from simulations.alm.projection import TOLERANCE, Solution
from simulations.alm.rates import Rates
from simulations.alm.root import Function, find_roots
from simulations.alm.setup import NO_FALL
from simulations.alm.tracing import NO_TRACE
from simulations.arrays import Floats, Integers
from simulations.calm.basis import Basis, Margins, bases_to_test
from simulations.calm.model import Model
from simulations.calm.projection import Projection
from simulations.calm.rates import scenario_rates
from simulations.calm.solve import Solved, lanes_at_once, settle
from simulations.context import split
from simulations.curves.curve import LONG_TERM, Curve
from simulations.curves.shape import shaped_growth
from simulations.errors import CalculationError, Problem
from simulations.scenarios.scenario import Scenario
from simulations.scenarios.sets import Recipe
from simulations.standards.scenarios import CIA_2010
from simulations.text import _


@dataclass(frozen=True, eq=False)
class Future:
    model: Model
    recipe: Recipe
    base: Scenario
    rates: Rates
    # The base scenario without a market fall, and its statement value by date.
    expected: Solution
    values: Floats
    # The tax by date. It is reused at the future date, and not solved for again.
    tax: Floats

    @classmethod
    def of(cls, model: Model, recipe: Recipe, base: Scenario, selected: Solved) -> Future:
        rates = scenario_rates(model, base)
        projection = Projection(Basis(model, model.segments[0], base, Margins()), rates)
        expected = Solved(projection, settle(projection))
        values, tax = expected.statements().value[:, 0], selected.solution.outflow
        tax = tax - selected.projection.outflow
        return cls(model, recipe, base, rates, expected.solution, values, tax)

    def liabilities(self, year: int) -> Floats:
        """Under each of the model's scenarios, started again from that year's curve."""
        model, start = self.model, year * self.model.per_year
        curve = self._curve(start)
        restarted = self.recipe.build(curve, model.steps - start, model.per_year)
        then = replace(model, curve=curve, scenario_set=restarted)
        return np.array([self._liability(then, s, start) for s in restarted.scenarios])

    def _curve(self, step: int) -> Curve:
        model, base = self.model, self.base
        # Far enough for the forward rates of the base scenario that starts there.
        years = max(model.curve_years, LONG_TERM) + CIA_2010.forward_years
        if base.full_curve:
            discounts = base.discounts(years * model.per_year)[step, 1:]
            terms = np.arange(1, len(discounts) + 1) / model.per_year
        else:
            short, long = base.short[[step], None], base.long[[step], None]
            growth = shaped_growth(short, long, years, model.case.curve_decay)
            discounts, terms = 1 / np.cumprod(growth), np.arange(1.0, years + 1)
        return Curve(terms, -np.log(discounts) / terms, "continuous")

    def _liability(self, then: Model, scenario: Scenario, start: int) -> float:
        """The highest over the spread margin's directions and the treatments of equities."""

        def spliced(before: Floats, after: Floats) -> Floats:
            return np.concatenate([before[: start + 1], after[1:]])

        model, later = self.model, scenario_rates(then, scenario)
        rates = Rates(
            later.names,
            spliced(self.rates.short, later.short),
            spliced(self.rates.long, later.long),
            [spliced(self.rates.growth[0], later.growth[0])],
        )
        factor = spliced(self.base.spread_factor, scenario.spread_factor)
        factor[start + 1 :] *= factor[start]
        rules, found = replace(scenario, spread_factor=factor), []
        spreads = (-1, 1) if model.spread_margins and scenario.role != "base" else (0,)
        for basis in chain.from_iterable(
            bases_to_test(model, model.segments[0], rules, Margins(spread=way), start)
            for way in spreads
        ):
            falls = basis.anniversaries if basis.exposed else np.array([NO_FALL])
            for part in split(len(falls), lanes_at_once(model)):
                projection = Projection(basis, rates.repeated(len(part)), falls[part])
                found.append(self._solve(projection, start).max())
        return float(max(found))

    def _solve(self, projection: Projection, start: int) -> Floats:
        expected, held = self.expected, self.values[start]
        in_cash = projection.basis.segment.strategy.solve_for == "cash"
        outflow = projection.outflow + self.tax
        growth = (1 + projection.long[start:-1]) ** (1 / self.model.per_year)
        discounts = 1 / np.cumprod(growth, axis=0)
        size = (np.abs(outflow[start + 1 :]) * discounts).sum(axis=0) + abs(held)

        def surplus_in(lanes: Integers) -> Function:
            market, paid = projection.market.take(lanes), outflow.take(lanes, 1)

            def surplus(liability: Floats) -> Floats:
                share = np.ones_like(liability)
                if not in_cash:
                    share = np.maximum(liability, 0) / held if held > 0 else 0 * share
                paid[: start + 1] = share * expected.outflow[: start + 1]
                paid[start] -= liability - share * held
                scale, cash = share * expected.scale, share * expected.cash
                ending = project(projection.basis.plan, market, paid, scale, cash, NO_TRACE)
                return ending * discounts[-1, lanes]

            return surplus

        lanes, guess = np.arange(len(size)), np.full(len(size), held)
        liability = find_roots(surplus_in(lanes), surplus_in, guess, TOLERANCE * size)[0]
        if np.isnan(liability).any():
            message = _(
                "In scenario “{name}” from year {year:years}, no assets run off to zero.",
                name=projection.names[0],
                year=start / self.model.per_year,
            )
            raise CalculationError(Problem(message, key="approximation.future_years"))
        return liability
