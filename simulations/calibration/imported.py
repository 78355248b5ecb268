"""Test another generator's scenarios. What they do not reach is not tested, and never passed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simulations.arrays import Floats
from simulations.calibration.assessment import Assessment
from simulations.calibration.sampling import Plan
from simulations.context import Context
from simulations.standards.calibration import Point
from simulations.stochastic.set_file import ScenarioSetFile
from simulations.stochastic.sets import PathSet, by_opening
from simulations.text import _


def read_sets(files: Sequence[ScenarioSetFile], context: Context) -> list[PathSet]:
    """The files' scenarios by opening rates, the largest set first."""
    return sorted(by_opening([file.read(context) for file in files]), key=len, reverse=True)


def assess_sets(plan: Plan, sets: Sequence[PathSet], context: Context) -> Assessment:
    if any(found.weighted for found in sets):
        context.note(
            _("Weighted scenarios were not tested: the criteria apply to the set they came from.")
        )
    whole = [found for found in sets if not found.weighted]
    samples = {}
    for point in plan.points:
        for found in whole:
            if opens_for(found, point) and (rates := _rates_at(found, point)) is not None:
                samples[point] = rates
                break
    # Annex A names no opening rate, so any set that runs long enough can be used for its test.
    pairs = (
        [_rates_at(found, point) for point in plan.dispersion_points]
        for found in sorted(whole, key=lambda found: not opens_for(found, plan.steady_state))
    )
    ranked, later = next((p for p in pairs if p[0] is not None and p[1] is not None), (None, None))
    return Assessment(plan, samples, None, (ranked, later))


def opens_for(found: PathSet, point: Point) -> bool:
    rates = ("long", "short") if point.rate == "slope" else (point.rate,)
    return all(found.opens_at(rate, getattr(point.opening, rate)) for rate in rates)


def _rates_at(found: PathSet, point: Point) -> Floats | None:
    """Only from a date that the file has: interpolation would narrow the tails."""
    (dates,) = np.nonzero(found.months == 12 * point.horizon)
    if not dates.size or (point.rate != "slope" and point.rate not in found.rates):
        return None
    if point.rate == "slope":
        return found.rates["long"][dates[0]] - found.rates["short"][dates[0]]
    return found.rates[point.rate][dates[0]]
