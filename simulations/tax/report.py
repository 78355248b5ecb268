"""The figures and tables that tax adds to a valuation."""

from __future__ import annotations

from collections.abc import Sequence

from simulations.arrays import Floats
from simulations.results import Column, Figure, Result, Table
from simulations.tax.iteration import Taxed
from simulations.tax.tables import tax_table
from simulations.text import _
from simulations.units import Unit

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


def tax_result(
    before: float, adopted: float, adjustment: float, provisions: Floats, taxes: Sequence[Taxed]
) -> Result:
    """`provisions` is by the full method, and then by each shortcut."""
    amounts = [before, adopted - before, adopted, adjustment, adopted + adjustment]
    tables = {
        "tax_summary": Table(
            _("Tax in the liability"),
            {
                "line": Column(_("Line"), Unit.TEXT, list(_LINES), _LINES),
                "amount": Column(_("Amount"), Unit.MONEY, amounts),
            },
        ),
        "tax_methods": Table(
            _("Tax shortcuts against the full method"),
            {
                "method": Column(_("Method"), Unit.TEXT, list(_METHODS), _METHODS),
                "provision": Column(_("Provision"), Unit.MONEY, provisions),
                "liability": Column(_("Liability"), Unit.MONEY, before + provisions),
                "error": Column(_("Error"), Unit.MONEY, provisions - provisions[0]),
            },
        ),
        "tax": tax_table(taxes),
    }
    figures = {
        key: Figure(_LINES[key], amount) for key, amount in zip(_LINES, amounts, strict=True)
    }
    return Result(figures, tables=tables, editions=["204054"])


def adjusted_figures(liability: float, adjustment: float) -> dict[str, Figure]:
    """The adjustment of 2320.47, for a liability that already provides for tax."""
    amounts = {"balance_sheet_adjustment": adjustment, "reported_liability": liability + adjustment}
    return {key: Figure(_LINES[key], amount) for key, amount in amounts.items()}
