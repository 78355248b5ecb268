"""Liability cash flows from a policy file, with the margins of CIA document 210059."""

from __future__ import annotations

from simulations.cases.kind import Feed, Kind
from simulations.policies.calculation import calculate, policy_detail, totals_detail
from simulations.policies.case import PolicyAssumptions, PolicyCase
from simulations.policies.movement import MOVEMENT
from simulations.text import _

KIND = Kind(
    name="policies",
    title=_("Policy projection"),
    description=_("Project liability cash flows from a policy file, with the standard's margins."),
    case=PolicyCase,
    assumptions=PolicyAssumptions,
    calculate=calculate,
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
