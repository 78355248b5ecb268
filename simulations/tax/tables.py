"""One scenario's tax, year by year."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simulations.arrays import Floats
from simulations.results import Column, Table
from simulations.tax.iteration import Taxed
from simulations.text import _
from simulations.units import Unit

_COLUMNS = {
    "before_tax": _("Liability before tax"),
    "liability": _("Liability with tax"),
    "tax_liability": _("Liability for tax purposes"),
    "asset_difference": _("Assets: statement value less tax value"),
    "statement_income": _("Statement income before tax"),
    "temporary": _("Temporary differences"),
    "permanent": _("Permanent differences"),
    "taxable": _("Taxable income"),
    "relief": _("Losses deferred, less used"),
    "income_tax": _("Income tax"),
    "alternative_tax": _("Alternative tax"),
}
_ALWAYS = ("before_tax", "liability", "tax_liability", "taxable", "income_tax")


def tax_table(taxes: Sequence[Taxed]) -> Table:
    """The sum over segments. Balances are at the end of each year."""
    count = max(len(taxed.assessment.ends) for taxed in taxes)
    totals = {key: np.zeros(count) for key in _COLUMNS}
    for taxed in taxes:
        found = taxed.assessment
        worked_out: dict[str, Floats] = {
            "before_tax": taxed.before_tax.value[found.ends],
            "relief": found.taxed - found.taxable,
        }
        for key, total in totals.items():
            values = (worked_out[key] if key in worked_out else getattr(found, key))[:, 0]
            total[len(found.ends) - len(values) : len(found.ends)] += values
    # Carrying losses between years leaves rounding errors in amounts that should be zero.
    noise = 1e-12 * np.abs(totals["liability"]).max()
    columns = {
        key: Column(_COLUMNS[key], Unit.MONEY, values)
        for key, values in totals.items()
        if key in _ALWAYS or np.abs(values).max() > noise
    }
    return Table(
        _("Tax by year"), {"year": Column(_("Year"), Unit.INDEX, np.arange(count))} | columns
    )
