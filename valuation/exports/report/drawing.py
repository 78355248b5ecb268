"""A chart as a drawing, measured in points. The SVG holds only geometry; Typst sets the words."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from simulations.arrays import Floats
from simulations.text import shown
from simulations.units import Unit, common_decimals
from valuation.charts.spec import Chart, Mark
from valuation.exports import style
from valuation.exports.listings import Quantity
from valuation.exports.orientation import has_long_names, turned
from valuation.exports.report.scales import Scale
from valuation.exports.report.shapes import BAR_STYLES, FEW_LINES, Shape, shapes_of

# The width between the page's margins.
WIDTH = 492.0
_HEIGHT, _TALL = 116.0, 176.0
_TOP = 12.0
_WIDEST_NAME = 170.0
# A generous width for a character of a label, and the height of a line.
_CHARACTER = 3.9
_LINE = 9.0
_MOST_LABELLED_BARS = 12
_BAND = 0.18
_DASHES = {"solid": (), "dash": (4.0, 2.5), "dot": (1.2, 1.6), "dashdot": (5.0, 1.6, 1.2, 1.6)}


def draw_chart(chart: Chart, written: Callable[[float], str] | None = None) -> dict[str, Any]:
    """`written` writes a bar's value, where its unit's own rounding will not do."""
    return _Drawing(turned(chart) if has_long_names(chart) else chart, written).block()


class _Drawing:
    def __init__(self, chart: Chart, written: Callable[[float], str] | None) -> None:
        self.chart = chart
        self.written = written or self._written
        self.x, self.y = Scale(chart.x), Scale(chart.y)
        self.flat = self.y.categorical and not self.x.categorical
        self.along, self.across = (self.y, self.x) if self.flat else (self.x, self.y)
        self.shapes = shapes_of(chart, self.along, self.across, flat=self.flat)
        self.labels: list[dict[str, Any]] = []
        self._fit()
        self.left = min(_WIDEST_NAME, _longest(self.y) + 8)
        self.width = WIDTH - self.left - (4 if self.x.categorical else _longest(self.x) / 2 + 4)
        if self.flat and self._labelled:
            self.width -= max(30.0, _longest(self.x))
        # A crowded chart is tall, and a line with a tone of its own stands out in it.
        self.crowded = sum(s.series.style in ("line", "dashed") for s in self.shapes) > FEW_LINES
        self.height = _TALL if self.crowded else _HEIGHT
        if self.flat:
            abreast = 1 if chart.stacked else sum(s.width > 0 for s in self.shapes)
            row = max(17.0, 12.5 * abreast)
            self.height = min(560.0, max(60.0, row * len(self.y.ticks)))
        self.bottom = _TOP + self.height

    def _written(self, value: float) -> str:
        """With the same decimals on every bar."""
        unit = self.across.axis.unit
        if unit is Unit.BASIS_POINTS:
            return str(Quantity(value, unit))
        every = [np.asarray(s.x if self.flat else s.y, dtype=float) for s in self.chart.series]
        return shown(value, unit, common_decimals(np.concatenate(every), unit))

    def _fit(self) -> None:
        shapes = self.shapes
        along = [s.along + side * s.width * 0.6 for s in shapes for side in (-1, 1)]
        across = [values for s in shapes for values in (s.value, s.base)]
        for mark in self.chart.marks:
            scale = self.x if mark.axis == "x" else self.y
            (along if scale is self.along else across).append(self._ends(mark))
        # Lying flat, every bar has a line for its name.
        names = 60 if self.flat else 30
        self.along.fit(along, names if self.along.categorical else 11, rounded=False)
        self.across.fit(across, 30 if self.across.categorical else 6, rounded=True)
        room = WIDTH * 0.88 - min(_WIDEST_NAME, _longest(self.y))
        for most in range(len(self.x.ticks) - 1, 1, -1):
            if self.x.categorical or len(self.x.ticks) * (_longest(self.x) + 8) <= room:
                break
            self.x.fit(across if self.flat else along, most, rounded=self.flat)

    @property
    def _labelled(self) -> bool:
        """Whether bars are few enough to carry their values."""
        bars = [s for s in self.shapes if s.series.style in BAR_STYLES]
        count = sum(len(s.along) for s in bars)
        crowded = self.chart.stacked or bool(self.chart.marks)
        if self.flat and len(self.shapes) == 1:
            # Each bar has a line to itself.
            return bool(bars)
        return self.along.categorical and not crowded and count <= _MOST_LABELLED_BARS

    def _ends(self, mark: Mark) -> Floats:
        scale = self.x if mark.axis == "x" else self.y
        return np.array([scale.coordinate(v) for v in (mark.start, mark.end) if v is not None])

    def _px(self, x: Any) -> Any:
        return self.left + self.x.share(x) * self.width

    def _py(self, y: Any) -> Any:
        # Categories read downwards, and numbers upwards.
        share = self.y.share(y)
        return _TOP + (share if self.y.categorical else 1 - share) * self.height

    def _point(self, along: Any, value: Any) -> tuple[Any, Any]:
        x, y = (value, along) if self.flat else (along, value)
        return self._px(x), self._py(y)

    def _label(self, text: Any, x: float, y: float, anchor: str, **options: Any) -> None:
        label = {"text": str(text), "x": float(x), "y": float(y), "anchor": anchor}
        self.labels.append(
            {**label, "width": 200, "colour": style.GREY, "turned": False, **options}
        )

    def block(self) -> dict[str, Any]:
        axes = list(self._axes())
        order = {"band": 0, "bars": 1, "waterfall": 1, "points": 3}
        shapes = sorted(self.shapes, key=lambda s: (order.get(s.series.style, 2), self._weight(s)))
        series = [element for shape in shapes for element in self._series(shape)]
        marks = list(self._marks())
        height = self.bottom + self._x_labels()
        size = f'width="{WIDTH}" height="{height:.1f}" viewBox="0 0 {WIDTH} {height:.1f}"'
        elements = "".join([*axes, *series, *marks, *self._axis_breaks()])
        legend = {str(s.series.name): s for s in self.shapes if str(s.series.name)}
        return {
            "type": "chart",
            "title": str(self.chart.title),
            "caption": str(self.chart.caption) if self.chart.print_caption else "",
            "svg": f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{elements}</svg>',
            "height": height,
            "left": self.left,
            "labels": self.labels,
            "x": str(self.chart.x.title),
            "y": str(self.chart.y.title),
            "legend": [
                {
                    "name": name,
                    "colour": shape.colour,
                    "style": shape.series.style,
                    "opacity": self._opacity(shape),
                    "dashes": _DASHES[shape.dash],
                    "weight": self._weight(shape),
                }
                for name, shape in legend.items()
                if len(legend) > 1
            ],
        }

    def _weight(self, shape: Shape) -> float:
        if shape.series.tone == "muted":
            return 0.8
        return 1.2 if not self.crowded else 1.9 if shape.series.tone else 0.95

    def _axis_breaks(self) -> Iterator[str]:
        """Two slashes across an axis that was cut short of zero, at the end nearer to zero."""
        for scale in (self.x, self.y):
            if not scale.axis.span or scale.axis.log or scale.low <= 0 <= scale.high:
                continue
            end, inwards = (scale.low, 1) if scale.low > 0 else (scale.high, -1)
            if scale is self.y:
                x, y = self.left, self._py(end) - 7 * inwards
                yield _line(x, _TOP, x, self.bottom, style.GREY)
                slashes = [
                    (x - 3.5, y + gap + 1.5, x + 3.5, y + gap - 1.5) for gap in (0, -1.4, 1.4)
                ]
            else:
                x, y = self._px(end) + 7 * inwards, self.bottom
                slashes = [
                    (x + gap - 1.5, y + 3.5, x + gap + 1.5, y - 3.5) for gap in (0, -1.4, 1.4)
                ]
            gap, *edges = slashes
            yield _line(*gap, "#fff", weight=2.6)
            yield from (_line(*edge, style.NAVY, weight=0.8) for edge in edges)

    def _opacity(self, shape: Shape) -> float:
        """The opacity after overlaps: nested bands of one colour are darker towards the middle."""
        if self.chart.histogram and shape.series.style == "bars":
            # Marks, and other histograms, must show through.
            return 0.55
        if shape.series.style != "band":
            return 1.0
        bands = [s for s in self.shapes if s.series.style == "band" and s.colour == shape.colour]
        depth = next(n for n, band in enumerate(bands, 1) if band is shape)
        return 1 - (1 - _BAND) ** depth

    def _axes(self) -> Iterator[str]:
        right = self.left + self.width
        for at, text in self.y.ticks:
            y = self._py(at)
            self._label(text, self.left - 4, y, "right", width=self.left - 4)
            if not self.y.categorical:
                yield _line(self.left, y, right, y, _grid_colour(self.y, at))
        for at, _text in self.x.ticks:
            x = self._px(at)
            yield _line(x, self.bottom, x, self.bottom + 2.5, style.GREY)
            if self.flat:
                yield _line(x, _TOP, x, self.bottom, _grid_colour(self.x, at))
        yield _line(self.left, self.bottom, right, self.bottom, style.GREY)

    def _x_labels(self) -> float:
        """Label the ticks, and return the height that the labels take."""
        ticks = self.x.ticks
        room = self.width / max(len(ticks), 1) - 2 if self.x.categorical else 100.0
        words = [word for _at, text in ticks for word in text.split(" ")]
        upright = max(map(len, words), default=0) * _CHARACTER > room
        for at, text in ticks:
            x, y = self._px(at), self.bottom + 5
            if upright:
                self._label(text, x, y, "right", width=110, turned=True)
            else:
                self._label(text, x, y, "below", width=room)
        if upright:
            return min(_longest(self.x), 110) + 8
        lines = math.ceil(_longest(self.x) * 1.15 / room)
        return 6 + _LINE * max(lines, 1)

    def _series(self, shape: Shape) -> Iterator[str]:
        kind = shape.series.style
        if kind in BAR_STYLES:
            yield from self._bars(shape)
            return
        x, y = self._point(shape.along, shape.value)
        low_x, low_y = self._point(shape.along, shape.base)
        for run in _stretches(~np.isnan(x + y + low_x + low_y)):
            points = _points(x[run], y[run])
            if kind == "band":
                back = _points(low_x[run][::-1], low_y[run][::-1])
                yield f'<polygon points="{points} {back}" fill="{shape.colour}" opacity="{_BAND}"/>'
            elif kind == "points" or len(run) == 1:
                radius = 2.4 if len(x) < 100 else 1.0
                for n in run:
                    centre = f'cx="{x[n]:.2f}" cy="{y[n]:.2f}"'
                    yield f'<circle {centre} r="{radius}" fill="{shape.colours[n]}"/>'
            else:
                pattern, weight = " ".join(map(str, _DASHES[shape.dash])), self._weight(shape)
                dashes = f' stroke-dasharray="{pattern}"' if pattern else ""
                stroke = f'stroke="{shape.colour}" stroke-width="{weight}" stroke-linejoin="round"'
                yield f'<polyline points="{points}" fill="none" {stroke}{dashes}/>'

    def _bars(self, shape: Shape) -> Iterator[str]:
        base = np.where(np.isnan(shape.base), self.across.low, shape.base)
        x0, y0 = self._point(shape.along - shape.width / 2, base)
        x1, y1 = self._point(shape.along + shape.width / 2, shape.value)
        values = shape.series.x if self.flat else shape.series.y
        for n in np.flatnonzero(~np.isnan(x1 + y1)).tolist():
            yield _rectangle(x0[n], y0[n], x1[n], y1[n], shape.colours[n], self._opacity(shape))
            if self.across.axis.span and not self.across.low <= base[n] <= self.across.high:
                yield self._break(x0[n], y0[n], x1[n], y1[n])
            if shape.series.style == "waterfall" and n + 1 < len(base):
                next_bar = self._point(shape.along[n + 1] - shape.width / 2, shape.value[n])
                yield _line(x1[n], y1[n], *next_bar, style.GREY)
            if self._labelled:
                text = self.written(values[n])
                if self.flat:
                    x, y = max(x0[n], x1[n]) + 5, (y0[n] + y1[n]) / 2
                    self._label(text, x, y, "left", backed=True)
                else:
                    x, y = (x0[n] + x1[n]) / 2, min(y0[n], y1[n]) - 3
                    # A label may spread into the gaps beside its bar, which grouped bars lack.
                    room = float(x1[n] - x0[n]) * (1.4 if len(self.shapes) == 1 else 1.0)
                    zoom = min(1.0, room / (len(text) * _CHARACTER))
                    if zoom >= 0.7:
                        self._label(text, x, y, "above", backed=True, zoom=zoom)

    def _break(self, x0: float, y0: float, x1: float, y1: float) -> str:
        """A slash through a bar, near the end at which the axis cuts it."""
        if self.flat:
            x = x0 + math.copysign(7, x1 - x0)
            return _line(x + 2, y0 - 1, x - 2, y1 + 1, "white", weight=2.5)
        y = y0 + math.copysign(7, y1 - y0)
        return _line(x0 - 1, y + 2, x1 + 1, y - 2, "white", weight=2.5)

    def _marks(self) -> Iterator[str]:
        right = self.left + self.width
        taken: list[tuple[float, float, float]] = []
        for mark in self.chart.marks:
            ends, colour = self._ends(mark), style.TONES[mark.tone]
            if np.isnan(ends).any():
                continue
            length = len(str(mark.label)) * _CHARACTER + 4
            if mark.axis == "x":
                x0, x1 = self._px(ends.min()), self._px(ends.max())
                y0, y1 = _TOP, self.bottom
                x, y = x0 + 2 if x0 + length < WIDTH else x0 - length, _TOP - 5
            else:
                x0, x1 = self.left, right
                y0 = self._py(ends.max())
                y1 = self._py(ends.min())
                x, y = right - length, min(y0, y1) - 5
            if mark.end is None:
                yield _line(x0, y0, x1, y1, colour, ' stroke-dasharray="3 2"', weight=0.9)
            else:
                yield _rectangle(x0, y0, x1, y1, colour, 0.14)
            while any(x < b and a < x + length and abs(y - row) < _LINE for a, b, row in taken):
                y += _LINE + 1
            taken.append((x, x + length, y))
            ink = style.GREY if mark.tone == "muted" else colour
            self._label(mark.label, x, y, "left", colour=ink, width=length + 40, backed=True)


def _grid_colour(scale: Scale, at: float) -> str:
    return style.GREY if at == 0 and not scale.axis.log else style.RULE


def _longest(scale: Scale) -> float:
    return max((len(text) for _at, text in scale.ticks), default=0) * _CHARACTER


def _stretches(known: Any) -> list[Any]:
    """The positions of each unbroken stretch, so that a gap in the data is a gap in the line."""
    positions = np.flatnonzero(known)
    return [
        run for run in np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1) if run.size
    ]


def _points(x: Floats, y: Floats) -> str:
    return " ".join(f"{a:.2f},{b:.2f}" for a, b in zip(x, y, strict=True))


def _line(
    x0: float, y0: float, x1: float, y1: float, colour: str, more: str = "", weight: float = 0.5
) -> str:
    ends = f'x1="{x0:.2f}" y1="{y0:.2f}" x2="{x1:.2f}" y2="{y1:.2f}"'
    return f'<line {ends} stroke="{colour}" stroke-width="{weight}"{more}/>'


def _rectangle(x0: float, y0: float, x1: float, y1: float, colour: str, opacity: float) -> str:
    corner = f'x="{min(x0, x1):.2f}" y="{min(y0, y1):.2f}"'
    size = f'width="{abs(x1 - x0):.2f}" height="{abs(y1 - y0):.2f}"'
    return f'<rect {corner} {size} fill="{colour}" opacity="{opacity}"/>'
