"""The case of a fit to the calibration criteria."""

from __future__ import annotations

from simulations.calibration.settings import CriteriaChoice
from simulations.cases.kind import Case
from simulations.settings import setting
from simulations.stochastic.sections import RateModel, Sampling
from simulations.text import _
from simulations.units import Unit


class FitAssumptions(CriteriaChoice):
    model: RateModel = setting(
        _("Starting model"), help=_("The fit keeps its form and its floors, and moves the rest.")
    )
    stochastic: Sampling = setting(
        _("Scenarios"), Sampling(), help=_("The size of the runs that the model must pass.")
    )
    room: float = setting(
        _("Room for sampling error"),
        3.0,
        help=_("The margin wanted on every criterion, in standard errors."),
        unit=Unit.NUMBER,
        ge=0,
        le=10,
        advanced=True,
    )
    margin_weight: float = setting(
        _("Weight on the mean margin"),
        1.0,
        help=_(
            "At 0 the fit only seeks the nearest parameters that pass. Higher values go further "
            "from them to avoid tails that are wider than the criteria ask."
        ),
        unit=Unit.NUMBER,
        ge=0,
        le=10,
        advanced=True,
    )


class FitCase(FitAssumptions, Case):
    """The criteria fix the opening rates, so a fit needs no data."""
