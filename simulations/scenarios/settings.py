"""The `scenarios` section of a case."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import model_validator

from simulations.scenarios.scenario_file import DesignFile, ScenarioFile
from simulations.settings import Invalid, Section, setting
from simulations.text import _
from simulations.units import Unit


class ScenarioSettings(Section):
    set: Literal["cia-2010", "urr-2021-template"] | None = setting(
        _("Standard set"),
        None,
        help=_("Leave it blank to run only your own scenarios."),
        cites="210059, 2330.09.1 to .29",
        choices={
            "cia-2010": _("Base and nine prescribed (2010)"),
            "urr-2021-template": _(
                "Template on the 2021 ultimate reinvestment rates (not checked against the "
                "Standards)"
            ),
        },
        suggested="cia-2010",
    )
    design: DesignFile | None = setting(
        _("Designed scenarios"),
        None,
        help=_("A set from the scenario editor. It moves with the opening curve."),
        cites="210059, 2330.30",
    )
    own: ScenarioFile | None = setting(
        _("Scenario rates"),
        None,
        help=_("Your own short and long rates, by scenario and year."),
        cites="210059, 2330.30",
    )
    near_bound: float = setting(
        _("Distance that counts as near a bound"),
        0.005,
        help=_(
            "An opening rate this close to its prescribed range's edge calls for more scenarios."
        ),
        unit=Unit.BASIS_POINTS,
        cites="210059, 2330.30",
        ge=0,
        le=0.035,
        advanced=True,
    )

    @property
    def needs_history(self) -> bool:
        return self.set == "cia-2010"

    @model_validator(mode="before")
    @classmethod
    def _plain_file(cls, values: Any) -> Any:
        """Gather `file` and its options, as a case file writes them, into the form's one field."""
        if not isinstance(values, Mapping):
            return values
        options = {key: values[key] for key in ScenarioFile.model_fields if key in values}
        if not options:
            return values
        if "file" not in options:
            raise Invalid(_("This option needs a scenario file."), next(iter(options)))
        if values.get("own") is not None:
            raise Invalid(_("Give the scenario file once: here or under “own”."), "file")
        return {key: value for key, value in values.items() if key not in options} | {
            "own": options
        }

    @model_validator(mode="after")
    def _has_scenarios(self) -> Self:
        if not (self.set or self.design or self.own):
            raise Invalid(_("Choose a standard set, or give scenarios of your own."), "set")
        return self
