"""Segregated fund guarantees."""

from simulations.cases.kind import TO_CHOOSE, Kind, Template
from simulations.segfunds.assumptions import ILLUSTRATIVE_EQUITY, SegfundAssumptions
from simulations.segfunds.case import SegfundCase
from simulations.segfunds.details import contract_detail, scenario_detail
from simulations.segfunds.movement import MOVEMENT
from simulations.segfunds.revision import with_estimates
from simulations.segfunds.valuation import checked_basis, value_guarantees
from simulations.standards.bases import CALM
from simulations.text import _

_FEES = {"mer": 0.029, "guarantee_fee": 0.006, "expenses": 0.014}
_TEMPLATE = Template(
    values={
        "indices": [
            {"name": "Canadian equity", **ILLUSTRATIVE_EQUITY},
            {"name": "Foreign equity", **ILLUSTRATIVE_EQUITY},
            {"name": "Bonds", "form": "bond", "duration": 7, "spread": 0.005},
        ],
        "correlations": [{"first": "Canadian equity", "second": "Foreign equity", "value": 0.7}],
        "funds": [
            {
                "name": "Canadian Equity",
                "mix": [{"index": "Canadian equity", "weight": 1.0}],
                **_FEES,
            },
            {"name": "Global Equity", "mix": [{"index": "Foreign equity", "weight": 1.0}], **_FEES},
            {
                "name": "Balanced",
                "mix": [
                    {"index": "Canadian equity", "weight": 0.6},
                    {"index": "Bonds", "weight": 0.4},
                ],
                **_FEES,
            },
        ],
        "mortality": [{"sex": sex, "table": TO_CHOOSE} for sex in ("male", "female")],
    },
    about=_(
        "Three funds on two equity indices and a bond index. Their returns, fees and lapses "
        "are illustrative. Give each fund the name that it has in your contract file. No "
        "history stands behind the equity returns, so the check on its length fails until you "
        "estimate your own, or enter them with their years of history."
    ),
)
KIND = Kind(
    name="segfund",
    title=_("Segregated fund guarantees"),
    description=_(
        "Value maturity, death and withdrawal guarantees over stochastic investment returns."
    ),
    case=SegfundCase,
    assumptions=SegfundAssumptions,
    calculate=value_guarantees,
    prechecks=(checked_basis,),
    template=_TEMPLATE,
    remedies={"history": "indices"},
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
