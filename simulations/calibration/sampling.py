"""Collect the simulated rates that the criteria look at, and no others."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulations.arrays import Floats
from simulations.context import Arrays, Context
from simulations.standards.calibration import DISPERSION_YEARS, Criteria, Opening, Point
from simulations.stochastic.rates import BLOCK, Paths, Shocks, bond_equivalent_paths, draw_shocks
from simulations.stochastic.sections import RateModel
from simulations.text import Message

# Every scenario's rate at each point. A point that the scenarios do not reach is absent.
Samples = Mapping[Point, Floats]


@dataclass(frozen=True)
class Plan:
    criteria: Criteria
    dispersion_year: int = 10

    @property
    def steady_state(self) -> Point:
        return Point("long", 60, self.criteria.central)

    @property
    def dispersion_points(self) -> tuple[Point, Point]:
        year, opening = self.dispersion_year, self.criteria.central
        return Point("long", year, opening), Point("long", year + DISPERSION_YEARS, opening)

    @cached_property
    def points(self) -> list[Point]:
        points = [criterion.point for criterion in self.criteria.percentiles]
        points += [self.criteria.median.point] if self.criteria.median else []
        return list(dict.fromkeys([*points, self.steady_state, *self.dispersion_points]))

    @cached_property
    def years(self) -> dict[Opening, int]:
        """How far each opening curve is followed."""
        return {
            opening: max(point.horizon for point in self.points if point.opening == opening)
            for opening in sorted({point.opening for point in self.points})
        }

    @property
    def months(self) -> int:
        return 12 * max(self.years.values())

    def project(self, model: RateModel, shocks: Shocks) -> dict[Opening, Paths]:
        """Yearly paths from each opening curve, all on the same random numbers."""
        return {
            opening: bond_equivalent_paths(
                model, shocks, short=opening.short, long=opening.long, months=12 * years
            )
            for opening, years in self.years.items()
        }

    def observe(self, model: RateModel, paths: Mapping[Opening, Paths]) -> Floats:
        """One block's rates, as [point, scenario]."""
        return np.array([_rate_at(p, paths[p.opening]) for p in self._reached(model)])

    def samples(self, model: RateModel, observed: Iterable[Floats]) -> Samples:
        """Join the blocks from `observe`."""
        return dict(zip(self._reached(model), np.hstack(list(observed)), strict=True))

    def _reached(self, model: RateModel) -> list[Point]:
        return [point for point in self.points if model.short or point.rate == "long"]


def _rate_at(point: Point, paths: Paths) -> Floats:
    if point.rate == "slope":
        return paths.long[point.horizon] - paths.short[point.horizon]
    return (paths.long if point.rate == "long" else paths.short)[point.horizon]


def sample_models(
    context: Context, stage: Message, plan: Plan, models: Sequence[RateModel], seed: int, count: int
) -> list[Samples]:
    """Several models with the same factors, on one drawing of the random numbers."""

    def block(scenarios: range) -> Arrays:
        shocks = draw_shocks(models[0], seed, scenarios, plan.months)
        return {"observed": np.array([plan.observe(m, plan.project(m, shocks)) for m in models])}

    blocks = [arrays["observed"] for arrays in context.map_blocks(stage, count, BLOCK, block)]
    return [plan.samples(model, (b[n] for b in blocks)) for n, model in enumerate(models)]
