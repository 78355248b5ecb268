"""Solve one segment under one deterministic scenario, with the margins that testing finds worst."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from simulations.alm.projection import Solution
from simulations.alm.rates import Rates
from simulations.alm.statements import Statements, statements
from simulations.alm.taxed import solve_with_tax
from simulations.arrays import Floats
from simulations.calm.basis import Basis, Margins, bases_to_test
from simulations.calm.currency import Move
from simulations.calm.model import Model, Segment
from simulations.calm.projection import Projection
from simulations.calm.rates import level_scenario, scenario_rates
from simulations.context import split
from simulations.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Solved:
    projection: Projection
    solution: Solution

    @property
    def liability(self) -> float:
        return float(self.solution.liability[0])

    @property
    def margins(self) -> Margins:
        return self.projection.basis.margins

    def statements(self) -> Statements:
        return statements(self.projection, self.solution)


@dataclass(frozen=True)
class CurrencyTest:
    """The provisions of 2340.18 and 2340.19, and the move that gives the greater."""

    adverse: float
    minimum: float
    move: Move


def settle(projection: Projection) -> Solution:
    """Solve, with tax if the segment pays any. Every liability that is reported comes from here."""
    tax = projection.basis.segment.tax
    return solve_with_tax(projection, tax)[0] if tax else projection.solve()


def lanes_at_once(model: Model) -> int:
    """Enough scenarios to vectorise, and few enough that their curves stay in the cache."""
    return {1: 128, 4: 32, 12: 16}[model.per_year]


def reference_scenario(model: Model) -> Scenario:
    """The base scenario, or the nearest thing that the run has to one."""
    if model.scenarios:
        return model.base or model.scenarios[0]
    return level_scenario(model.curve, model.steps, model.per_year)


def solve_scenario(
    model: Model, segment: Segment, scenario: Scenario, margins: Margins | None = None
) -> Solved:
    """As the valuation does it. `margins` saves testing the exchange rates again."""
    margins = margins or exchange_margins(model, segment)
    directions = (-1, 1) if model.spread_margins and scenario.role != "base" else (0,)
    rates = scenario_rates(model, scenario)
    trials = (
        solve_with(model, segment, scenario, replace(margins, spread=direction), rates)
        for direction in directions
    )
    return max(trials, key=lambda solved: solved.liability)


def solve_with(
    model: Model, segment: Segment, scenario: Scenario, margins: Margins, rates: Rates | None = None
) -> Solved:
    """With these margins, and the market change at its worst (2340.13 and .14)."""
    rates = rates or scenario_rates(model, scenario)
    bases = bases_to_test(model, segment, scenario, margins)
    trials = (_at_worst_anniversary(basis, rates) for basis in bases)
    return max(trials, key=lambda solved: solved.liability)


def _at_worst_anniversary(basis: Basis, rates: Rates) -> Solved:
    if basis.margins.non_fixed and basis.exposed:
        steps, liabilities = fall_trials(basis, rates)
        basis.margins = replace(basis.margins, fall_step=int(steps[liabilities.argmax()]))
    projection = Projection(basis, rates)
    return Solved(projection, settle(projection))


def fall_trials(basis: Basis, rates: Rates) -> tuple[np.ndarray, Floats]:
    """The step of each anniversary, and the liability if the market falls then."""
    steps = basis.anniversaries
    liabilities = [
        settle(Projection(basis, rates.repeated(len(part)), steps[part])).liability
        for part in split(len(steps), lanes_at_once(basis.model))
    ]
    return steps, np.concatenate(liabilities)


def exchange_margins(model: Model, segment: Segment) -> Margins:
    return Margins(exchange=tuple(test.move for test in currency_tests(model, segment)))


def currency_tests(model: Model, segment: Segment) -> list[CurrencyTest]:
    """Each currency in turn, on top of the moves found for those before it."""
    tests: list[CurrencyTest] = []
    scenario = reference_scenario(model)

    def liability(move: Move) -> float:
        later = [Move()] * (len(model.foreign) - len(tests) - 1)
        margins = Margins(exchange=(*(test.move for test in tests), move, *later))
        return solve_with(model, segment, scenario, margins).liability

    for foreign in model.foreign:
        forward = liability(Move())
        moves = [*foreign.adverse_moves, *foreign.minimum_moves]
        costs = {Move(): 0.0} | {move: liability(move) - forward for move in moves}
        adverse, minimum = (
            max(0.0, *(costs[move] for move in pair))
            for pair in (foreign.adverse_moves, foreign.minimum_moves)
        )
        tests.append(CurrencyTest(adverse, minimum, max(costs, key=costs.__getitem__)))
    return tests
