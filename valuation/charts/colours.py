"""The colours and dashes of charts, on the screen and in exports."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from valuation.charts.spec import Series

Dash = Literal["solid", "dash", "dot", "dashdot"]

INK, PAPER, GRID, RULE = "#334155", "#ffffff", "#e8edf3", "#aab7c6"
TONES = {
    "primary": "#12304f",
    "accent": "#c2570c",
    "muted": "#7d8da1",
    "pass": "#0b7a6f",
    "fail": "#b42318",
}
# About as many hues as can be told apart. Further lines take them again, with another dash.
PALETTE = (
    *(TONES["primary"], TONES["pass"], TONES["accent"]),
    *("#2f7fd1", "#8a4fd6", "#c92a7a", "#5f8f12", "#a8820a", "#0a9bb8"),
)
# What each colour becomes in the dark theme.
DARK = {
    INK: "#c3cfdc",
    PAPER: "#152130",
    GRID: "#243244",
    RULE: "#4d5f75",
    "#12304f": "#a9c4e4",
    "#c2570c": "#f59a4e",
    "#7d8da1": "#8395ab",
    "#0b7a6f": "#3fc4b0",
    "#b42318": "#ff7a6e",
    "#2f7fd1": "#5ea4f0",
    "#8a4fd6": "#b48cf2",
    "#c92a7a": "#f277b2",
    "#5f8f12": "#9fcf4d",
    "#a8820a": "#e3c143",
    "#0a9bb8": "#4fd0ea",
}
_DASHES: tuple[Dash, ...] = ("solid", "dot", "dashdot")


@dataclass(frozen=True)
class Pen:
    colour: str
    dash: Dash = "solid"


def pens(series: Sequence[Series]) -> list[Pen]:
    """A pen for each series. One with no tone has its own, or that of another of its name."""
    by_name = {str(one.name): Pen(TONES[one.tone]) for one in series if one.tone}
    free = [colour for colour in PALETTE if colour not in {TONES[s.tone] for s in series if s.tone}]
    spare = itertools.cycle([Pen(colour, dash) for dash in _DASHES for colour in free])
    found = []
    for one in series:
        if str(one.name) not in by_name:
            by_name[str(one.name)] = next(spare)
        pen = Pen(TONES[one.tone]) if one.tone else by_name[str(one.name)]
        dashed = one.style == "dashed" and pen.dash == "solid"
        found.append(Pen(pen.colour, "dash") if dashed else pen)
    return found
