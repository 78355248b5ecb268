"""Two sheets: a dashboard's charts, panel by panel, and the cells that they are drawn from."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np

from simulations.text import _
from simulations.units import Unit
from valuation.charts.spec import Axis, Chart, Panel
from valuation.exports.excel.charts import (
    Cells,
    Labels,
    Placed,
    ends_of,
    excel_chart,
    span_in_cells,
)
from valuation.exports.excel.traces import BARS, Trace, traces_of
from valuation.exports.orientation import has_long_names, turned
from valuation.exports.sheets import Sheets, number_format

# A chart fills one cell. Its size is in pixels, and a row's height in points.
_WIDTH, _HEIGHT, _TALL = 640, 360, 520
# The height of a printed page, and of the words around a row of charts.
_PAGE, _AROUND = 900, 70
_POINTS_PER_PIXEL = 0.75
_MANY = 8
_DAY_ZERO = dt.date(1899, 12, 30)


def charts_by_panel(panels: Sequence[Panel]) -> list[tuple[Panel, list[Chart]]]:
    """The panels that have something to draw, with any annex last."""
    found = [
        (panel, [block for block in panel.blocks if isinstance(block, Chart) and _is_drawn(block)])
        for panel in sorted(panels, key=lambda panel: panel.annex)
    ]
    return [(panel, charts) for panel, charts in found if charts]


def _is_drawn(chart: Chart) -> bool:
    return not chart.spare and any(len(series.x) for series in chart.series)


class Gallery:
    def __init__(self, sheets: Sheets, front: Any, data: Any) -> None:
        self.sheets, self.front, self.data = sheets, front, data
        self.data_row = 3

    def write(self, panels: Sequence[tuple[Panel, Sequence[Chart]]]) -> None:
        sheets, front, row = self.sheets, self.front, 3
        front.hide_gridlines(2)
        front.set_column_pixels(0, 1, _WIDTH + 16)
        self.data.set_column(0, 0, 34)
        self.data.set_column(1, 60, 17)
        sheets.banner(front, sheets.title)
        sheets.banner(self.data, sheets.title)
        breaks, filled = [], 0
        for panel, charts in panels:
            sheets.text(front, row, 0, panel.title, "heading")
            for start in range(0, len(charts), 2):
                pair = charts[start : start + 2]
                height = _TALL if any(map(_is_tall, pair)) else _HEIGHT
                filled += height + _AROUND
                if filled > _PAGE:
                    # Before the heading, if this is the panel's first row.
                    breaks.append(row + 1 if start else row)
                    filled = height + _AROUND
                front.set_row(row + 1, (height + 6) * _POINTS_PER_PIXEL)
                # A row is kept only if it has a cell.
                front.write_blank(row + 1, 0, None, sheets.format("plain"))
                for at, chart in enumerate(pair):
                    drawn = self._draw(chart)
                    drawn.set_size({"width": _WIDTH, "height": height})
                    # XlsxWriter would write a control character here as it is.
                    title = "".join(c if c.isprintable() else " " for c in str(chart.title))
                    about = {"description": title, "object_position": 2, "y_offset": 3}
                    front.insert_chart(row + 1, at, drawn, about)
                for at, chart in enumerate(pair):
                    sheets.text(front, row + 2, at, _caption(chart), "caption")
                row += 2
            row += 2
        front.set_h_pagebreaks(breaks)

    def _draw(self, chart: Chart) -> Any:
        if lying := chart.y.unit is Unit.TEXT:
            chart = turned(chart)
        traces = traces_of(chart)
        # Excel cannot lay a line across bars that lie flat.
        flat = (lying or has_long_names(chart)) and all(one.role in BARS for one in traces)
        top, name = self.data_row, self.data.name
        self.sheets.text(self.data, top, 0, chart.title, "heading")
        self.sheets.text(self.data, top + 1, 0, chart.y.title, "quiet")
        columns: list[tuple[str, Axis, list[Any]]] = []
        placed, x = [], None
        for at, trace in enumerate(traces):
            if x is None or trace.x != traces[at - 1].x:
                x = Cells(name, top + 3, len(columns), _stored(trace.x, chart.x.unit))
                columns.append((str(chart.x.title), chart.x, trace.x))
            y = Cells(name, top + 3, len(columns), _stored(trace.y, chart.y.unit))
            placed.append(Placed(trace, Cells(name, top + 2, len(columns), [trace.name]), x, y))
            columns.append((trace.name, chart.y, trace.y))
        self._table(top + 2, columns)
        titles = (
            Cells(name, top + down, 0, [str(text)])
            for down, text in ((0, chart.title), (2, chart.x.title), (1, chart.y.title))
        )
        title, along, across = titles
        labels = Labels(title, along, across, _tick_formats(chart, traces))
        return excel_chart(self.sheets.book, chart, placed, labels, flat=flat)

    def _table(self, top: int, columns: Sequence[tuple[str, Axis, list[Any]]]) -> None:
        sheets, formats = self.sheets, []
        for at, (header, axis, values) in enumerate(columns):
            align = "left" if axis.unit is Unit.TEXT else "right"
            sheets.text(self.data, top, at, header, "header", align)
            formats.append(sheets.format("plain", _format(axis.unit, values)))
        count = max(len(values) for _header, _axis, values in columns)
        for row in range(count):
            for at, (_header, axis, values) in enumerate(columns):
                if row < len(values):
                    sheets.value(self.data, top + 1 + row, at, values[row], axis.unit, formats[at])
        self.data_row = top + count + 3


def _is_tall(chart: Chart) -> bool:
    named = chart.y.unit is Unit.TEXT or has_long_names(chart)
    return len(chart.series) > _MANY or (named and len(chart.series[0].x) > _MANY)


def _caption(chart: Chart) -> str:
    said = [str(chart.caption)] if chart.print_caption else []
    cut = str(_("The axis does not start at zero."))
    for axis in (chart.x, chart.y):
        ends = ends_of(span_in_cells(axis))
        if ends and not ends["min"] <= 0 <= ends["max"] and cut not in " ".join(said):
            said.append(cut)
    return " ".join(said).strip()


def _stored(values: Sequence[Any], unit: Unit) -> list[Any]:
    """As the cells hold them."""
    if unit is Unit.DATE:
        return [day and (day - _DAY_ZERO).days for day in values]
    if unit is Unit.BASIS_POINTS:
        return [value and value * 10_000 for value in values]
    return list(values)


def _format(unit: Unit, values: Sequence[Any]) -> str:
    numeric = unit not in (Unit.TEXT, Unit.DATE)
    return number_format(unit, np.array(values if numeric else [], dtype=float))


def _tick_formats(chart: Chart, traces: Sequence[Trace]) -> tuple[str, str]:
    """Ticks are round numbers, which need fewer decimals than the data."""

    def ticks(axis: Axis, values: Sequence[Any]) -> str:
        known = [value for value in values if value is not None]
        if axis.unit in (Unit.TEXT, Unit.DATE, Unit.BASIS_POINTS) or not known:
            return _format(axis.unit, known)
        low, high = axis.span or (min(known), max(known))
        step = ends_of((float(low), float(high))).get("major_unit", 1.0) / 2
        if axis.log:
            return _format(axis.unit, known)
        rate = axis.unit is Unit.RATE
        decimals = min(6, max(0, -int(np.floor(np.log10(step * (100 if rate else 1))))))
        whole = "0" if axis.unit is Unit.INDEX else "#,##0"
        return whole + ("." + "0" * decimals if decimals else "") + ("%" if rate else "")

    x, y = ([v for trace in traces for v in getattr(trace, side)] for side in "xy")
    return ticks(chart.x, x), ticks(chart.y, y)
