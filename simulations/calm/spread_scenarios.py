"""The scenarios that halve and double credit spreads, where a set has none (210059, 2330.30)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from simulations.conventions import Correction
from simulations.curves.curve import Curve
from simulations.scenarios.scenario import Scenario, name_key
from simulations.scenarios.sets import Recipe, ScenarioSet
from simulations.standards.scenarios import CIA_2010
from simulations.text import _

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


def completed(found: ScenarioSet) -> WithSpreads | None:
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
