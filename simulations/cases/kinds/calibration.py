"""Test a stochastic rate model, or another generator's scenarios, against calibration criteria."""

from __future__ import annotations

import datetime as dt
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from simulations.calibration.evidence import calibrate_model, calibrate_sets
from simulations.calibration.export import generate, require_room
from simulations.calibration.imported import read_sets
from simulations.calibration.sampling import Plan
from simulations.calibration.settings import CriteriaChoice
from simulations.cases.kind import Case, Kind
from simulations.context import Context
from simulations.files.limits import MAX_HORIZON_YEARS
from simulations.files.scenario_sets import ScenarioSetFile
from simulations.results import Output, Result, merged
from simulations.settings import Invalid, Section, setting
from simulations.standards.calibration import Opening
from simulations.stochastic.sections import (
    SUGGESTED_MODEL,
    SUGGESTED_PRESET,
    RateModel,
    Sampling,
    scenario_key,
)
from simulations.stochastic.sets import as_outputs
from simulations.text import _
from simulations.units import Unit


class CalibrationSampling(Sampling):
    # Unused, but allowed so that a valuation's section can be copied as it is.
    cte: float | None = Field(default=None, ge=60, le=80)


class Export(Section):
    long: float | None = setting(
        _("Opening long rate"),
        None,
        help=_("Bond-equivalent. Leave both rates blank for a set from each of the criteria's."),
        unit=Unit.RATE,
        ge=-0.1,
        le=0.5,
    )
    short: float | None = setting(_("Opening short rate"), None, unit=Unit.RATE, ge=-0.1, le=0.5)
    years: int = setting(_("Years"), 60, unit=Unit.YEARS, ge=1, le=MAX_HORIZON_YEARS)
    step: Literal["year", "quarter", "month"] = setting(
        _("Step"), "year", choices={"year": _("Year"), "quarter": _("Quarter"), "month": _("Month")}
    )

    @model_validator(mode="after")
    def _both_rates_or_neither(self) -> Self:
        if (self.long is None) != (self.short is None):
            missing = "long" if self.long is None else "short"
            raise Invalid(_("Give both opening rates, or neither."), missing)
        return self


class CalibrationAssumptions(CriteriaChoice):
    model: RateModel | None = setting(
        _("Stochastic interest rate model"),
        None,
        help=_("Leave it out only to test imported scenarios."),
        suggested={"preset": SUGGESTED_PRESET, **SUGGESTED_MODEL},
    )
    stochastic: CalibrationSampling = setting(_("Scenarios"), CalibrationSampling())


class CalibrationCase(CalibrationAssumptions, Case):
    # The criteria fix the opening rates, so the date changes nothing.
    valuation_date: dt.date | None = None
    scenario_sets: tuple[ScenarioSetFile, ...] = setting(
        _("Imported stochastic scenarios"),
        (),
        help=_(
            "Another generator's scenarios, tested in place of the model. A criterion is tested "
            "only if some of them start from its opening rate."
        ),
    )
    export: Export | None = setting(_("Export the model's scenarios as CSV and Parquet"), None)

    @model_validator(mode="after")
    def _has_something_to_test(self) -> Self:
        if not (self.model or self.scenario_sets):
            raise Invalid(_("A calibration needs a model or imported scenarios."), "model")
        if self.export and self.scenario_sets:
            raise Invalid(_("Only a model's scenarios can be exported."), "export")
        return self

    def scenario_key(self) -> str:
        tested = None if self.scenario_sets else self.model
        return scenario_key(tested, self.stochastic) if tested else ""


def calculate(case: CalibrationCase, context: Context) -> Result:
    plan = case.plan(context)
    if case.scenario_sets or not case.model:
        context.note(_("The imported scenarios were used, so no model, count or seed was."))
        return calibrate_sets(context, plan, read_sets(case.scenario_sets, context))
    outputs = _exported(context, plan, case.model, case.stochastic, case.export)
    result = calibrate_model(context, plan, case.model, case.stochastic)
    return merged(result, Result(outputs=outputs))


def _exported(
    context: Context, plan: Plan, model: RateModel, sampling: Sampling, export: Export | None
) -> dict[str, Output]:
    if export is None:
        return {}
    every, months = {"year": 12, "quarter": 3, "month": 1}[export.step], 12 * export.years
    openings = list(plan.years)
    if export.long is not None and export.short is not None:
        openings = [Opening(export.long, export.short)]
    require_room(sampling.count * len(openings), months // every + 1, "export")
    outputs: dict[str, Output] = {}
    for number, opening in enumerate(openings, 1):
        paths = generate(
            context, model, sampling.seed, np.arange(sampling.count), opening, months, every
        )
        label = _("Scenarios from {long:rate} long and {short:rate} short", **opening._asdict())
        outputs |= as_outputs(f"scenario_set_{number}", label, paths)
    return outputs


KIND = Kind(
    name="calibration",
    title=_("Calibration"),
    description=_(
        "Test a stochastic interest rate model, or imported scenarios, against the CIA's criteria."
    ),
    case=CalibrationCase,
    assumptions=CalibrationAssumptions,
    calculate=calculate,
    headline="criteria_passed",
    headline_label=_("Criteria passed"),
    values_segment=False,
    method=(
        _(
            "The model is projected monthly from each opening curve of the criteria, all on the "
            "same random numbers. Rates are bond-equivalent yields. A percentile is linear between "
            "the two scenarios nearest to it."
        ),
        _(
            "A left-tail percentile must be at most its criterion, and a right-tail percentile at "
            "least its criterion. The margin is the distance on the passing side. It is marked if "
            "it is within sampling error, at 95% confidence. A criterion whose opening rate or "
            "horizon the scenarios lack is not tested, and does not count as passed."
        ),
        _(
            "Mean reversion is judged by the model's parameter. For imported scenarios, and for a "
            "long rate with a floor, it is judged by the quartile procedure of CIA document "
            "221065, Annex A, for both low and high rates."
        ),
    ),
    order=30,
)
