"""Close a period under IFRS 17, for property and casualty contracts."""

from __future__ import annotations

from simulations.cases.kind import Kind, Template
from simulations.ifrs17.claims.calculation import (
    calculate,
    check_claims,
    check_market,
    check_opening,
    segment_detail,
)
from simulations.ifrs17.claims.case import Ifrs17Case
from simulations.ifrs17.claims.movement import MOVEMENT
from simulations.ifrs17.claims.report import CLAIMS_LIABILITY
from simulations.ifrs17.claims.settings import Ifrs17Assumptions
from simulations.standards.bases import IFRS_17
from simulations.text import _

# None of these can be read at another run's date, so a comparison swaps them together.
_DATED = (
    *("valuation_date", "triangle", "unpaid", "scheduled", "opening", "claim_timing"),
    *("curve", "coverage_curve", "past_curves", "market"),
)
_TEMPLATE = Template(
    values={"development": {"tail_years": 3}, "risk_adjustment": {"gross": 0.06}},
    about=_(
        "Payment patterns from your paid triangle, discounted on the curve that you choose "
        "for the run. The risk adjustment and the tail are illustrative, and nothing is "
        "ceded."
    ),
)
KIND = Kind(
    name="ifrs17",
    title=_("P&C incurred claims"),
    description=_("Discount property and casualty claims, and explain the period's expense."),
    case=Ifrs17Case,
    assumptions=Ifrs17Assumptions,
    calculate=calculate,
    prechecks=(check_opening, check_market, check_claims),
    template=_TEMPLATE,
    headline="fulfilment_cash_flows",
    headline_label=CLAIMS_LIABILITY,
    signed_with=("coverage",),
    basis=IFRS_17,
    beside=("coverage",),
    provisions=("risk_adjustment",),
    swap_groups=((_("Date, claims and curves"), _DATED),),
    details={"segment": segment_detail},
    movement=MOVEMENT,
    order=60,
    method=(
        _(
            "The calculation follows CIA document 222159. Each year's unpaid claims are spread over"
            " future periods by a payment pattern, which is entered or derived from a paid"
            " triangle. Recoveries from reinsurers are reduced for non-performance."
        ),
        _(
            "Each payment is discounted at the spot rate for its term. The fulfilment cash flows"
            " are the discounted cash flows plus the risk adjustment. They are allocated pro rata"
            " to groups of contracts and to issue years, each of which has a locked-in curve."
        ),
        _(
            "The change since the opening position is explained in this order: the unwinding of"
            " discount, the effect of new discount rates, and then new cash flows, which are"
            " service expense. Under the OCI option, accumulated OCI is the value at current rates"
            " less the value at locked-in rates."
        ),
        _(
            "The headline, and each figure marked “claims only”, leave out the remaining coverage."
            " Any cash flows given for it have figures of their own, shown beside them."
        ),
    ),
)
