"""Excel's own charts. Every word and number in one is a reference to a cell, so none is run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from simulations.units import Unit
from valuation.charts.colours import GRID, INK, RULE
from valuation.charts.spec import Axis, Chart
from valuation.exports import style
from valuation.exports.excel.traces import BARS, Trace, has_categories, is_waterfall

Options = dict[str, Any]
_DASHES = {"solid": "solid", "dash": "dash", "dot": "square_dot", "dashdot": "dash_dot"}
_FONT = {"size": 9, "color": INK, "bold": False}
_NOTHING = {"none": True}
_MOST_TICKS, _FEW_LINES = 10, 4


@dataclass(frozen=True)
class Cells:
    """Some cells of one column. A viewer that does not calculate draws `values`."""

    sheet: str
    row: int
    column: int
    values: Sequence[Any]

    def as_range(self, option: str) -> Options:
        last = self.row + len(self.values) - 1
        place = [self.sheet, self.row, self.column, last, self.column]
        return {option: place, f"{option}_data": list(self.values)}

    def as_name(self, cache: str = "data") -> Options:
        if not self.values[0]:
            return {}
        return {"name": [self.sheet, self.row, self.column], cache: list(self.values)}


@dataclass(frozen=True)
class Placed:
    trace: Trace
    name: Cells
    x: Cells
    y: Cells


@dataclass(frozen=True)
class Labels:
    title: Cells
    x: Cells
    y: Cells
    # The number formats of the two axes.
    formats: tuple[str, str]


def excel_chart(
    book: Any, chart: Chart, placed: Sequence[Placed], labels: Labels, *, flat: bool
) -> Any:
    """If `flat`, it has only bars, and they lie on their side."""
    categories = has_categories(chart)
    placed = [one for one in placed if one.trace.role != "undrawn"]
    bars = [one for one in placed if categories and one.trace.role in BARS]
    rest = placed[len(bars) :]
    parts = []
    if bars:
        stacked = {"subtype": "stacked"} if chart.stacked or is_waterfall(chart) else {}
        parts.append(book.add_chart({"type": "bar" if flat else "column", **stacked}))
        for one in bars:
            parts[-1].add_series(_references(one) | _bar(chart, one.trace))
    if rest:
        scatter = {"type": "scatter", "subtype": "straight_with_markers"}
        parts.append(book.add_chart({"type": "line"} if categories else scatter))
        crowded = sum(one.trace.role == "line" for one in rest) > _FEW_LINES
        toned = {str(series.name) for series in chart.series if series.tone}
        bands = 0
        for one in rest:
            width = 1.75 if not crowded else 2.5 if one.trace.name in toned else 1.25
            if one.trace.role in ("upper", "lower"):
                # Nested bands are declared from the outside in, and their edges get heavier.
                bands += one.trace.role == "upper"
                width = 0.75 * bands
            parts[-1].add_series(_references(one) | _line(one.trace, width))
    drawn = parts[0]
    if len(parts) > 1:
        drawn.combine(parts[1])
    along = _axis(chart.x, labels.x, labels.formats[0], scaled=not categories)
    along["major_gridlines"] = {"visible": False}
    if chart.x.unit is Unit.TEXT:
        along |= {"reverse": flat, "interval_unit": 1}
    elif categories:
        every = math.ceil(len(placed[0].x.values) / _MOST_TICKS)
        along |= {"text_axis": True, "interval_unit": every, "interval_tick": every}
    elif not (chart.x.span or chart.x.log):
        known = [x for one in placed for x in one.x.values if x is not None]
        along |= ends_of((min(known), max(known)) if known else None)
    across = _axis(chart.y, labels.y, labels.formats[1], scaled=True) | {"line": _NOTHING}
    if bars and not (chart.y.span or chart.y.log):
        # Left to itself, Excel cuts the axis of bars of similar heights, and does not say so.
        known = [y for one in placed for y in one.y.values if y is not None]
        if any(known):
            across |= {"min": 0} if min(known) >= 0 else {"max": 0} if max(known) <= 0 else {}
    if flat:
        # The first category is at the top, and would take the numbers there with it.
        across["label_position"] = "high"
    drawn.set_x_axis(across if flat else along)
    drawn.set_y_axis(along if flat else across)
    hidden = [n for n, one in enumerate(placed) if one.trace.role == "lower"]
    legend: Options = {"position": "bottom", "font": _FONT, "delete_series": hidden or None}
    named = len(placed) - len(hidden) > 1 and not is_waterfall(chart)
    drawn.set_legend(legend if named else _NOTHING)
    heading = {"name_font": {"size": 12, "bold": True, "color": style.NAVY}}
    drawn.set_title((labels.title.as_name() or _NOTHING) | heading)
    drawn.set_chartarea({"border": {"color": style.RULE}})
    return drawn


def ends_of(span: tuple[float, float] | None) -> Options:
    """Round ends, since Excel counts its ticks from the lower one."""
    if span is None or not 1e-12 < span[1] - span[0] < math.inf:
        return {}
    least = (span[1] - span[0]) / 6
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)
    low, high = math.floor(span[0] / step + 1e-9), math.ceil(span[1] / step - 1e-9)
    return {"min": low * step, "max": high * step, "major_unit": step}


def span_in_cells(axis: Axis) -> tuple[float, float] | None:
    scale = 10_000 if axis.unit is Unit.BASIS_POINTS else 1
    if axis.span is None or axis.log or axis.unit in (Unit.TEXT, Unit.DATE):
        return None
    return float(axis.span[0]) * scale, float(axis.span[1]) * scale


def _axis(axis: Axis, title: Cells, number: str, *, scaled: bool) -> Options:
    options = title.as_name() | {
        "name_font": _FONT,
        "num_font": _FONT,
        "num_format": number,
        "label_position": "low",
        "line": {"color": RULE},
        "major_gridlines": {"visible": True, "line": {"color": GRID}},
    }
    if scaled:
        options |= {"log_base": 10} if axis.log else ends_of(span_in_cells(axis))
    return options


def _references(one: Placed) -> Options:
    return one.name.as_name("name_data") | one.x.as_range("categories") | one.y.as_range("values")


def _bar(chart: Chart, trace: Trace) -> Options:
    if trace.role == "unseen":
        return {"fill": _NOTHING, "border": _NOTHING}
    points = [colour and {"fill": {"color": colour}} for colour in trace.colours]
    gap = 5 if chart.histogram else 50
    return {"fill": {"color": trace.pen.colour}, "points": points, "gap": gap}


def _line(trace: Trace, width: float) -> Options:
    colour = trace.pen.colour
    hidden = {"line": _NOTHING, "marker": {"type": "none"}}
    if trace.role == "bars":
        # A scatter chart has no bars, but a thick error bar down to zero draws one.
        stem = {"color": colour, "width": min(20.0, max(1.0, 220 / len(trace.x)))}
        down = {"type": "percentage", "value": 100, "direction": "minus", "end_style": 0}
        stem["transparency"] = 45
        return hidden | {"y_error_bars": down | {"line": stem}}
    if trace.role == "points" or len(trace.x) == 1:
        size = 6 if len(trace.x) < 100 else 3
        return {
            "line": _NOTHING,
            "marker": {"type": "circle", "size": size, **_solid(colour)},
            "points": [own and _solid(own) for own in trace.colours],
        }
    line = {"color": colour, "width": width, "dash_type": _DASHES[trace.pen.dash]}
    if trace.role in ("upper", "lower"):
        line["transparency"] = 60
    elif trace.role == "mark":
        line["width"] = 1.25
    return hidden | {"line": line}


def _solid(colour: str) -> Options:
    return {"fill": {"color": colour}, "border": {"color": colour}}
