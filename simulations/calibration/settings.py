"""The settings that say what scenarios are tested against."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import model_validator

from simulations.calibration.criteria_file import CriteriaFile
from simulations.calibration.sampling import Plan
from simulations.context import Context
from simulations.settings import Invalid, Section, setting
from simulations.standards.calibration import PROMULGATED
from simulations.text import _
from simulations.units import Unit


class CriteriaChoice(Section):
    criteria: Literal["cia-2021", "cia-2009", "own"] = setting(
        _("Calibration criteria"),
        "cia-2021",
        help=_("The percentiles against which the simulated rates are tested."),
        choices={name: edition.title for name, edition in PROMULGATED.items()}
        | {"own": _("My own table")},
        cites="221065, 4.1",
    )
    own_criteria: CriteriaFile | None = setting(
        _("Table of criteria"),
        None,
        help=_("Your own percentiles, for another country or year."),
        cites="209122, 9",
        shown_when=("criteria", ("own",)),
    )
    dispersion_year: int = setting(
        _("Year of the mean reversion test"),
        10,
        help=_(
            "Scenarios are ranked by their long rate in this year, and followed for ten more. "
            "It is usually from 5 to 10."
        ),
        unit=Unit.INDEX,
        cites="221065, Annex A",
        ge=1,
        le=100,
        advanced=True,
    )

    @model_validator(mode="after")
    def _own_criteria_have_a_file(self) -> Self:
        if self.criteria == "own" and not self.own_criteria:
            raise Invalid(_("Your own criteria need their table."), "own_criteria")
        if self.own_criteria and self.criteria != "own":
            raise Invalid(_("Set “criteria” to “own” to use this table."), "own_criteria")
        return self

    def plan(self, context: Context) -> Plan:
        own = self.own_criteria
        return Plan(own.read(context) if own else PROMULGATED[self.criteria], self.dispersion_year)
