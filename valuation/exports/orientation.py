"""Which way a chart's bars lie."""

from __future__ import annotations

from dataclasses import replace

from valuation.charts.spec import Chart


def has_long_names(chart: Chart) -> bool:
    """Whether its upright bars have too many long names to stand side by side."""
    return all(one.style in ("bars", "waterfall") for one in chart.series) and chart.is_crowded


def turned(chart: Chart) -> Chart:
    series = [replace(one, x=one.y, y=one.x) for one in chart.series]
    marks = [replace(one, axis="y" if one.axis == "x" else "x") for one in chart.marks]
    return replace(chart, x=chart.y, y=chart.x, series=series, marks=marks)
