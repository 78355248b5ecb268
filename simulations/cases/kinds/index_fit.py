"""Estimate the return models of segregated funds from index history."""

from __future__ import annotations

from simulations.cases.kind import Kind, Template
from simulations.segfunds.index_fit_case import IndexFitAssumptions, IndexFitCase
from simulations.segfunds.index_fit_report import check_series, estimate, read_series
from simulations.text import _

_TEMPLATE = Template(
    about=_(
        "One return model for every series of the history that you choose for the run. List "
        "any exchange rate as a series, so that it is not taken for an equity index."
    ),
)
KIND = Kind(
    name="index_fit",
    title=_("Index return estimation"),
    description=_("Fit the return models of segregated funds to the history of market indices."),
    case=IndexFitCase,
    assumptions=IndexFitAssumptions,
    calculate=estimate,
    prechecks=(read_series,),
    assumption_checks=(check_series,),
    template=_TEMPLATE,
    headline="history_years",
    headline_label=_("Years of the shortest history"),
    values_segment=False,
    tool=True,
    order=51,
    method=(
        _(
            "Each series' monthly log returns are fitted by maximum likelihood, as lognormal and "
            "as two-regime lognormal. Each series uses all of its own history."
        ),
        _(
            "The correlation of each pair's shocks is the one at which the models reproduce the "
            "correlation of the returns, over the months that the pair shares."
        ),
    ),
)
