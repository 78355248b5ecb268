"""Every segment under every deterministic scenario."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from simulations.calm.basis import Margins
from simulations.calm.model import Model
from simulations.calm.solve import (
    CurrencyTest,
    Solved,
    currency_tests,
    solve_scenario,
    solve_with,
)
from simulations.context import Arrays, Context
from simulations.text import _

_BLOCK = 5
# Debt below this share of the liability's gross value is the solve's rounding.
_NEGLIGIBLE_DEBT = 1e-7


@dataclass(frozen=True, eq=False)
class Deterministic:
    """Arrays are [segment, scenario]."""

    # By segment, then by foreign currency.
    currencies: Sequence[Sequence[CurrencyTest]]
    liability: Floats
    without_spread_margins: Floats
    residual: Floats
    spread: Floats
    fall_step: Floats
    gain: Floats
    # The longest time in debt without a break, and the most that is owed.
    debt_years: Floats
    peak_debt: Floats

    @property
    def total(self) -> Floats:
        return self.liability.sum(axis=0)

    def exchange_margins(self, segment: int) -> Margins:
        return Margins(exchange=tuple(test.move for test in self.currencies[segment]))


def value_deterministically(model: Model, context: Context) -> Deterministic:
    currencies = [currency_tests(model, segment) for segment in model.segments]
    margins = [Margins(exchange=tuple(test.move for test in tests)) for tests in currencies]

    def one(position: int, number: int) -> list[float]:
        segment, scenario = model.segments[position], model.scenarios[number]
        solved = plain = solve_scenario(model, segment, scenario, margins[position])
        if solved.margins.spread:
            plain = solve_with(model, segment, scenario, margins[position])
        worst = solved.margins
        found = [solved.solution.residual[0], worst.spread, worst.fall_step, worst.gain]
        return [solved.liability, plain.liability, *found, *_borrowing(solved)]

    def calculate(numbers: range) -> Arrays:
        values = [[one(position, n) for n in numbers] for position in range(len(model.segments))]
        return {"values": np.array(values)}

    stage, count = _("Valuing deterministic scenarios"), len(model.scenarios)
    blocks = [block["values"] for block in context.map_blocks(stage, count, _BLOCK, calculate)]
    values = np.concatenate([np.empty((len(model.segments), 0, 8)), *blocks], axis=1)
    return Deterministic(currencies, *values.transpose(2, 0, 1))


def _borrowing(solved: Solved) -> tuple[float, float]:
    debt = solved.projection.trace(solved.solution)[0].debt[:, 0]
    owing = debt > _NEGLIGIBLE_DEBT * solved.solution.size[0]
    clear = np.flatnonzero(~np.concatenate([[False], owing, [False]]))
    longest = (np.diff(clear).max() - 1) / solved.projection.basis.plan.per_year
    return longest, debt[owing].max(initial=0.0)
