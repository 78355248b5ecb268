"""The figures and tables that tax adds to a valuation."""

from __future__ import annotations

from simulations.results import Figure
from simulations.text import _

_METHODS = {
    "full": _("Full method: every scenario iterated"),
    "one_scenario": _("Shortcut 1: one scenario iterated"),
    "discounted": _("Shortcut 2: tax cash flows discounted"),
}
_LINES = {
    "liability_before_tax": _("Liability before tax"),
    "future_tax_provision": _("Discounted future tax provision"),
    "adopted_liability": _("Adopted liability"),
    "balance_sheet_adjustment": _("Adjustment for future tax on the balance sheet"),
    "reported_liability": _("Liability after the balance-sheet adjustment"),
}


def adjusted_figures(liability: float, adjustment: float) -> dict[str, Figure]:
    """The adjustment of 2320.47, for a liability that already provides for tax."""
    amounts = {"balance_sheet_adjustment": adjustment, "reported_liability": liability + adjustment}
    return {key: Figure(_LINES[key], amount) for key, amount in amounts.items()}
