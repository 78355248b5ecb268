"""The one scenario that stands for an adopted liability."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulations.calm.adoption import Valuation
from simulations.calm.solve import Solved, solve_scenario
from simulations.calm.stochastic import solve_stochastic_scenario
from simulations.context import Context
from simulations.text import Text, _


@dataclass(frozen=True, eq=False)
class Selected:
    # Among the valuation's stochastic scenarios if it has them, and otherwise the deterministic.
    position: int
    title: Text
    # By segment.
    solved: Sequence[Solved]


def select(valuation: Valuation, context: Context) -> Selected:
    """The adopted scenario. A CTE has none, so the one whose liability is nearest stands in."""
    model, found = valuation.model, valuation.deterministic
    segments = list(enumerate(model.segments))
    if run := valuation.stochastic:
        position = int(np.abs(run.arrays["liability"] - valuation.adopted).argmin())
        number = int(run.numbers[position])
        solved = [solve_stochastic_scenario(model, found, n, number, context) for n, _s in segments]
        return Selected(position, _("Stochastic scenario {number:index}", number=number), solved)
    position = int(valuation.shares(found.total).argmax())
    scenario = model.scenarios[position]
    solved = [solve_scenario(model, s, scenario, found.exchange_margins(n)) for n, s in segments]
    return Selected(position, scenario.title, solved)
