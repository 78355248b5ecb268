"""Liability cash flows from a policy file, with the margins of CIA document 210059."""

from __future__ import annotations

from simulations.cases.kind import TO_CHOOSE, Feed, Kind, Template
from simulations.policies.calculation import calculate, checked_block, policy_detail, totals_detail
from simulations.policies.case import PolicyAssumptions, PolicyCase
from simulations.policies.movement import MOVEMENT
from simulations.text import _

_TEMPLATE = Template(
    values={
        "products": [
            {
                "name": "T20",
                "benefit": "term",
                "term": 20,
                "lapse": [0.08, 0.07, 0.06, 0.05, 0.04],
                "commission": [0.6, 0.03],
                "expense": 45,
            },
            {
                "name": "WL",
                "benefit": "whole_life",
                "lapse": [0.06, 0.05, 0.04, 0.03, 0.02],
                "commission": [0.6, 0.03],
                "expense": 60,
            },
            {"name": "ANN", "benefit": "annuity", "expense": 55},
        ],
        "tables": [
            {"use": use, "sex": sex, "table": TO_CHOOSE}
            for use in ("insurance", "annuity")
            for sex in ("male", "female")
        ],
    },
    about=_(
        "A term, a whole life and an annuity product. Their lapses, expenses and margins are "
        "illustrative. Give each product the name that it has in your policy file."
    ),
)
KIND = Kind(
    name="policies",
    title=_("Policy projection"),
    description=_("Project liability cash flows from a policy file, with the standard's margins."),
    case=PolicyCase,
    assumptions=PolicyAssumptions,
    calculate=calculate,
    prechecks=(checked_block,),
    template=_TEMPLATE,
    headline="liability",
    headline_label=_("Discounted liability"),
    preparatory=True,
    projection_output="liabilities",
    feeds=(Feed("liabilities", _("Liability cash flows with margins"), "liabilities"),),
    swap_groups=(
        (_("Date and policy data"), ("valuation_date", "policies")),
        (_("Products and tables"), ("products", "tables", "scales", "cliffs", "timing")),
        (_("Interest and inflation"), ("interest", "curve", "inflation", "inflation_link")),
    ),
    details={"policy": policy_detail, "totals": totals_detail},
    movement=MOVEMENT,
    order=30,
    method=(
        _(
            "Each policy is projected month by month. Premiums and annuity payments fall on its "
            "own dates, and cover runs to its own expiry, unless the assumptions move those dates "
            "to the start of the month. What was due on the valuation date is past. Expenses are "
            "paid at the start of a month, and claims and surrenders at its end. Deaths come "
            "before lapses. Amounts are net of proportional reinsurance."
        ),
        _(
            "Margins are added one after another, and the provision for each is the rise in the "
            "liability that it causes. For each policy, future mortality improvement is cancelled "
            "if it lowers an insurance liability, options are taken up at the costliest rate "
            "tested, and each month's lapse margin has the direction that raises the liability."
        ),
        _(
            "The liability shown is a present value at the run's interest rates. It holds no "
            "provision for interest rate risk: a CALM valuation of these cash flows gives that."
        ),
    ),
)
