"""Estimate the long-rate forms from rate history."""

from __future__ import annotations

from simulations.calibration.estimation_case import EstimationAssumptions, EstimationCase
from simulations.calibration.estimation_report import calculate, usable_history
from simulations.cases.kind import Kind, Template
from simulations.text import _

_TEMPLATE = Template(
    about=_(
        "One form of the long rate, estimated from the whole of the history that you choose "
        "for the run."
    ),
)
KIND = Kind(
    name="estimation",
    title=_("Estimate from history"),
    description=_("Estimate the long rate's parameters by maximum likelihood, to start a fit."),
    case=EstimationCase,
    assumptions=EstimationAssumptions,
    calculate=calculate,
    prechecks=(usable_history,),
    template=_TEMPLATE,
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
