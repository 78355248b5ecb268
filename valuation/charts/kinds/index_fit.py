"""The dashboard of an index estimation: the parameters, then each model against its history."""

from __future__ import annotations

from simulations.results import Result, Table
from simulations.text import _
from simulations.units import Unit
from valuation.charts.spec import Axis, Chart, Dashboard, Panel, Series, TableView


def dashboard(result: Result) -> Dashboard:
    tables = result.tables
    views = [
        TableView(tables[key], wide=True)
        for key in ("parameters", "standard_errors", "fits", "correlations")
        if len(tables[key])
    ]
    shapes = tables["distributions"]
    charts = [
        _against_history(number, name, shapes.take(shapes["index"] == name))
        for number, name in enumerate(tables["fits"]["index"], 1)
    ]
    return Dashboard(
        list(result.figures.values()), [Panel(_("Estimates"), views), Panel(shapes.title, charts)]
    )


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
