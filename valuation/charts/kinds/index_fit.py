"""The dashboard of an index estimation: the parameters, then each model against its history."""

from __future__ import annotations

from simulations.results import Column, Result, Table
from simulations.text import _
from simulations.units import Unit
from valuation.charts.spec import Axis, Chart, Dashboard, Panel, Series, TableView

_MONTHLY = ("parameters", "standard_errors")


def dashboard(result: Result) -> Dashboard:
    tables = result.tables
    views = [
        TableView(_in_percent(tables[key]) if key in _MONTHLY else tables[key], wide=True)
        for key in ("parameters", "standard_errors", "fits", "correlations")
        if len(tables[key])
    ]
    shapes = tables["distributions"]
    charts = [
        _against_history(number, name, shapes.take(shapes["index"] == name))
        for number, name in enumerate(tables["fits"]["index"], 1)
    ]
    conclusion = _(
        "Returns were estimated for {count:count} series. The shortest history is {years:years} "
        "years, and the projection calls for {needed:years}.",
        count=result["index_count"],
        years=result["history_years"],
        needed=result["years_needed"],
    )
    return Dashboard(
        list(result.figures.values()),
        [Panel(_("Estimates"), views), Panel(shapes.title, charts)],
        conclusion=[conclusion],
    )


def _in_percent(table: Table) -> Table:
    """Monthly means, deviations and chances are stored as plain decimals."""
    columns = {
        key: Column(column.label, Unit.RATE, column.values)
        if column.unit is Unit.FACTOR
        else column
        for key, column in table.columns.items()
    }
    return Table(table.title, columns)


def _against_history(number: int, name: str, shape: Table) -> Chart:
    return Chart(
        f"distribution{number}",
        name,
        Axis(_("Monthly log return"), Unit.RATE),
        Axis(_("Share of months"), Unit.RATE),
        [
            Series(_("Observed"), shape["return"], shape["observed"], "bars", "primary"),
            Series(_("Model"), shape["return"], shape["fitted"], tone="accent"),
        ],
        histogram=True,
    )
