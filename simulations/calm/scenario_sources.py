"""Where a valuation's stochastic scenarios come from: the model, or another generator's files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.calibration.assessment import Assessment
from simulations.calibration.export import generate
from simulations.calibration.imported import assess_sets, opens_for
from simulations.calibration.sampling import Plan
from simulations.context import Arrays, Context
from simulations.curves.rates import from_effective
from simulations.errors import refuse
from simulations.results import Check, Result
from simulations.standards.calibration import Opening
from simulations.stochastic.rates import annual_effective_paths, draw_shocks, model_report
from simulations.stochastic.sections import RateModel, Sampling
from simulations.stochastic.sets import PathSet
from simulations.stochastic.streams import Scenarios, positions
from simulations.text import _

# Generators are given opening rates that are rounded, or read off a slightly different curve.
_OPENING_TOLERANCE = 0.001
_SAME_DRAWS = 0.8


@dataclass(frozen=True)
class Timeline:
    """A valuation's opening par yields, annual effective, and its steps."""

    short: float
    long: float
    steps: int
    per_year: int

    @property
    def every(self) -> int:
        return 12 // self.per_year

    @property
    def months(self) -> int:
        return self.steps * self.every

    @property
    def opening(self) -> Opening:
        """As bond-equivalent yields."""
        return Opening(*(float(from_effective(r, "semiannual")) for r in (self.long, self.short)))


@dataclass(frozen=True)
class Block:
    """Annual effective rates as [date, scenario], and what the source wants back afterwards."""

    short: Floats
    long: Floats
    evidence: Arrays


class Modelled:
    def __init__(
        self, model: RateModel, sampling: Sampling, plan: Plan, timeline: Timeline
    ) -> None:
        self.model, self.seed, self.plan, self.timeline = model, sampling.seed, plan, timeline
        self.numbers = np.arange(1, sampling.count + 1)
        self.weights = np.ones(sampling.count)

    def block(self, scenarios: Scenarios) -> Block:
        """The calibration runs on the valuation's own random numbers (209122, section 8)."""
        model, time = self.model, self.timeline
        shocks = draw_shocks(model, self.seed, scenarios, max(time.months, self.plan.months))
        paths = annual_effective_paths(
            model, shocks, short=time.short, long=time.long, months=time.months, every=time.every
        )
        observed = self.plan.observe(model, self.plan.project(model, shocks))
        return Block(paths.short, paths.long, {"observed": observed, "floored": paths.floored})

    def assess(self, blocks: Sequence[Arrays], context: Context) -> tuple[Assessment, Result]:
        samples = self.plan.samples(self.model, (block["observed"] for block in blocks))
        floored = np.sum([block["floored"] for block in blocks], axis=0)
        report = model_report(self.model, floored, len(self.numbers) * self.timeline.months)
        return Assessment(self.plan, samples, self.model.long), report

    def export(self, chosen: NDArray[np.int64], context: Context) -> PathSet:
        time = self.timeline
        return generate(
            context, self.model, self.seed, chosen, time.opening, time.months, time.every
        )


class Imported:
    """Values the set that opens nearest the curve. Sets at the criteria's rates are only tested."""

    def __init__(self, sets: Sequence[PathSet], plan: Plan, timeline: Timeline) -> None:
        self.sets, self.plan, self.timeline = sets, plan, timeline
        if lacking := [found for found in sets if len(found.rates) < 2]:
            message = _("A valuation needs both the short and the long rate, and this has one.")
            raise refuse(message, file=lacking[0].source)
        self.valued = min(sets, key=self._gap)
        for other in sets:
            if other is not self.valued and not any(opens_for(other, p) for p in plan.points):
                message = _(
                    "Some scenarios start from a long rate of {long:rate} and a short rate of "
                    "{short:rate}. That is neither the start of those valued nor that of a "
                    "criterion.",
                    **{rate: float(paths[0, 0]) for rate, paths in other.rates.items()},
                )
                raise refuse(message, file=other.source)
        self.numbers, self.weights = self.valued.numbers, self.valued.weights

    def _gap(self, found: PathSet) -> float:
        opening = self.timeline.opening
        return max(abs(float(p[0, 0]) - getattr(opening, rate)) for rate, p in found.rates.items())

    def block(self, scenarios: Scenarios) -> Block:
        time, part = self.timeline, self.valued.take(positions(scenarios))
        months = np.arange(time.steps + 1) * time.every
        short, long = (np.ascontiguousarray(part.at(rate, months)) for rate in ("short", "long"))
        for rates, opening in ((short, time.short), (long, time.long)):
            rates *= 1 + rates / 4
            rates[0] = opening
        return Block(short, long, {})

    def assess(self, blocks: Sequence[Arrays], context: Context) -> tuple[Assessment, Result]:
        gap, last = self._gap(self.valued), int(self.valued.months[-1])
        opening = Check(
            "scenario_set_opening",
            _("Imported scenarios start from the curve"),
            gap <= _OPENING_TOLERANCE,
            _(
                "Their opening rates are within {gap:bp} basis points of the curve's. More than "
                "{tolerance:bp} suggests a set made for another date.",
                gap=gap,
                tolerance=_OPENING_TOLERANCE,
            ),
            "209122, 8",
        )
        horizon = Check(
            "scenario_set_horizon",
            _("Imported scenarios cover the projection"),
            last >= self.timeline.months,
            _(
                "They run for {have:years} years, and the projection for {need:years}. Past their "
                "end, their last rates hold.",
                have=last / 12,
                need=self.timeline.months / 12,
            ),
        )
        return assess_sets(self.plan, self.sets, context), Result(
            checks=[opening, horizon, *self._same_draws()]
        )

    def _same_draws(self) -> Iterator[Check]:
        """Check that the tested sets share the valued set's draws, or they prove nothing of it."""
        if others := [found for found in self.sets if found is not self.valued]:
            least = min(_agreement(self.valued, other) for other in others)
            message = _(
                "Scenarios of the same number should move alike from every opening rate. The "
                "lowest correlation of their long rates is {least:number}, and {needed:number} is "
                "expected.",
                least=round(least, 2),
                needed=_SAME_DRAWS,
            )
            title = _("Tested and valued scenarios share their draws")
            yield Check("scenario_set_draws", title, least >= _SAME_DRAWS, message, "209122, 8")

    def export(self, chosen: NDArray[np.int64], context: Context) -> PathSet:
        return replace(self.valued.take(chosen), source="")


def _agreement(valued: PathSet, tested: PathSet) -> float:
    """The correlation of matching scenarios' long rates, or 0 if they cannot be matched."""
    if len(valued) != len(tested):
        # A subset may be valued, and is matched by its numbers.
        (places,) = np.nonzero(np.isin(tested.numbers, valued.numbers))
        tested = tested.take(places)
    month = np.array([min(valued.months[-1], tested.months[-1], 120)])
    one, other = (found.at("long", month)[0] for found in (valued, tested))
    if len(one) != len(other) or not (np.ptp(one) and np.ptp(other)):
        return 0.0
    return float(np.corrcoef(one, other)[0, 1])
