"""A rate model's parameters, each in the unit that its form uses."""

from __future__ import annotations

from simulations.results import Table
from simulations.settings import presentation
from simulations.stochastic.sections import LongRate, ShortRate
from simulations.text import Text, _, current_language
from simulations.units import Unit, format_exact
from valuation.charts.spec import Cell, Grid

_UNITS = {
    f"{factor}.{key}": declared.unit
    for factor, section in (("long", LongRate), ("short", ShortRate))
    for key, info in section.model_fields.items()
    if (declared := presentation(info))
}
_DECIMALS = 6


def parameter_grid(table: Table, caption: Text = "") -> Grid:
    """The result holds rates and plain numbers in one column, all as decimals."""
    names, keys = table.columns["parameter"], list(table.columns)[1:]

    def cell(name: str, value: float | None) -> Cell | None:
        if value is None:
            return None
        unit = _UNITS.get(name) or Unit.NUMBER
        return Cell(format_exact(round(value, _DECIMALS), unit, current_language().locale))

    return Grid(
        _("Annual parameters of the model"),
        names.label,
        [(table.columns[key].label, "") for key in keys],
        [
            (names.labels[row["parameter"]], [cell(row["parameter"], row[key]) for key in keys])
            for row in table.rows()
        ],
        caption,
        wide=False,
    )
