"""Build the discount curves for a valuation under IFRS 17."""

from __future__ import annotations

from simulations.cases.kind import Feed, Kind, Template
from simulations.cases.movement import Movement
from simulations.ifrs17.curves.calculation import calculate
from simulations.ifrs17.curves.case import CurveCase
from simulations.ifrs17.curves.settings import CurveAssumptions
from simulations.text import _

_TEMPLATE = Template(
    about=_(
        "Bottom-up curves. Choose market yields for the run, since the illiquidity premium "
        "comes from their spreads."
    ),
)
KIND = Kind(
    name="ifrs17_curve",
    title=_("IFRS 17 discount curve"),
    description=_("Build discount curves bottom-up, top-down or by the hybrid approach."),
    case=CurveCase,
    assumptions=CurveAssumptions,
    calculate=calculate,
    # Building the curves is little more work than reading their files.
    prechecks=(calculate,),
    template=_TEMPLATE,
    headline="rate_5y",
    headline_label=_("5-year rate, incurred claims"),
    values_segment=False,
    feeds=(
        Feed("incurred", _("IFRS 17 curve for incurred claims"), "curve"),
        Feed("coverage", _("IFRS 17 curve for remaining coverage"), "curve"),
    ),
    movement=Movement(
        codes=dict.fromkeys(("curve", "market", "portfolio", "portfolio_curve"), "market")
    ),
    order=61,
    method=(
        _(
            "The curves follow section 4 of CIA document 222159. A bottom-up curve is the risk-free"
            " curve plus an illiquidity premium. A top-down curve is a reference portfolio's yield"
            " less expected and unexpected credit losses. The hybrid approach adds the portfolio's"
            " premium to the current risk-free curve."
        ),
        _(
            "Government bonds make up the liquid portfolio, for remaining coverage, and other"
            " investment-grade bonds the illiquid one, for incurred claims. The market is"
            " observable to 30 years. Rates are annual effective spot rates."
        ),
    ),
)
