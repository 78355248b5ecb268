"""A chart as a Plotly figure."""

from __future__ import annotations

import html
import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from simulations.text import Text, _, current_language, shown
from simulations.units import DISPLAY_SCALE, Unit
from valuation.charts.colours import GRID, INK, PAPER, RULE, TONES, Pen, pens
from valuation.charts.spec import Axis, Chart, Drill, Mark, Series, Values

Json = dict[str, Any]

_HOVER_FORMATS = {Unit.MONEY: ",.0f", Unit.CENTS: ",.2f", Unit.RATE: ",.3~f", Unit.INDEX: ".4~f"}
# Drawn as SVG, since Plotly's WebGL traces need `eval`. Past this, a line is thinned.
_MOST_POINTS = 4000
_FEW_POINTS = 12
# A longer legend goes under the plot, and lines with a tone of their own stand out from the rest.
_FEW_SERIES = 4
_LABEL_WIDTH, _SIDEWAYS_LABEL_WIDTH, _PHONE_LABEL_WIDTH = 14, 36, 50
_BAND_OPACITY = 0.17
_BAR_STYLES = ("bars", "waterfall")


def figure(chart: Chart, link: Callable[[Drill], str]) -> Json:
    """In the light theme's colours.

    `layout.meta` may ask for a height (`plot`), and another layout on a phone (`narrow`).
    """
    traces = [
        trace
        for series, pen in zip(chart.series, pens(chart.series), strict=True)
        for trace in _traces(chart, series, pen, link)
    ]
    x_axis = _axis(chart.x) | {"showgrid": False, "showline": True, "zeroline": False}
    dates = (
        {day for trace in traces for day in trace["x"] if day} if chart.x.unit is Unit.DATE else ()
    )
    if labelled := 0 < len(dates) <= _FEW_POINTS:
        x_axis |= {
            "tickvals": sorted(dates),
            "ticktext": [shown(d, Unit.DATE) for d in sorted(dates)],
        }
    layout = {
        "xaxis": x_axis,
        "yaxis": _axis(chart.y),
        "barmode": "relative" if chart.stacked else "group",
        "bargap": 0.03 if chart.histogram else 0.3,
        "showlegend": len(chart.series) > 1,
        "legend": _legend(chart),
        "hovermode": "closest",
        "separators": ",\N{NO-BREAK SPACE}" if _in_french() else ".,",
        # Plotly drops a label that would pass the edge, as half of the last date's would.
        "margin": {"l": 8, "r": 36 if labelled else 12, "t": 16, "b": 8},
        "font": {"family": "IBM Plex Sans, system-ui, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": PAPER,
        "plot_bgcolor": PAPER,
        "shapes": [*(_shape(chart, mark) for mark in chart.marks), *_axis_break(chart)],
        "annotations": [_label(chart, mark, place) for place, mark in enumerate(chart.marks)],
    }
    if _is_sideways(chart):
        _turn(chart, traces, layout)
    elif labelled:
        layout["meta"] = {"narrow": {"xaxis": x_axis | {"tickangle": -45}}}
    return {"data": traces, "layout": layout}


def _legend(chart: Chart) -> Json:
    # The page makes the chart taller by the legend's height, so the legend need never scroll.
    legend = {
        "orientation": "h",
        "x": 0,
        "traceorder": "normal",
        "tracegroupgap": 0,
        "maxheight": 2000,
    }
    if len(chart.series) <= _FEW_SERIES:
        return legend | {"y": 1.02, "yanchor": "bottom"}
    return legend | {"xref": "container", "y": 0, "yref": "container", "yanchor": "bottom"}


def _has(chart: Chart, *styles: str) -> bool:
    return any(series.style in styles for series in chart.series)


def _is_sideways(chart: Chart) -> bool:
    """Bars with many long names lie on their side, where each name has a row."""
    return _has(chart, *_BAR_STYLES) and chart.is_crowded


def _turn(chart: Chart, traces: list[Json], layout: Json) -> None:
    for trace in traces:
        trace |= {"x": trace["y"], "y": trace["x"], "orientation": "h"}
        if trace["hovertemplate"]:
            trace["hovertemplate"] = "%{y}: <b>%{x}</b><extra>%{fullData.name}</extra>"
    names = layout["xaxis"] | {"autorange": "reversed", "title": None, "dtick": 1}
    layout |= {"xaxis": layout["yaxis"], "yaxis": names | {"ticklabelstandoff": 6}}
    if _has(chart, "waterfall"):
        # Room for the amount beside the outermost bars.
        layout["margin"] |= {"l": 36, "r": 60}
    rows = chart.categories
    labels = [_wrapped(name, _SIDEWAYS_LABEL_WIDTH) for name in rows]
    lines = max(label.count("<br>") + 1 for label in labels)
    bars = 1 if chart.stacked else sum(series.style in _BAR_STYLES for series in chart.series)
    thick = max(16, 9 * bars)
    # A phone has no room for the names beside the bars, so each goes above its own.
    above = {
        "tickvals": labels,
        "ticktext": [
            _escaped(textwrap.shorten(name, _PHONE_LABEL_WIDTH, placeholder="…")) for name in rows
        ],
        "ticklabelposition": "inside",
        "ticklabelshift": thick // 2 + 9,
        "ticklabelstandoff": 12,
        "tickfont": {"size": 11},
        "ticklabeloverflow": "allow",
        "autorange": False,
        "range": [len(rows) - 0.5, -0.8],
    }
    gap = 24 / (thick + 24)
    narrow = {"yaxis": layout["yaxis"] | above, "bargap": gap, "waterfallgap": gap}
    if not (chart.y.span or chart.y.log):
        # Left to itself, Plotly would stretch this axis until the bars cleared the names.
        narrow["xaxis"] = layout["xaxis"] | {"range": _values(_extent(chart), chart.y), "nticks": 7}
    layout["meta"] = {
        "plot": 70 + len(rows) * max(thick + 12, 14 * lines + 2),
        "narrow": narrow | {"meta": {"plot": 80 + len(rows) * (thick + 24)}},
    }


def _extent(chart: Chart) -> tuple[float, float]:
    """From zero to the furthest value or mark each way, and a little more."""
    reached = [0.0, *(at for m in chart.marks if m.axis == "y" for at in (m.start, m.end or 0.0))]
    stacks: defaultdict[tuple[str, bool], float] = defaultdict(float)
    for series in chart.series:
        values = np.nan_to_num(np.asarray(series.y, dtype=float))
        if series.style == "waterfall":
            values = np.r_[np.cumsum(values[:-1]), values[-1]]
        if chart.stacked and series.style == "bars":
            for name, value in zip(series.x, values, strict=True):
                stacks[str(name), value > 0] += value
        reached += values.tolist()
    reached += stacks.values()
    room = 0.05 * (max(reached) - min(reached)) or 1.0
    return min(reached) - room, max(reached) + room


def _axes(chart: Chart, declared: str) -> tuple[str, str]:
    """Plotly's name for a declared axis, then for the other."""
    return ("x", "y") if (declared == "x") != _is_sideways(chart) else ("y", "x")


def _axis_break(chart: Chart) -> Iterator[Json]:
    """Bars that do not start at zero are cut through near their foot, and the axis is slashed."""
    span = chart.y.span
    if not span or min(span) <= 0 <= max(span):
        return
    if not _has(chart, *_BAR_STYLES):
        return
    along, across = _axes(chart, "y")
    foot = 0.035 if span[0] > 0 else 0.965
    on_paper = {"type": "line", "xref": "paper", "yref": "paper"}
    cut = on_paper | {f"{along}0": foot, f"{along}1": foot, "line": {"color": PAPER, "width": 5}}
    if _has(chart, "waterfall"):
        # Only its totals reach the foot. Between them a cut could hide a digit of an amount.
        for at in (0, len(chart.categories) - 1):
            yield cut | {f"{across}ref": across, f"{across}0": at - 0.4, f"{across}1": at + 0.4}
    else:
        yield cut | {f"{across}0": 0, f"{across}1": 1}
    pinned = {"xsizemode": "pixel", "ysizemode": "pixel", f"{along}anchor": foot}
    for shift in (-3, 3):
        slash = {f"{along}0": shift - 2, f"{along}1": shift + 2, f"{across}0": -6, f"{across}1": 6}
        line = {"color": INK, "width": 1.5}
        yield on_paper | pinned | slash | {f"{across}anchor": 0, "line": line}


def _in_french() -> bool:
    return current_language().locale.startswith("fr")


def _escaped(text: Text) -> str:
    # Plotly renders a subset of HTML in every label, links included.
    return html.escape(str(text), quote=False)


def _wrapped(label: Text, width: int) -> str:
    """Long category names take several lines, where Plotly would slant them and shrink the plot."""
    lines = textwrap.wrap(str(label), width, break_long_words=False, break_on_hyphens=False)
    return "<br>".join(map(_escaped, lines))


def _axis(axis: Axis) -> Json:
    kind = {Unit.TEXT: "category", Unit.DATE: "date"}.get(
        axis.unit, "log" if axis.log else "linear"
    )
    settings: Json = {
        "title": {"text": _escaped(axis.title), "standoff": 8},
        "type": kind,
        "automargin": True,
        "gridcolor": GRID,
        "linecolor": RULE,
        "zerolinecolor": RULE,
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


def _values(values: Values, axis: Axis, width: int = _LABEL_WIDTH) -> list[Any]:
    if axis.unit is Unit.TEXT:
        return [_wrapped(value, width) for value in values]
    if axis.unit is Unit.DATE:
        return [str(day) for day in np.asarray(values, dtype="datetime64[D]")]
    numbers = np.asarray(values, dtype=float) * DISPLAY_SCALE.get(axis.unit, 1)
    return list(np.where(np.isfinite(numbers), numbers.astype(object), None))


def _traces(chart: Chart, series: Series, pen: Pen, link: Callable[[Drill], str]) -> Iterator[Json]:
    thinned = series.style in ("line", "dashed", "band")
    kept = slice(None, None, 1 + len(series.x) // _MOST_POINTS if thinned else 1)
    width = _SIDEWAYS_LABEL_WIDTH if _is_sideways(chart) else _LABEL_WIDTH
    colour = pen.colour
    trace: Json = {
        "type": "scatter",
        "name": _escaped(series.name),
        "x": _values(series.x[kept], chart.x, width),
        "y": _values(series.y[kept], chart.y),
        "hovertemplate": "%{x}: <b>%{y}</b><extra>%{fullData.name}</extra>",
        "hoverlabel": {"namelength": -1},
    }
    if series.drills:
        trace["customdata"] = [drill and link(drill) for drill in series.drills[kept]]
    marker = {"color": [TONES[tone] for tone in series.tones] if series.tones else colour}
    if series.style == "band":
        assert series.low is not None
        line = {"width": 0, "color": colour}
        edge = trace | {
            "mode": "lines",
            "line": line,
            "legendgroup": trace["name"],
            "showlegend": False,
        }
        yield edge | {"y": _values(series.low[kept], chart.y)}
        yield edge | {"fill": "tonexty", "fillcolor": _shade(colour, 1)}
        # An empty trace gives the legend the shade that the band has over those around it.
        key = {"x": [None], "y": [None], "showlegend": True, "fill": "toself"}
        yield edge | key | {"fillcolor": _shade(colour, _depth(chart, series))}
    elif series.style == "bars":
        yield trace | {"type": "bar", "marker": marker}
    elif series.style == "points":
        yield trace | {"mode": "markers", "marker": marker | {"size": 8}}
    elif series.style == "waterfall":
        yield trace | _waterfall(len(series.x), chart.y)
    else:
        yield trace | _line(chart, series, pen)


def _depth(chart: Chart, band: Series) -> int:
    nested = [one for one in chart.series if one.style == "band" and one.tone == band.tone]
    return next(n for n, one in enumerate(nested, 1) if one is band) if band.tone else 1


def _shade(colour: str, layers: int) -> str:
    return f"{colour}{round(255 * (1 - (1 - _BAND_OPACITY) ** layers)):02x}"


def _line(chart: Chart, series: Series, pen: Pen) -> Json:
    stressed = series.tone in ("primary", "accent", "fail")
    width = 2 if len(chart.series) <= _FEW_SERIES else 3 if stressed else 1.5
    return {
        "mode": "lines" if len(series.x) > _FEW_POINTS else "lines+markers",
        "line": {"color": pen.colour, "width": width, "dash": pen.dash},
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
    along, across = _axes(chart, mark.axis)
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
        "font": {"color": INK if mark.tone == "muted" else TONES[mark.tone], "size": 11},
        "bgcolor": f"{PAPER}d9",
    }
    # Each label takes its own row or column, so that close marks stay readable.
    if _axes(chart, mark.axis)[0] == "x":
        return label | {"x": at, "xanchor": "left", "y": 1, "yref": "paper", "yshift": -19 * place}
    return label | {"y": at, "yanchor": "bottom", "x": 1 - 0.3 * (place % 3), "xref": "paper"}
