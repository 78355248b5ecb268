"""The case of a calibration."""

from __future__ import annotations

import datetime as dt
from typing import Literal, Self

from pydantic import Field, model_validator

from simulations.calibration.settings import CriteriaChoice
from simulations.cases.kind import Case
from simulations.files.limits import MAX_HORIZON_YEARS
from simulations.settings import Invalid, Section, setting
from simulations.standards.margins import HIGHEST_CTE, LOWEST_CTE
from simulations.stochastic.sections import (
    SUGGESTED_MODEL,
    SUGGESTED_PRESET,
    RateModel,
    Sampling,
    scenario_key,
)
from simulations.stochastic.set_file import ScenarioSetFile
from simulations.text import _
from simulations.units import Unit


class CalibrationSampling(Sampling):
    # Unused, but allowed so that a valuation's section can be copied as it is.
    cte: float | None = Field(default=None, ge=LOWEST_CTE, le=HIGHEST_CTE)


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
