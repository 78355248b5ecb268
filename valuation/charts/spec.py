"""A dashboard as plain data, from which the page, its downloads and the PDF report are drawn.

Values are in the engine's units (a rate is a decimal). A `Text` that is a plain `str` is a user's
own text: whoever draws it escapes it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import NDArray

from simulations.results import Figure, Result, Table
from simulations.text import Text
from simulations.units import Unit

Values = Sequence[Any] | NDArray[Any]
# Colours by meaning. With none, a series takes the next colour of the palette.
Tone = Literal["primary", "accent", "muted", "pass", "fail"]
# With more categories than this, longer names do not fit side by side on a phone.
_FEW_CATEGORIES, _SHORT_NAME = 4, 5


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
    # On screen, only its title shows until it is opened.
    folded: bool = False
    # Not drawn, since it shows nothing that differs. Its data can still be downloaded.
    spare: bool = False

    @property
    def categories(self) -> list[str]:
        return list(dict.fromkeys(str(name) for series in self.series for name in series.x))

    @property
    def is_crowded(self) -> bool:
        """Whether it has too many long names to stand side by side."""
        names = self.categories if self.x.unit is Unit.TEXT else []
        return len(names) > _FEW_CATEGORIES and max(map(len, names)) > _SHORT_NAME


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
    # On screen, only its title shows until it is opened.
    folded: bool = False


@dataclass(frozen=True)
class Lookup:
    """A small form that opens a detail by what the user types, such as a scenario's number."""

    title: Text
    detail: str
    # The label of each query parameter.
    fields: Mapping[str, Text]
    caption: Text = ""
    wide: bool = False

    @property
    def anchor(self) -> str:
        return "-".join(("lookup", self.detail, *self.fields))


Block = Chart | TableView | Grid | Lookup


@dataclass(frozen=True)
class Panel:
    """Its position is its address, `#panel-1` and so on, so a new one goes after the others."""

    title: Text
    blocks: Sequence[Block]
    # Reference material, such as a calibration. A report makes an annex of it.
    annex: bool = False
    # What its blocks come to, in whole sentences.
    summary: Sequence[Text] = ()
    # Whether it shares the tab of the panel before it.
    joined: bool = False
    # Whether its tab is marked as holding a failure.
    failed: bool = False


@dataclass(frozen=True)
class Link:
    text: Text
    drill: Drill


@dataclass(frozen=True)
class Step:
    """From a drill-down to its neighbours, such as the years before and after."""

    title: Text
    previous: Link | None
    next: Link | None


@dataclass(frozen=True)
class Parent:
    """The run that a drill-down belongs to, for a dashboard function with a `parent` argument."""

    result: Result
    # Calculates another of its drill-downs, such as the base scenario.
    open: Callable[[Drill], Result]


@dataclass(frozen=True)
class Known:
    """The values that one parameter of a drill-down can take, to suggest after a slip."""

    values: Values
    labels: Mapping[str, Text] | None = None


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
    # For a drill-down: its neighbours, and the drill-downs that it is a part of.
    steps: Sequence[Step] = ()
    trail: Sequence[Link] = ()
