"""Approximations to a CALM valuation."""

from simulations.approximation.case import (
    ApproximationAssumptions,
    ApproximationCase,
    choices_after,
    ranges_from,
)
from simulations.approximation.movement import MOVEMENT
from simulations.approximation.prechecks import (
    check_full_run,
    check_roll_forward,
    check_test_history,
)
from simulations.approximation.report import calculate
from simulations.calm.prechecks import check_scenario_names
from simulations.cases.kind import FollowOn, Kind, Template
from simulations.standards.bases import CALM
from simulations.text import _

_TEMPLATE = Template(
    about=_(
        "The base and nine prescribed scenarios, with risk-free assets. The terms of the "
        "bonds that it buys are illustrative. When opening rates are near the edge of a "
        "prescribed range, a check fails until you add scenarios of your own: a parallel shift "
        "each way, from the scenario editor, will do."
    ),
)
KIND = Kind(
    name="approximation",
    title=_("CALM approximation"),
    description=_(
        "Equivalent discount rates, a C-3 margin and a quarter-end roll-forward, each tested "
        "against a full valuation."
    ),
    case=ApproximationCase,
    assumptions=ApproximationAssumptions,
    calculate=calculate,
    prechecks=(check_test_history, check_roll_forward, check_full_run),
    assumption_checks=(check_scenario_names,),
    template=_TEMPLATE,
    remedies={"2330.30": "scenarios"},
    headline="liability",
    headline_label=_("Liability"),
    signed_with=("balance_sheet_adjustment", "reported_liability"),
    basis=CALM,
    beside=("balance_sheet_adjustment",),
    follows=FollowOn(
        "calm",
        _("Roll forward"),
        ("segments", "segment_strategies", "currencies", "policy_basis"),
        choices_after,
        spanning={"history": ranges_from},
    ),
    swap_groups=(
        (
            _("Date and data"),
            (
                "valuation_date",
                "curve",
                "history",
                "test",
                "liabilities",
                "assets",
                "asset_value",
                "full_run",
                "balances",
                "scenario_liabilities",
                "tax_schedule",
                "investments",
            ),
        ),
        (_("Scenarios and adoption"), ("scenarios", "model", "stochastic", "adoption")),
    ),
    needs_projection_at_date=True,
    movement=MOVEMENT,
    order=15,
    method=(
        _(
            "A full CALM valuation is run at the test date. Discount rates are then solved so that "
            "they reproduce its liability: a level rate, the adopted scenario's portfolio yields, "
            "a linear grade to an ultimate rate, and the base scenario's yields less a C-3 margin."
        ),
        _(
            "The roll-forward holds a C-3 margin fixed from the test date. The later liability is "
            "the supporting assets' statement value, plus the liability cash flows on the new "
            "curve with that margin, less the assets' value on the new curve."
        ),
        _(
            "An approximation holds only while the mismatch between assets and liabilities is much "
            "as it was. It is validated against a full valuation, at least once a year."
        ),
    ),
)
