"""The scenarios that halve and double credit spreads, where a set has none (210059, 2330.30)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from simulations.alm.liabilities import Liabilities
from simulations.context import Context
from simulations.conventions import Correction
from simulations.curves.curve import Curve
from simulations.scenarios.scenario import Scenario, name_key
from simulations.scenarios.sets import Recipe, ScenarioSet
from simulations.standards.scenarios import CIA_2010
from simulations.text import _

if TYPE_CHECKING:
    from simulations.calm.model import Model

T = TypeVar("T")

SPREADS_TESTED = Correction(
    title=_("The 2010 scenarios also test credit spreads at 50% and 200%"), release="2.0.0"
)
_TIE = 1e-8


@dataclass(frozen=True)
class WithSpreads(Recipe):
    """A recipe, and the base scenario again with each of these shares of the opening spreads."""

    shares: Mapping[str, float]

    def build(self, curve: Curve, steps: int, per_year: int = 1) -> ScenarioSet:
        found = super().build(curve, steps, per_year)
        assert found.base
        added = [_moved(found.base, name, share) for name, share in self.shares.items()]
        return replace(found, scenarios=[*found.scenarios, *added])

    def like_base(self, by_name: Mapping[str, T]) -> dict[str, T]:
        """They have the base scenario's rates, and so whatever else follows from those."""
        if "base" not in by_name:
            return dict(by_name)
        return {**by_name, **{name: by_name.get(name, by_name["base"]) for name in self.shares}}


def _moved(base: Scenario, name: str, share: float) -> Scenario:
    times = base.timeline.times
    return replace(
        base,
        name=name,
        title=_("{name}: base, with spreads times {share:number}", name=name, share=share),
        role="own",
        spread_factor=np.interp(times, [0, min(1, times[-1])], [1, share]),
    )


def untested_shares(scenarios: Sequence[Scenario]) -> list[float]:
    """The ends of the paragraph's range that no scenario reaches."""
    factors = np.concatenate([scenario.spread_factor for scenario in scenarios])
    least, most = CIA_2010.spread_range
    reached = {least: factors.min() <= least + _TIE, most: factors.max() >= most - _TIE}
    return [share for share in reached if not reached[share]]


def _completed(found: ScenarioSet) -> WithSpreads | None:
    """A recipe that adds what the set lacks, if it lacks anything."""
    if not ((untested := untested_shares(found.scenarios)) and SPREADS_TESTED.applies()):
        return None
    taken, shares = {name_key(scenario.name) for scenario in found.scenarios}, {}
    for share in untested:
        name = f"S{100 * share:g}"
        while name_key(name) in taken:
            name += "*"
        shares[name] = share
    return WithSpreads(**vars(found.recipe), shares=shares)


def with_spread_scenarios(model: Model, context: Context) -> Model:
    found, investments = model.scenario_set, model.case.investments
    wanted = investments and investments.spread_scenarios != "off" and model.has_credit
    if not (wanted and found and found.ranges and (recipe := _completed(found))):
        return model
    context.note(
        _(
            "No scenario took credit spreads to {shares:rate} of their opening values, so these "
            "were added (210059, 2330.30): {names}. Any of them can be adopted.",
            shares=list(recipe.shares.values()),
            names=list(recipe.shares),
        )
    )

    def extended(flows: Liabilities) -> Liabilities:
        return replace(flows, supplied=flows.supplied and recipe.like_base(flows.supplied))

    return replace(
        model,
        scenario_set=recipe.build(model.curve, model.steps, model.per_year),
        segments=[
            replace(
                s, liabilities=extended(s.liabilities), unpadded=s.unpadded and extended(s.unpadded)
            )
            for s in model.segments
        ],
        foreign=[replace(f, scenarios=recipe.like_base(f.scenarios)) for f in model.foreign],
    )
