"""Search for parameters that pass every criterion with room to spare.

Percentiles are nearly linear in the parameters when the random numbers are held fixed. So each
round measures their slopes, solves the linearised problem within a step limit, and moves there.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from simulations.arrays import Floats
from simulations.calibration.assessment import Assessment, describe
from simulations.calibration.reversion import TAIL_TESTS
from simulations.calibration.sampling import Plan, sample_models
from simulations.context import Context
from simulations.stochastic.sections import RateModel
from simulations.text import Message, _

# The volatility at which each form moves a 6.25% rate by 0.85% a year.
USUAL_VOLATILITY = {
    "vasicek": 0.0085,
    "cir": 0.034,
    "brennan-schwartz": 0.136,
    "multiplicative-shock": 0.136,
}
_BASIS_POINT = 1e-4
_ROUGH_SAMPLE, _ROUGH_ROUNDS, _FINE_ROUNDS = 4096, 30, 5
# In units of a parameter's `scale`: the step used to measure a slope, and a step too small to take.
_PROBE, _SETTLED = 0.1, 0.03
# The cost of each standard error by which a criterion misses the margin wanted. It is large enough
# to outweigh the other costs.
_PENALTY = 50.0
# A margin within this many standard errors of the one wanted is good enough.
NEAR_ENOUGH = 0.1


@dataclass(frozen=True)
class Parameter:
    factor: str
    name: str
    # A change of this size counts as a distance of 1.
    scale: float
    low: float
    high: float

    def of(self, model: RateModel) -> float:
        return float(getattr(getattr(model, self.factor), self.name))


def free_parameters(model: RateModel, plan: Plan) -> list[Parameter]:
    """Floors stay as the user set them, and so does a short rate that no criterion looks at."""
    usual = USUAL_VOLATILITY[model.long.form]
    fastest = math.floor(1e5 / plan.criteria.shortest_reversion_period) / 1e5
    free = [
        Parameter("long", "mean", 0.01, 0.0, 0.3),
        Parameter("long", "reversion", 0.015, 0.001, fastest),
        Parameter("long", "volatility", usual / 8, usual / 10, usual * 5),
    ]
    if any(point.rate != "long" for point in plan.points):
        free += [
            Parameter("short", "reversion", 0.2, 0.01, 6.0),
            Parameter("short", "spread", 0.004, -0.05, 0.08),
            Parameter("short", "passthrough", 0.3, -1.0, 1.9),
            Parameter("short", "volatility", 0.015, 0.005, 0.5),
            Parameter("short", "correlation", 0.25, -0.95, 0.95),
        ]
    return free


@dataclass(frozen=True)
class Standing:
    """Margins of the percentile criteria, then of any median bounds and quartile tests."""

    model: RateModel
    names: list[Message]
    margins: Floats
    # Their standard errors in a run of the size that must pass.
    errors: Floats

    @property
    def room(self) -> Floats:
        return self.margins / self.errors


@dataclass(frozen=True)
class Search:
    context: Context
    plan: Plan
    start: RateModel
    seed: int
    # The size of the runs that must pass.
    count: int
    # How far the search will move the parameters to lower the mean margin by one basis point.
    margin_weight: float

    @property
    def parameters(self) -> list[Parameter]:
        return free_parameters(self.start, self.plan)

    @property
    def fine_sample(self) -> int:
        """The final sample's size, large enough that its error is small beside the margin."""
        return min(max(10 * self.count, 20_000), 300_000)

    def approach(self, room: float) -> RateModel:
        """Come near the answer on a small sample."""
        low, high = self._bounds()
        here = np.clip(self._place(self.start), low, high)
        limits, last_step = np.ones(len(here)), np.zeros(len(here))
        for number in range(1, _ROUGH_ROUNDS + 1):
            stage = _("Searching, round {number:index}", number=number)
            standing, slopes = self._slopes(stage, here, _ROUGH_SAMPLE)
            step = self._step(here, standing, slopes, limits, room)
            here = here + step
            if np.abs(step).max() < 3 * _SETTLED:
                break
            # Halve the step limit of a parameter that reversed, as it overshot. Raise that of one
            # that moved as far as it could.
            going_on = np.where(np.abs(step) > 0.99 * limits, 1.3, 1.0)
            limits = np.minimum(limits * np.where(step * last_step < 0, 0.5, going_on), 3.0)
            last_step = step
        return self._model(here)

    def refine(self, model: RateModel, room: float) -> Standing:
        """Settle on a large sample, and keep the best parameters that were really measured."""
        here = self._place(model)
        tried: list[Standing] = []
        slopes = self._slopes(_("Refining the fit"), here, 4 * _ROUGH_SAMPLE)[1]
        for number in range(1, _FINE_ROUNDS + 1):
            stage = _("Refining, round {number:index}", number=number)
            (found,) = self._stand(stage, [self._model(here)], self.fine_sample)
            # Estimates of the errors are noisy, and would make the target move between rounds.
            tried.append(replace(found, errors=tried[0].errors) if tried else found)
            step = self._step(here, tried[-1], slopes, np.full(len(here), 0.5**number), room)
            if np.abs(step).max() < _SETTLED and tried[-1].room.min() > room - NEAR_ENOUGH:
                break
            here = here + step
        return min(tried, key=lambda standing: self._cost(standing, room))

    def _cost(self, standing: Standing, room: float) -> float:
        margin = standing.margins[: len(self.plan.criteria.percentiles)].mean() / _BASIS_POINT
        distance = _rounded_length(self._place(standing.model) - self._place(self.start))
        lacking = np.maximum(room - NEAR_ENOUGH - standing.room, 0).sum()
        return float(distance + self.margin_weight * margin + _PENALTY * lacking)

    def _step(
        self, here: Floats, standing: Standing, slopes: Floats, limits: Floats, room: float
    ) -> Floats:
        """Solve the linearised problem for the next step.

        Each criterion's shortfall is an unknown too, with a penalty. So there is always a solution,
        and one criterion that cannot pass does not make the others fail.
        """
        size, tails = len(here), len(self.plan.criteria.percentiles)
        low, high = self._bounds()
        lowest, highest = np.maximum(low - here, -limits), np.minimum(high - here, limits)
        gains, lacking = slopes / standing.errors[:, None], room - standing.room
        near = lacking + np.abs(gains) @ limits > 0
        start = self._place(self.start)
        margin_slope = self.margin_weight * slopes[:tails].mean(axis=0) / _BASIS_POINT

        def cost(unknowns: Floats) -> tuple[float, Floats]:
            step, lack = unknowns[:size], unknowns[size:]
            away = here + step - start
            distance = _rounded_length(away)
            gradient = np.append(away / distance + margin_slope, np.full(len(lack), _PENALTY))
            return float(distance + margin_slope @ step + _PENALTY * lack.sum()), gradient

        rows = np.hstack([gains[near], np.eye(near.sum())])
        found = optimize.minimize(
            cost,
            np.append(np.zeros(size), np.maximum(lacking[near], 0)),
            method="SLSQP",
            jac=True,
            bounds=[*zip(lowest, highest, strict=True), *[(0, None)] * len(rows)],
            constraints=[optimize.LinearConstraint(rows, lacking[near])] if len(rows) else [],
        )
        # Rounded, so that the solver's last digits, which vary by processor, do not carry on.
        return np.clip(np.round(found.x[:size], 3), lowest, highest)

    def _slopes(self, stage: Message, here: Floats, sample: int) -> tuple[Standing, Floats]:
        places = [here, *(here + _PROBE * np.eye(len(here)))]
        base, *moved = self._stand(stage, [self._model(place) for place in places], sample)
        return base, np.column_stack([(m.margins - base.margins) / _PROBE for m in moved])

    def _stand(self, stage: Message, models: list[RateModel], sample: int) -> list[Standing]:
        standings = []
        sampled = sample_models(self.context, stage, self.plan, models, self.seed, sample)
        for model, samples in zip(models, sampled, strict=True):
            found = Assessment(self.plan, samples, model.long)
            margins, errors = found.margins, found.errors
            names = [describe(criterion) for criterion in self.plan.criteria.percentiles]
            if bounds := self.plan.criteria.median:
                median, error = found.measure(bounds.point, 50)
                margins = np.append(margins, [median - bounds.low, bounds.high - median])
                errors = np.append(errors, [error, error])
                names += [_("the lowest median"), _("the highest median")]
            for test in found.deciding_dispersions:
                margins, errors = np.append(margins, test.margin), np.append(errors, test.error)
                names.append(TAIL_TESTS[test.tail])
            errors = np.maximum(errors * math.sqrt(sample / self.count), _BASIS_POINT / 2)
            standings.append(Standing(model, names, margins, errors))
        return standings

    def _bounds(self) -> NDArray[np.float64]:
        return np.array([(p.low / p.scale, p.high / p.scale) for p in self.parameters]).T

    def _place(self, model: RateModel) -> Floats:
        return np.array([parameter.of(model) / parameter.scale for parameter in self.parameters])

    def _model(self, place: Floats) -> RateModel:
        """To five decimals, so that what is tested is what a person can read and type."""
        values = self.start.model_dump(include={"long", "short"})
        for parameter, scaled in zip(self.parameters, place.tolist(), strict=True):
            values[parameter.factor][parameter.name] = round(scaled * parameter.scale, 5)
        return RateModel.model_validate(values)


def _rounded_length(vector: Floats) -> float:
    """A vector's length, smoothed near zero so that it has a slope everywhere."""
    return math.hypot(*vector, 0.5)
