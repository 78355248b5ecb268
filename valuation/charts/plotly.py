"""A chart as a Plotly figure."""

from __future__ import annotations

import html
import itertools
import textwrap
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from simulations.text import Text, _, current_language, shown
from simulations.units import DISPLAY_SCALE, Unit
from valuation.charts.spec import Axis, Chart, Drill, Mark, Series, Values

Json = dict[str, Any]

TONES = {
    "primary": "#17365d",
    "accent": "#b45309",
    "muted": "#8494a7",
    "pass": "#0f766e",
    "fail": "#b42318",
}
PALETTE = (
    *("#17365d", "#0f766e", "#b45309", "#3b82c4", "#7c3aed", "#be185d"),
    *("#4d7c0f", "#64748b", "#0891b2", "#ca8a04", "#7f1d1d", "#f472b6"),
)
_HOVER_FORMATS = {Unit.MONEY: ",.0f", Unit.CENTS: ",.2f", Unit.RATE: ",.3~f", Unit.INDEX: ".4~f"}
# Drawn as SVG, since Plotly's WebGL traces need `eval`. Past this, a line is thinned.
_MOST_POINTS = 4000
_FEW_POINTS = 12
_LABEL_WIDTH = 14


def figure(chart: Chart, link: Callable[[Drill], str]) -> Json:
    colours = itertools.cycle(PALETTE)
    traces = [
        trace
        for series in chart.series
        for trace in _traces(
            chart, series, TONES[series.tone] if series.tone else next(colours), link
        )
    ]
    x_axis = _axis(chart.x) | {"showgrid": False, "showline": True, "zeroline": False}
    dates = {day for trace in traces for day in trace["x"]} if chart.x.unit is Unit.DATE else ()
    if 0 < len(dates) <= _FEW_POINTS:
        x_axis |= {
            "tickvals": sorted(dates),
            "ticktext": [shown(d, Unit.DATE) for d in sorted(dates)],
        }
    layout = {
        "xaxis": x_axis,
        "yaxis": _axis(chart.y),
        "barmode": "relative" if chart.stacked else "group",
        "bargap": 0.03 if chart.histogram else 0.25,
        "showlegend": len(chart.series) > 1,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "hovermode": "closest",
        "separators": ",\N{NO-BREAK SPACE}" if _in_french() else ".,",
        "margin": {"l": 8, "r": 12, "t": 16, "b": 8},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#334155"},
        "shapes": [_shape(chart, mark) for mark in chart.marks],
        "annotations": [_label(chart, mark, place) for place, mark in enumerate(chart.marks)],
    }
    return {"data": traces, "layout": layout}


def _in_french() -> bool:
    return current_language().locale.startswith("fr")


def _escaped(text: Text) -> str:
    # Plotly renders a subset of HTML in every label, links included.
    return html.escape(str(text), quote=False)


def _wrapped(label: Text) -> str:
    """Long category names take several lines, where Plotly would slant them and shrink the plot."""
    lines = textwrap.wrap(str(label), _LABEL_WIDTH, break_long_words=False, break_on_hyphens=False)
    return "<br>".join(map(_escaped, lines))


def _axis(axis: Axis) -> Json:
    kind = {Unit.TEXT: "category", Unit.DATE: "date"}.get(
        axis.unit, "log" if axis.log else "linear"
    )
    settings: Json = {
        "title": {"text": _escaped(axis.title), "standoff": 8},
        "type": kind,
        "automargin": True,
        "gridcolor": "#e8edf3",
        "linecolor": "#b6c2d0",
        "zerolinecolor": "#b6c2d0",
    }
    if axis.span:
        settings["range"] = _values(axis.span, axis)
    if axis.unit is Unit.DATE:
        # Numeric dates, since Plotly's month names are English.
        stops = [([None, "M1"], "%Y-%m-%d"), (["M1", "M11"], "%Y-%m"), (["M11", None], "%Y")]
        formats = [{"dtickrange": span, "value": pattern} for span, pattern in stops]
        return settings | {"hoverformat": "%Y-%m-%d", "tickformatstops": formats}
    if axis.unit is Unit.TEXT:
        return settings
    if axis.unit is Unit.RATE:
        settings["ticksuffix"] = str(_("{value}%", value=""))
    settings["hoverformat"] = _HOVER_FORMATS.get(axis.unit, ",.4~f")
    if axis.unit is Unit.MONEY:
        # Millions are shortened to M, and billions to B, or to G in French.
        suffixes = "SI" if _in_french() else "B"
        return settings | {"exponentformat": suffixes, "minexponent": 5, "separatethousands": True}
    return settings | {"tickformat": ".10~f" if axis.unit is Unit.INDEX else ",.10~f"}


