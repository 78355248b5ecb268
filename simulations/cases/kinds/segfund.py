"""Segregated fund guarantees."""

from simulations.cases.kind import Kind
from simulations.segfunds.assumptions import SegfundAssumptions
from simulations.segfunds.case import SegfundCase
from simulations.segfunds.details import contract_detail, scenario_detail
from simulations.segfunds.movement import MOVEMENT
from simulations.segfunds.revision import with_estimates
from simulations.segfunds.valuation import value_guarantees
from simulations.standards.bases import CALM
from simulations.text import _

KIND = Kind(
    name="segfund",
    title=_("Segregated fund guarantees"),
    description=_(
        "Value maturity, death and withdrawal guarantees over stochastic investment returns."
    ),
    case=SegfundCase,
    assumptions=SegfundAssumptions,
    calculate=value_guarantees,
    headline="total_liability",
    headline_label=_("Total liability"),
    basis=CALM,
    provisions=("margins_pfad", "investment_pfad"),
    swap_groups=(
        (_("Contracts and hedges"), ("valuation_date", "contracts", "hedges", "previous_split")),
        (
            _("Investment returns"),
            ("indices", "correlations", "funds", "criteria", "model", "rate_calibration"),
        ),
        (_("Policyholder behaviour"), ("lapses", "options")),
    ),
    details={"scenario": scenario_detail, "contract": contract_detail},
    revise=with_estimates,
    movement=MOVEMENT,
    order=50,
    criteria_table="rate_criteria",
    method=(
        _(
            "Every contract is projected monthly in every scenario of investment returns. A "
            "scenario's liability is the amount of supporting assets that pays the guarantee "
            "claims, net of the fees and expenses that the approach counts and of any hedges."
        ),
        _(
            "The adopted liability is the conditional tail expectation (CTE) of those amounts, "
            "over the term that makes it highest. A term of zero sets a floor of zero. The base "
            "liability is the mean of all scenarios over the same term."
        ),
        _(
            "Each contract renews, and takes each margin, in the way that raises the liability. "
            "The total liability deducts the allowance for acquisition expense, so far as future "
            "fees can recover it."
        ),
    ),
)
