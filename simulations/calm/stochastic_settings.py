"""The settings and files of a stochastic valuation."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

from pydantic import model_validator

from simulations.calibration.settings import CriteriaChoice
from simulations.calm.cte import Stochastic
from simulations.settings import Invalid, Section, setting
from simulations.stochastic.sections import TwoFactorModel, scenario_key
from simulations.stochastic.set_file import ScenarioSetFile
from simulations.text import _
from simulations.units import Unit


class StochasticRun(CriteriaChoice, Stochastic):
    reduce_to: int | None = setting(
        _("Size of a reduced set"),
        None,
        help=_(
            "Also choose this many weighted scenarios for heavier models, and measure their "
            "error. The adopted liability still comes from the full set."
        ),
        unit=Unit.COUNT,
        cites="210059, 2360.06",
        ge=10,
        per_run=True,
        advanced=True,
        # It must stay below the number of scenarios, so it moves after that.
        own_step=True,
    )
    export: bool = setting(
        _("Export the scenarios as CSV and Parquet"), False, per_run=True, advanced=True
    )


class StochasticAssumptions(Section):
    model: TwoFactorModel | None = setting(
        _("Stochastic interest rate model"),
        None,
        help=_("With a model, the adopted liability is a CTE of its scenarios."),
        cites="210059, 2320.51",
    )
    stochastic: StochasticRun | None = setting(
        _("Stochastic valuation"),
        None,
        help=_("Without a model, each run is given imported scenarios."),
    )

    @model_validator(mode="before")
    @classmethod
    def _default_sampling(cls, values: Any) -> Any:
        modelled = isinstance(values, Mapping) and values.get("model") is not None
        return (
            {**values, "stochastic": {}}
            if modelled and values.get("stochastic") is None
            else values
        )


class StochasticInputs(StochasticAssumptions):
    """Part of a case. List it before `Case`, whose `scenario_key` it replaces."""

    scenario_sets: tuple[ScenarioSetFile, ...] = setting(
        _("Imported stochastic scenarios"),
        (),
        help=_(
            "Another generator's scenarios, for assumptions with no model. Add its sets from the "
            "criteria's opening rates too, or its calibration cannot be tested."
        ),
        advanced=True,
    )

    @model_validator(mode="after")
    def _has_scenarios(self) -> Self:
        if self.stochastic and not (self.model or self.scenario_sets):
            raise Invalid(_("A stochastic valuation needs a model or imported scenarios."), "model")
        # Whoever submits a run chooses its files, so a file must not replace the approved model.
        if self.scenario_sets and (self.model or not self.stochastic):
            message = _(
                "Imported scenarios need assumptions with a stochastic valuation and no model."
            )
            raise Invalid(message, "scenario_sets")
        return self

    def scenario_key(self) -> str:
        if self.model and self.stochastic:
            return scenario_key(self.model, self.stochastic)
        return ""
