"""A chart's series as shapes in the coordinates of its axes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from valuation.charts.colours import PALETTE, TONES, Dash, Pen, pens
from valuation.charts.spec import Chart, Series
from valuation.exports.report.scales import Scale

BAR_STYLES = ("bars", "waterfall")
# With more lines than this, colour alone does not tell them apart.
FEW_LINES = 4
_DASHES: tuple[Dash, ...] = ("solid", "dot", "dashdot")


@dataclass(frozen=True)
class Shape:
    """`along` is the position, and `value` the height: they are x and y unless bars lie flat."""

    series: Series
    colour: str
    colours: Sequence[str]
    along: Floats
    value: Floats
    # Where a bar or a band starts. NaN starts a bar at the low end of a logarithmic axis.
    base: Floats
    # A bar's thickness.
    width: float = 0.0
    dash: Dash = "solid"


def shapes_of(chart: Chart, along: Scale, across: Scale, *, flat: bool) -> list[Shape]:
    positions = [along.coordinates(s.y if flat else s.x) for s in chart.series]
    bars = [n for n, series in enumerate(chart.series) if series.style in BAR_STYLES]
    slot = _slot([positions[n] for n in bars], along) * (1.0 if chart.histogram else 0.72)
    # Bars stand side by side only if some of them would otherwise share a place.
    places = [place for n in bars for place in set(positions[n].tolist())]
    grouped = not (chart.stacked or chart.histogram) and len(set(places)) < len(places)
    stacks: dict[tuple[float, bool], float] = {}
    shapes = []
    drawn = zip(chart.series, positions, _printed_pens(chart.series), strict=True)
    for n, (series, at, pen) in enumerate(drawn):
        values = series.x if flat else series.y
        colour, width = pen.colour, 0.0
        each = [colour] * len(at)
        base = values if series.low is None else series.low
        if n in bars:
            heights = np.asarray(values, dtype=float)
            base = np.zeros(len(at))
            if series.style == "waterfall":
                base = _waterfall_bases(heights)
                each[1:-1] = [TONES["accent" if h >= 0 else "pass"] for h in heights[1:-1]]
            elif chart.stacked:
                base = _stacked_bases(at, heights, stacks)
            values = base + heights
            width = slot / len(bars) if grouped else slot
            if grouped:
                at = at + (bars.index(n) - (len(bars) - 1) / 2) * width
        if series.tones is not None:
            each = [TONES[tone] for tone in series.tones]
        value, start = across.coordinates(values), across.coordinates(base)
        shapes.append(Shape(series, colour, each, at, value, start, width, pen.dash))
    return shapes


def _printed_pens(series: Sequence[Series]) -> list[Pen]:
    """The screen's colours. Among many lines, neighbours differ in dash too, for a grey printer."""
    found = pens(series)
    plain = [n for n, one in enumerate(series) if one.style == "line" and not one.tone]
    for n in plain if len(plain) > FEW_LINES else ():
        pen = found[n]
        if pen.colour in PALETTE and pen.dash in _DASHES:
            turn = PALETTE.index(pen.colour) + _DASHES.index(pen.dash)
            found[n] = Pen(pen.colour, _DASHES[turn % len(_DASHES)])
    return found


def _slot(positions: Sequence[Floats], scale: Scale) -> float:
    places = np.unique(np.concatenate([np.empty(0), *positions]))
    gaps = np.diff(places[~np.isnan(places)])
    return float(gaps.min()) if gaps.size and not scale.categorical else 1.0


def _waterfall_bases(heights: Floats) -> Floats:
    bases = np.zeros(len(heights))
    bases[1:-1] = np.nancumsum(heights)[:-2]
    return bases


def _stacked_bases(at: Floats, heights: Floats, stacks: dict[tuple[float, bool], float]) -> Floats:
    """Positive bars pile upwards from zero, and negative ones downwards."""
    bases = []
    for place, height in zip(at.tolist(), np.nan_to_num(heights).tolist(), strict=True):
        bases.append(stacks.get((place, height < 0), 0.0))
        stacks[place, height < 0] = bases[-1] + height
    return np.array(bases)
