"""Which way a chart's bars lie."""

from __future__ import annotations

from dataclasses import replace

from simulations.units import Unit
from valuation.charts.spec import Chart

_FEW_CATEGORIES, _SHORT_NAME = 4, 5


def has_long_names(chart: Chart) -> bool:
    """Whether its upright bars have too many long names to stand side by side."""
    styles = {series.style for series in chart.series}
    if chart.x.unit is not Unit.TEXT or not styles or styles - {"bars", "waterfall"}:
        return False
    names = {str(name) for series in chart.series for name in series.x}
    return len(names) > _FEW_CATEGORIES and max(map(len, names)) > _SHORT_NAME


def turned(chart: Chart) -> Chart:
    series = [replace(one, x=one.y, y=one.x) for one in chart.series]
    marks = [replace(one, axis="y" if one.axis == "x" else "x") for one in chart.marks]
    return replace(chart, x=chart.y, y=chart.x, series=series, marks=marks)
