"""Find the parameters nearest to the user's that pass the calibration criteria."""

from __future__ import annotations

from simulations.calibration.fit_case import FitAssumptions, FitCase
from simulations.calibration.fit_report import calculate, check_count, plan_for
from simulations.cases.kind import Kind, Template
from simulations.text import _

_TEMPLATE = Template(
    about=_("The 2021 criteria, and an illustrative rate model for the fit to start from."),
)
KIND = Kind(
    name="fit",
    title=_("Fit to the criteria"),
    description=_("Find the parameters nearest to yours that pass every calibration criterion."),
    case=FitCase,
    assumptions=FitAssumptions,
    calculate=calculate,
    prechecks=(check_count,),
    assumption_checks=(plan_for,),
    template=_TEMPLATE,
    headline="fresh_mean_margin",
    headline_label=_("Mean margin on fresh seeds"),
    values_segment=False,
    tool=True,
    method=(
        _(
            "The fit keeps the model's form and floors. It moves the other parameters until every "
            "criterion is met with the stated room for sampling error, keeping both their distance "
            "from the starting values and the mean margin small. Tails that are wider than the "
            "criteria ask would overstate liabilities."
        ),
        _(
            "The parameters are then tested on 20 seeds that the search did not use, and must pass "
            "on 19. The grid of criteria shows them on the run's own seed."
        ),
    ),
    order=32,
)
