"""A valuation by the Canadian asset liability method."""

from simulations.assets.ageing import AgedAssetFile
from simulations.calm.case import CalmAssumptions, CalmCase
from simulations.calm.detail import scenario_detail, year_detail
from simulations.calm.movement import MOVEMENT
from simulations.calm.prechecks import check_history, check_model, check_scenario_names
from simulations.calm.report import calculate
from simulations.calm.segment_names import named_after
from simulations.cases.kind import Kind, Template, Together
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
    name="calm",
    title=_("CALM valuation"),
    description=_(
        "The assets that a segment's liabilities need, under prescribed and stochastic scenarios."
    ),
    case=CalmCase,
    assumptions=CalmAssumptions,
    calculate=calculate,
    prechecks=(check_history, check_model),
    assumption_checks=(check_scenario_names,),
    template=_TEMPLATE,
    remedies={"2330.30": "scenarios"},
    headline="adopted_liability",
    headline_label=_("Adopted liability"),
    signed_with=("balance_sheet_adjustment", "reported_liability"),
    basis=CALM,
    beside=("balance_sheet_adjustment",),
    provisions=("policy_pfad", "total_pfad"),
    swap_groups=(
        (
            _("Date and market data"),
            ("valuation_date", "curve", "history", "foreign", "currencies", "foreign_liabilities"),
        ),
        (
            _("Liabilities"),
            (
                "liabilities",
                "balances",
                "inflation",
                "crediting",
                "segments",
                "segment_name",
                "policies",
                "policy_basis",
            ),
        ),
        (_("Tax"), ("tax", "tax_schedule")),
        (_("Assets and strategy"), ("assets", "investments", "strategy", "segment_strategies")),
        (
            _("Scenarios and adoption"),
            (
                "scenarios",
                "model",
                "stochastic",
                "scenario_sets",
                "scenario_liabilities",
                "adoption",
            ),
        ),
    ),
    details={"scenario": scenario_detail, "year": year_detail},
    needs_projection_at_date=True,
    together=Together("segments", table="segments", column="liability", named_after=named_after),
    ageing={AgedAssetFile.kind: AgedAssetFile.of},
    movement=MOVEMENT,
    order=10,
    method=(
        _(
            "Under each scenario, the liability is the statement value of the opening assets that "
            "leave exactly nothing after the last liability cash flow. It is found by projecting "
            "the assets and liabilities and solving, not by discounting."
        ),
        _(
            "In each step the segment collects its assets' cash flows, pays its liabilities and "
            "repays any debt. It invests what is left by the strategy, and meets a shortfall by "
            "selling at the scenario's market values or by borrowing at its short rate."
        ),
        _(
            "A deterministic valuation adopts the highest liability, unless the actuary chooses "
            "another scenario with a reason. A stochastic valuation adopts a conditional tail "
            "expectation (CTE) between the levels of 60 and 80. The interest provision for "
            "adverse deviations is the adopted liability less that of the base scenario."
        ),
    ),
)
