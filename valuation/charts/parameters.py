"""A rate model's parameters, each in the unit that its form uses."""

from __future__ import annotations

from simulations.results import Table
from simulations.settings import presentation
from simulations.stochastic.sections import LongRate, ShortRate
from simulations.text import Text, _, shown
from simulations.units import DISPLAY_SCALE, Unit
from valuation.charts.spec import Cell, Grid

_UNITS = {
    f"{factor}.{key}": declared.unit
    for factor, section in (("long", LongRate), ("short", ShortRate))
    for key, info in section.model_fields.items()
    if (declared := presentation(info))
}
_DECIMALS = 6


def _decimals(value: float | None, unit: Unit) -> int:
    """As many as it needs when it is shown."""
    scaled = round(value or 0.0, _DECIMALS) * DISPLAY_SCALE.get(unit, 1)
    return len(f"{scaled:.{_DECIMALS}f}".rstrip("0").partition(".")[2])


def parameter_grid(table: Table, caption: Text = "") -> Grid:
    """The result holds rates and plain numbers in one column, all as decimals."""
    names, keys = table.columns["parameter"], list(table.columns)[1:]

    units = [_UNITS.get(name) or Unit.NUMBER for name in names.values]
    decimals = max(
        (
            _decimals(row[key], unit)
            for row, unit in zip(table.rows(), units, strict=True)
            for key in keys
        ),
        default=0,
    )

    def cell(value: float | None, unit: Unit) -> Cell | None:
        return None if value is None else Cell(shown(round(value, _DECIMALS), unit, decimals))

    return Grid(
        _("Annual parameters of the model"),
        names.label,
        [(table.columns[key].label, "") for key in keys],
        [
            (names.labels[row["parameter"]], [cell(row[key], unit) for key in keys])
            for row, unit in zip(table.rows(), units, strict=True)
        ],
        caption,
        wide=False,
    )
