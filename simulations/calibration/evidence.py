"""A whole calibration: the verdicts, and the fans and distributions behind them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from simulations.calibration.assessment import Assessment
from simulations.calibration.imported import assess_sets
from simulations.calibration.sampling import Plan
from simulations.context import Arrays, Context
from simulations.results import Column, Figure, Result, Table, merged
from simulations.standards.calibration import RATE_NAMES
from simulations.stochastic.randomness import randomness_report
from simulations.stochastic.rates import (
    BLOCK,
    LONG_FACTOR,
    SHORT_FACTOR,
    draw_shocks,
    model_report,
)
from simulations.stochastic.sections import RateModel, Sampling
from simulations.stochastic.sets import MOST_IN_FAN, PathSet
from simulations.stochastic.summaries import histogram_table
from simulations.text import _
from simulations.units import Unit


def calibrate_model(context: Context, plan: Plan, model: RateModel, sampling: Sampling) -> Result:
    rates = ("long", "short") if model.short else ("long",)

    def calculate(scenarios: range) -> Arrays:
        paths = plan.project(model, draw_shocks(model, sampling.seed, scenarios, plan.months))
        arrays = {
            "observed": plan.observe(model, paths),
            "floored": paths[plan.criteria.central].floored,
        }
        if scenarios.start < MOST_IN_FAN:
            for place, found in enumerate(paths.values()):
                arrays |= {f"{rate}_{place}": getattr(found, rate) for rate in rates}
        return arrays

    blocks = list(context.map_blocks(_("Testing the criteria"), sampling.count, BLOCK, calculate))
    samples = plan.samples(model, (block["observed"] for block in blocks))
    charted = [block for block in blocks if "long_0" in block]
    sets = []
    for place, years in enumerate(plan.years.values()):
        paths = {rate: np.hstack([block[f"{rate}_{place}"] for block in charted]) for rate in rates}
        count = paths["long"].shape[1]
        months = 12 * np.arange(years + 1)
        sets.append(PathSet("", np.arange(1, count + 1), months, paths, np.ones(count)))
    floored = np.sum([block["floored"] for block in blocks], axis=0)
    months_run = sampling.count * 12 * plan.years[plan.criteria.central]
    return merged(
        _report(Assessment(plan, samples, model.long), sets, sampling.count),
        model_report(model, floored, months_run),
        randomness_report(sampling.seed, [LONG_FACTOR, SHORT_FACTOR][: len(rates)]),
    )


def calibrate_sets(context: Context, plan: Plan, sets: Sequence[PathSet]) -> Result:
    return _report(assess_sets(plan, sets, context), sets, sum(map(len, sets)))


def _report(assessment: Assessment, sets: Sequence[PathSet], count: int) -> Result:
    tables = {"fans": _fans(sets), **dict(_distributions(assessment))}
    figures = {"scenario_count": Figure(_("Number of scenarios"), count, Unit.COUNT)}
    return merged(assessment.result(), Result(figures, tables=tables))


def _fans(sets: Sequence[PathSet]) -> Table:
    """Every set's fans in one table, the long rate's first."""
    title = _("Percentiles by year")
    fans = [
        (rate, found, found.fan(rate, title))
        for rate in ("long", "short")
        for found in sets
        if rate in found.rates
    ]
    lengths = [len(fan) for _rate, _found, fan in fans]
    columns = {
        "rate": Column(
            _("Rate"), Unit.TEXT, np.repeat([rate for rate, *_rest in fans], lengths), RATE_NAMES
        ),
        "start": Column(
            _("Opening rate"),
            Unit.RATE,
            np.repeat([found.rates[rate][0, 0] for rate, found, _fan in fans], lengths),
        ),
    }
    for key, column in fans[0][2].columns.items():
        columns[key] = Column(
            column.label, column.unit, np.hstack([fan[key] for *_rest, fan in fans])
        )
    return Table(title, columns)


def _distributions(assessment: Assessment) -> Iterator[tuple[str, Table]]:
    """Each rate at the furthest horizon of its criteria."""
    points = [criterion.point for criterion in assessment.criteria.percentiles]
    for rate, name in RATE_NAMES.items():
        reached = [point for point in points if point.rate == rate and point in assessment.samples]
        if reached:
            point = max(reached, key=lambda point: point.horizon)
            title = _("{rate} at {years:years} years", rate=name, years=point.horizon)
            yield (
                f"distribution_{rate}",
                histogram_table(title, Unit.RATE, assessment.samples[point]),
            )
