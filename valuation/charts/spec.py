"""A dashboard as plain data, from which the page, its downloads and the PDF report are drawn.

Values are in the engine's units (a rate is a decimal). A `Text` that is a plain `str` is a user's
own text: whoever draws it escapes it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import NDArray

from simulations.results import Figure, Table
from simulations.text import Text
from simulations.units import Unit

Values = Sequence[Any] | NDArray[Any]
# Colours by meaning. With none, a series takes the next colour of the palette.
Tone = Literal["primary", "accent", "muted", "pass", "fail"]


@dataclass(frozen=True)
class Drill:
    """A link to one of the kind's `details`."""

    detail: str
    query: Mapping[str, str]


@dataclass(frozen=True)
class Axis:
    """An axis in `Unit.TEXT` has categories, in the order given."""

    title: Text
    unit: Unit
    log: bool = False
    # Its two ends, where it should not start at zero.
    span: tuple[float, float] | None = None


@dataclass(frozen=True)
class Series:
    name: Text
    x: Values
    y: Values
    # A waterfall's first and last values are totals, and the others are changes.
    style: Literal["line", "dashed", "bars", "points", "band", "waterfall"] = "line"
    tone: Tone | None = None
    # For a band: its lower edge, `y` being the upper.
    low: Values | None = None
    # A tone for each bar or point.
    tones: Sequence[Tone] | None = None
    # Where a click on each point leads.
    drills: Sequence[Drill | None] | None = None


@dataclass(frozen=True)
class Mark:
    """A labelled line across the chart at `start`, or a shaded span from `start` to `end`."""

    label: Text
    axis: Literal["x", "y"]
    start: float
    end: float | None = None
    tone: Tone = "accent"


@dataclass(frozen=True)
class Chart:
    key: str
    title: Text
    x: Axis
    y: Axis
    series: Sequence[Series]
    marks: Sequence[Mark] = ()
    caption: Text = ""
    stacked: bool = False
    # Bars that touch, with x at their centres.
    histogram: bool = False
    wide: bool = False
    # False leaves the caption out of the report, as for one that says where to click.
    print_caption: bool = True


@dataclass(frozen=True)
class TableView:
    """A short table shown in place. Every table of a result also has its own paged view."""

    table: Table
    # Where each row's first cell leads.
    drills: Sequence[Drill | None] | None = None
    # Rows shown as totals, by position.
    totals: Sequence[int] = ()
    caption: Text = ""
    wide: bool = False


@dataclass(frozen=True)
class Cell:
    """A value, smaller lines beneath it, and a verdict."""

    text: Text
    details: Sequence[Text] = ()
    verdict: Literal["pass", "fail", "untested"] | None = None
    # A caution shown as a marker, such as a margin within sampling error.
    flag: Text = ""


@dataclass(frozen=True)
class Grid:
    """A two-way table, such as calibration criteria or a triangle."""

    title: Text
    corner: Text
    # Each column's header, with the header above it. Equal neighbours above are merged.
    columns: Sequence[tuple[Text, Text]]
    rows: Sequence[tuple[Text, Sequence[Cell | None]]]
    caption: Text = ""
    wide: bool = True


@dataclass(frozen=True)
class Lookup:
    """A small form that opens a detail by what the user types, such as a scenario's number."""

    title: Text
    detail: str
    # The label of each query parameter.
    fields: Mapping[str, Text]
    caption: Text = ""
    wide: bool = False


Block = Chart | TableView | Grid | Lookup


@dataclass(frozen=True)
class Panel:
    title: Text
    blocks: Sequence[Block]
    # Reference material, such as a calibration. A report makes an annex of it.
    annex: bool = False


@dataclass(frozen=True)
class Dashboard:
    """The page shows the conclusion, `lead`, the result's checks, then a tab for each panel."""

    lead: Sequence[Figure]
    panels: Sequence[Panel]
    # The title of a detail page.
    title: Text = ""
    # An overall verdict to put before the figures, with its wording.
    verdict: tuple[bool, Text] | None = None
    # What the result comes to, in whole sentences. See `conclusions` for the amounts in them.
    conclusion: Sequence[Text] = ()
