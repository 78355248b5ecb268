"""Estimate the long-rate forms from rate history."""

from __future__ import annotations

from simulations.calibration.estimation_case import EstimationAssumptions, EstimationCase
from simulations.calibration.estimation_report import calculate
from simulations.cases.kind import Kind
from simulations.text import _

KIND = Kind(
    name="estimation",
    title=_("Estimate from history"),
    description=_("Estimate the long rate's parameters by maximum likelihood, to start a fit."),
    case=EstimationCase,
    assumptions=EstimationAssumptions,
    calculate=calculate,
    headline="volatility",
    headline_label=_("Volatility"),
    values_segment=False,
    tool=True,
    method=(
        _(
            "Each form of CIA document 209122, Annex A, is fitted by maximum likelihood to the "
            "changes in the long rate from one month to the next. Standard errors come from the "
            "curvature of the likelihood at its maximum."
        ),
        _(
            "History fixes the volatility well, and the mean and the speed of reversion poorly. "
            "The estimates are a starting point: they have not been tested against the criteria."
        ),
    ),
    order=31,
)
