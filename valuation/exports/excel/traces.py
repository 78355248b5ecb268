"""A chart as columns of cell values, in the forms that a spreadsheet can draw."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from simulations.text import _
from simulations.units import Unit
from valuation.charts.colours import TONES, Pen, pens
from valuation.charts.spec import Chart, Mark, Series, Values

Role = Literal["line", "points", "bars", "upper", "lower", "mark", "unseen", "undrawn"]
# What is not a line. An undrawn trace has only its cells.
BARS = ("bars", "unseen", "undrawn")


@dataclass(frozen=True)
class Trace:
    """One series of the spreadsheet's chart. None is a blank."""

    name: str
    x: list[Any]
    y: list[Any]
    role: Role
    pen: Pen
    # For each bar or point, where they differ.
    colours: Sequence[str | None] = ()


def is_waterfall(chart: Chart) -> bool:
    return any(one.style == "waterfall" for one in chart.series)


def has_categories(chart: Chart) -> bool:
    """Only a scatter chart can have an upright mark, so that wins over bars."""
    if chart.x.unit is Unit.TEXT or is_waterfall(chart):
        return True
    marked = any(mark.axis == "x" for mark in chart.marks) and not chart.stacked
    return any(one.style == "bars" for one in chart.series) and not marked


def traces_of(chart: Chart) -> list[Trace]:
    """Bars come first. With categories, every trace has the same x."""
    traces = [
        trace
        for series, pen in zip(chart.series, pens(chart.series), strict=True)
        if len(series.x)
        for trace in _of_series(chart, series, pen)
    ]
    if not traces:
        return []
    traces.sort(key=lambda trace: trace.role not in BARS)
    if not has_categories(chart):
        return [*traces, *(one for mark in chart.marks for one in _across(chart, mark, traces))]
    traces = _aligned(traces, in_order=chart.x.unit is not Unit.TEXT)
    x = traces[0].x
    levels = [
        Trace(str(mark.label), x, [level] * len(x), "mark", Pen(TONES[mark.tone], "dash"))
        for mark in chart.marks
        if mark.axis == "y"
        for level in _ends(mark, chart.y.unit)
    ]
    return [*traces, *levels]


def _cells(values: Values, unit: Unit) -> list[Any]:
    if unit is Unit.TEXT:
        return [str(value) for value in values]
    if unit is Unit.DATE:
        return list(np.asarray(values, dtype="datetime64[D]").tolist())
    return [x if math.isfinite(x) else None for x in np.asarray(values, dtype=float).tolist()]


def _of_series(chart: Chart, series: Series, pen: Pen) -> Iterator[Trace]:
    x, y = _cells(series.x, chart.x.unit), _cells(series.y, chart.y.unit)
    name = str(series.name) or str(chart.y.title)
    colours = [] if series.tones is None else [TONES[tone] for tone in series.tones]
    if series.style == "band":
        assert series.low is not None
        yield Trace(name, x, y, "upper", pen)
        lower = str(_("{name}, lower edge", name=name))
        yield Trace(lower, x, _cells(series.low, chart.y.unit), "lower", pen)
    elif series.style == "waterfall":
        yield Trace(name, x, y, "undrawn", pen)
        yield from _waterfall(x, [amount or 0.0 for amount in y], pen)
    else:
        yield Trace(name, x, y, "line" if series.style == "dashed" else series.style, pen, colours)


def _waterfall(x: list[Any], amounts: Sequence[float], pen: Pen) -> Iterator[Trace]:
    """Stacked bars, each on one that is not seen. A step across zero has a part on either side."""
    levels = list(itertools.accumulate(amounts))
    totals = (0, len(amounts) - 1)
    ends = [
        sorted((0.0, amount) if n in totals else (levels[n - 1], levels[n]))
        for n, amount in enumerate(amounts)
    ]
    colours = [
        pen.colour if n in totals else TONES["accent" if amount >= 0 else "pass"]
        for n, amount in enumerate(amounts)
    ]
    unseen = [max(low, 0.0) + min(high, 0.0) for low, high in ends]
    above = [max(high, 0.0) - max(low, 0.0) for low, high in ends]
    below = [min(low, 0.0) - min(high, 0.0) for low, high in ends]
    yield Trace(str(_("From zero to the bar")), x, unseen, "unseen", pen)
    for name, part in ((_("Bar, above zero"), above), (_("Bar, below zero"), below)):
        if any(part):
            yield Trace(str(name), x, part, "bars", pen, colours)


def _aligned(traces: Sequence[Trace], *, in_order: bool) -> list[Trace]:
    places = [_places(trace.x) for trace in traces]
    every = list(dict.fromkeys(place for own in places for place in own if place[0] is not None))
    if in_order:
        every.sort()

    def spread(own: Sequence[Any], values: Sequence[Any]) -> list[Any]:
        found = dict(zip(own, values, strict=True)) if values else {}
        return [found.get(place) for place in every] if values else []

    x = [value for value, _repeat in every]
    return [
        replace(trace, x=x, y=spread(own, trace.y), colours=spread(own, trace.colours))
        for trace, own in zip(traces, places, strict=True)
    ]


def _places(x: Sequence[Any]) -> list[tuple[Any, int]]:
    """Two bars of one name are still two bars."""
    seen: Counter[Any] = Counter()
    places = []
    for value in x:
        places.append((value, seen[value]))
        seen[value] += 1
    return places


def _ends(mark: Mark, unit: Unit) -> list[Any]:
    return _cells([end for end in (mark.start, mark.end) if end is not None], unit)


def _across(chart: Chart, mark: Mark, traces: Sequence[Trace]) -> Iterator[Trace]:
    """A line from one side of the data to the other. A span is two, with a gap between them."""
    upright = mark.axis == "x"
    known = [v for trace in traces for v in (trace.y if upright else trace.x) if v is not None]
    if not known:
        return
    if upright and any(trace.role == "bars" for trace in traces):
        known.append(0.0)
    at: list[Any] = []
    along: list[Any] = []
    for end in _ends(mark, (chart.x if upright else chart.y).unit):
        at += [end, end, end]
        along += [min(known), max(known), None]
    if not upright:
        # The gap must be in y: a blank x makes Excel number the points instead.
        at = [None if side is None else end for end, side in zip(at, along, strict=True)]
        along = [max(known) if side is None else side for side in along]
    x, y = (at, along) if upright else (along, at)
    pen = Pen(TONES[mark.tone], "dash" if mark.end is None else "dot")
    yield Trace(str(mark.label), x[:-1], y[:-1], "mark", pen)
