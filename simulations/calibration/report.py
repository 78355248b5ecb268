"""Test a stochastic rate model, or another generator's scenarios, against calibration criteria."""

from __future__ import annotations

import numpy as np

from simulations.calibration.case import CalibrationCase, Export
from simulations.calibration.evidence import calibrate_model, calibrate_sets
from simulations.calibration.export import generate, require_room
from simulations.calibration.imported import read_sets
from simulations.calibration.sampling import Plan
from simulations.context import Context
from simulations.results import Output, Result, merged
from simulations.standards.calibration import Opening
from simulations.stochastic.sections import RateModel, Sampling
from simulations.stochastic.sets import as_outputs
from simulations.text import _


def calculate(case: CalibrationCase, context: Context) -> Result:
    plan = case.plan(context)
    if case.scenario_sets or not case.model:
        context.note(_("The imported scenarios were used, so no model, count or seed was."))
        return calibrate_sets(context, plan, read_sets(case.scenario_sets, context))
    outputs = _exported(context, plan, case.model, case.stochastic, case.export)
    result = calibrate_model(context, plan, case.model, case.stochastic)
    return merged(result, Result(outputs=outputs))


def check_scenarios(case: CalibrationCase, context: Context) -> None:
    plan = case.plan(context)
    if case.scenario_sets:
        read_sets(case.scenario_sets, context)
    elif case.export:
        _export_layout(plan, case.stochastic, case.export)


def _export_layout(
    plan: Plan, sampling: Sampling, export: Export
) -> tuple[list[Opening], int, int]:
    """The opening rates of each set, its months, and the months between its dates."""
    every, months = {"year": 12, "quarter": 3, "month": 1}[export.step], 12 * export.years
    openings = list(plan.years)
    if export.long is not None and export.short is not None:
        openings = [Opening(export.long, export.short)]
    require_room(sampling.count * len(openings), months // every + 1, "export")
    return openings, months, every


def _exported(
    context: Context, plan: Plan, model: RateModel, sampling: Sampling, export: Export | None
) -> dict[str, Output]:
    if export is None:
        return {}
    openings, months, every = _export_layout(plan, sampling, export)
    outputs: dict[str, Output] = {}
    for number, opening in enumerate(openings, 1):
        paths = generate(
            context, model, sampling.seed, np.arange(sampling.count), opening, months, every
        )
        label = _("Scenarios from {long:rate} long and {short:rate} short", **opening._asdict())
        outputs |= as_outputs(f"scenario_set_{number}", label, paths)
    return outputs