def _values(values: Values, axis: Axis) -> list[Any]:
    if axis.unit is Unit.TEXT:
        return [_wrapped(value) for value in values]
    if axis.unit is Unit.DATE:
        return [str(day) for day in np.asarray(values, dtype="datetime64[D]")]
    numbers = np.asarray(values, dtype=float) * DISPLAY_SCALE.get(axis.unit, 1)
    return list(np.where(np.isfinite(numbers), numbers.astype(object), None))


def _traces(
    chart: Chart, series: Series, colour: str, link: Callable[[Drill], str]
) -> Iterator[Json]:
    thinned = series.style in ("line", "dashed", "band")
    kept = slice(None, None, 1 + len(series.x) // _MOST_POINTS if thinned else 1)
    trace: Json = {
        "type": "scatter",
        "name": _escaped(series.name),
        "x": _values(series.x[kept], chart.x),
        "y": _values(series.y[kept], chart.y),
        "hovertemplate": "%{x}: <b>%{y}</b><extra>%{fullData.name}</extra>",
        "hoverlabel": {"namelength": -1},
    }
    if series.drills:
        trace["customdata"] = [drill and link(drill) for drill in series.drills[kept]]
    marker = {"color": [TONES[tone] for tone in series.tones] if series.tones else colour}
    if series.style == "band":
        assert series.low is not None
        edge = trace | {"mode": "lines", "line": {"width": 0, "color": colour}}
        yield edge | {"y": _values(series.low[kept], chart.y), "showlegend": False}
        yield edge | {"fill": "tonexty", "fillcolor": f"{colour}2b"}
    elif series.style == "bars":
        yield trace | {"type": "bar", "marker": marker}
    elif series.style == "points":
        yield trace | {"mode": "markers", "marker": marker | {"size": 8}}
    elif series.style == "waterfall":
        yield trace | _waterfall(len(series.x), chart.y)
    else:
        line = {
            "color": colour,
            "width": 2,
            "dash": "dash" if series.style == "dashed" else "solid",
        }
        yield trace | {
            "mode": "lines" if len(series.x) > _FEW_POINTS else "lines+markers",
            "line": line,
        }


def _waterfall(count: int, axis: Axis) -> Json:
    pattern = _HOVER_FORMATS.get(axis.unit, ",.4~f")
    changes = [f"%{{delta:+{pattern}}}"] * (count - 2)
    return {
        "type": "waterfall",
        "measure": ["absolute", *["relative"] * (count - 2), "absolute"],
        "texttemplate": [f"%{{final:{pattern}}}", *changes, f"%{{final:{pattern}}}"],
        "textposition": "outside",
        "cliponaxis": False,
        "hovertemplate": None,
        "hoverinfo": "skip",
        "increasing": {"marker": {"color": TONES["accent"]}},
        "decreasing": {"marker": {"color": TONES["pass"]}},
        "totals": {"marker": {"color": TONES["primary"]}},
        "connector": {"line": {"color": TONES["muted"], "width": 1}},
    }


def _span(chart: Chart, mark: Mark) -> list[Any]:
    end = mark.start if mark.end is None else mark.end
    return _values([mark.start, end], getattr(chart, mark.axis))


def _shape(chart: Chart, mark: Mark) -> Json:
    along, across = mark.axis, "y" if mark.axis == "x" else "x"
    start, end = _span(chart, mark)
    place = {f"{along}0": start, f"{along}1": end, f"{across}0": 0, f"{across}1": 1}
    place[f"{across}ref"] = "paper"
    colour = TONES[mark.tone]
    if mark.end is None:
        return place | {"type": "line", "line": {"color": colour, "width": 1.5, "dash": "dash"}}
    return place | {"type": "rect", "fillcolor": f"{colour}26", "line": {"width": 0}}


def _label(chart: Chart, mark: Mark, place: int) -> Json:
    at = _span(chart, mark)[0]
    if getattr(chart, mark.axis).log:
        at = float(np.log10(at))
    label = {
        "text": _escaped(mark.label),
        "showarrow": False,
        "font": {"color": "#475569" if mark.tone == "muted" else TONES[mark.tone], "size": 11},
        "bgcolor": "#ffffffd9",
    }
    # Each label takes its own row or column, so that close marks stay readable.
    if mark.axis == "x":
        return label | {"x": at, "xanchor": "left", "y": 1, "yref": "paper", "yshift": -17 * place}
    return label | {"y": at, "yanchor": "bottom", "x": 1 - 0.3 * (place % 3), "xref": "paper"}
