"""A block's cash flows under each deterministic scenario of a valuation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from simulations.arrays import Floats
from simulations.context import Context
from simulations.curves.curve import Curve
from simulations.policies.block import Block
from simulations.policies.economy import MONTHS, Economy
from simulations.policies.flows import at_month_starts, by_date
from simulations.policies.projection import project
from simulations.scenarios.scenario import Scenario
from simulations.text import _


@dataclass(frozen=True, eq=False)
class UnderScenarios:
    block: Block
    # By the scenario's name. A name that is not here gets the first.
    economies: Mapping[str, Economy]
    # Net outflows with margins, by the number of months after which they are paid.
    outflows: Mapping[str, Floats]
    # By product and step: the lowest in any scenario.
    provisions: Floats
    # As `outflows`, with no margins.
    best_estimates: Mapping[str, Floats] = field(default_factory=dict)
    # The part of the first scenario's best estimate that is still to be paid at each date's close.
    next_day: Floats | None = None

    def economy(self, name: str) -> Economy:
        return self.economies.get(name) or next(iter(self.economies.values()))


def project_under(
    block: Block, scenarios: Sequence[Scenario], curve: Curve, context: Context
) -> UnderScenarios:
    """Scenarios must be annual, and as long as an `Economy`. With none, `curve` is used."""
    economies = {scenario.name: _economy(scenario) for scenario in scenarios}
    economies = economies or {"": Economy.of_curve(curve)}
    outflows, best_estimates, provisions, next_days = {}, {}, [], []
    for number, (name, economy) in enumerate(economies.items(), 1):
        stage = _(
            "Projecting policies: scenario {number} of {count}", number=number, count=len(economies)
        )
        projection = project(block, economy, context, stage=stage)
        outflows[name] = by_date(projection.padded)
        best_estimates[name] = by_date(projection.best_estimate)
        next_days.append(at_month_starts(projection.best_estimate))
        provisions.append(projection.provisions)
    return UnderScenarios(
        block=block,
        economies=economies,
        outflows=outflows,
        provisions=np.min(provisions, axis=0),
        best_estimates=best_estimates,
        next_day=next_days[0],
    )


def _economy(scenario: Scenario) -> Economy:
    """What the assets will earn is not yet known, so margins are tested at the long rate."""
    growth = np.repeat((1 + scenario.long) ** (1 / 12), 12)[:MONTHS]
    return Economy(np.r_[1, 1 / np.cumprod(growth)], scenario.long)
