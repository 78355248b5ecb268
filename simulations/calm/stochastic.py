"""Every segment under the same stochastic scenarios."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simulations.alm.rates import Rates
from simulations.arrays import Floats, Integers
from simulations.assets.grid import on_nodes
from simulations.calm.basis import Basis, bases_to_test
from simulations.calm.deterministic import Deterministic
from simulations.calm.model import Model
from simulations.calm.projection import Projection
from simulations.calm.rates import stochastic_rates
from simulations.calm.scenario_sources import Timeline
from simulations.calm.solve import Solved, lanes_at_once, settle
from simulations.calm.stochastic_run import Valued, paths_of, value_stochastically
from simulations.context import Arrays, Context, split

# The dates of the market change that are tested a second time, nearer to the liability.
_SHORTLIST = 5


def _bases(model: Model, found: Deterministic, position: int, spread_margins: bool) -> list[Basis]:
    """Each scenario keeps the worst direction of the spread margin and of the market change."""
    segment, margins = model.segments[position], found.exchange_margins(position)
    return [
        basis
        for spread in ((-1, 1) if spread_margins else (0,))
        for basis in bases_to_test(model, segment, None, replace(margins, spread=spread))
    ]


def _at_worst_anniversary(basis: Basis, rates: Rates) -> Solved:
    """Solve with the market fall at each scenario's worst date.

    Ranking the dates by the surplus from one set of opening assets saves solving at each.
    """
    projection = Projection(basis, rates)
    solution = settle(projection)
    if basis.exposed:
        steps = np.repeat(basis.anniversaries[:, None], len(rates.names), axis=1)
        for _round in range(2):
            left = [projection.surplus_if_fall_at(row, solution) for row in steps]
            steps = np.take_along_axis(steps, np.argsort(left, 0, "stable")[:_SHORTLIST], 0)
            projection = projection.falling_at(steps[0])
            solution = settle(projection)
    return Solved(projection, solution)


def value_on_stochastic(model: Model, found: Deterministic, context: Context) -> Valued:
    """Its arrays: `liability`, `without_spread_margins`, `residual`, `lowest_long`, `segment_N`."""
    segments = range(len(model.segments))
    full = [_bases(model, found, n, model.spread_margins) for n in segments]
    plain = [_bases(model, found, n, False) for n in segments if model.spread_margins]

    def solve(numbers: Integers, short: Floats, long: Floats) -> Arrays:
        liability = np.empty((len(full) + len(plain), len(numbers)))
        residual = np.zeros(len(numbers))
        for part in split(len(numbers), lanes_at_once(model)):
            lanes = slice(part.start, part.stop)
            paths = (np.ascontiguousarray(rates[:, lanes]) for rates in (short, long))
            rates = stochastic_rates(model, numbers[lanes], *paths)
            for row, bases in enumerate([*full, *plain]):
                solutions = [_at_worst_anniversary(basis, rates).solution for basis in bases]
                liability[row, lanes] = np.max([one.liability for one in solutions], axis=0)
                for one in solutions:
                    residual[lanes] = np.maximum(residual[lanes], np.abs(one.residual))
        by_segment = liability[: len(full)]
        return {
            "liability": sum(by_segment),
            "without_spread_margins": sum(liability[-len(full) :]),
            "residual": residual,
            "lowest_long": long.min(axis=0),
            **{f"segment_{position}": row for position, row in enumerate(by_segment)},
        }

    return value_stochastically(model.case, context, timeline_of(model), _outflows(model), solve)


def solve_stochastic_scenario(
    model: Model, found: Deterministic, position: int, number: int, context: Context
) -> Solved:
    trials = worst_treatments(model, found, position, rates_of(model, np.array([number]), context))
    worst = max(trials, key=lambda solved: solved.liability)
    (step,) = worst.projection.market.fall_step.tolist()
    worst.projection.basis.margins = replace(worst.margins, fall_step=step)
    return worst


def rates_of(model: Model, numbers: Integers, context: Context) -> Rates:
    paths = paths_of(model.case, context, timeline_of(model), numbers)
    return stochastic_rates(model, numbers, *paths)


def worst_treatments(
    model: Model, found: Deterministic, position: int, rates: Rates
) -> Iterator[Solved]:
    """A segment solved in each way that is tested. Each scenario keeps the highest."""
    bases = _bases(model, found, position, model.spread_margins)
    return (_at_worst_anniversary(basis, rates) for basis in bases)


def timeline_of(model: Model) -> Timeline:
    curve = model.curve
    return Timeline(short=curve.short, long=curve.long, steps=model.steps, per_year=model.per_year)


def _outflows(model: Model) -> Floats:
    """The fixed cash flows of each step."""
    total = np.zeros(model.steps)
    for flows in (segment.liabilities.flows for segment in model.segments):
        paid = flows.amounts != 0
        nodes = on_nodes(flows.times[paid], flows.amounts[paid], model.per_year, model.steps)
        total += nodes[0, 1:].sum(axis=1)
    return total
