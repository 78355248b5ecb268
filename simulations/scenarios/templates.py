"""Starting points for designed scenarios."""

from __future__ import annotations

from typing import Literal

from simulations.scenarios.design_rows import DesignRow
from simulations.text import _

Movement = Literal["parallel", "steepening", "flattening", "spreads", "nodes"]

TEMPLATE_CAUTION = _(
    "The scenarios on the ultimate reinvestment rates follow a template that has not been checked "
    "against the Standards. Only the six rates themselves are promulgated (221065, 3.1)."
)


def ultimate_rate_template() -> list[DesignRow]:
    """A base scenario and eight others on the 2021 ultimate reinvestment rates."""
    return [
        *_alike("base", {20: "forward", 40: "0.3 previous + 0.7 median", 60: "median"}, whole=True),
        *_alike("1", {1: "0.9 opening", 20: "0.1 opening + 0.9 low", 40: "low"}),
        *_alike("2", {1: "1.1 opening", 20: "0.1 opening + 0.9 high", 40: "high"}),
        *_cycling("3", "low", {5: "0.5 (0.8 opening + 0.2 low)", 10: "0.6 long"}),
        *_cycling("4", "high", {5: "1.5 (0.8 opening + 0.2 high)", 10: "0.6 long"}),
        *_cycling("5", "low", {5: "0.4 long", 9: "1.2 long", 13: "repeat from 5"}),
        *_cycling("6", "high", {5: "1.2 long", 9: "0.4 long", 13: "repeat from 5"}),
        *_toward_median("7", 0.8),
        *_toward_median("8", 1.2),
    ]


def movement(kind: Movement, name: str, size: float, year: float) -> list[DesignRow]:
    """One of the other scenarios of 210059, 2330.30, complete by `year` and then held.

    `size` is the change in the level or the slope, or for spreads their share of the opening ones.
    """
    if kind == "spreads":
        return [DesignRow(name, year, spread=f"{size * 100:g}%", whole_curve=True)]
    if kind == "nodes":
        return [DesignRow(name, year, "opening", "opening")]
    short, long = {"parallel": (1, 1), "steepening": (-0.5, 0.5), "flattening": (0.5, -0.5)}[kind]
    return [DesignRow(name, year, _shifted(short * size), _shifted(long * size), whole_curve=True)]


def _shifted(change: float) -> str:
    return f"opening {'-' if change < 0 else '+'} {abs(change) * 10_000:g} bp"


def _alike(name: str, nodes: dict[int, str], *, whole: bool = False) -> list[DesignRow]:
    return [DesignRow(name, year, node, node, whole_curve=whole) for year, node in nodes.items()]


def _toward_median(name: str, share: float) -> list[DesignRow]:
    nodes = {
        1: "opening",
        20: "(0.3 opening + 0.7 median)",
        40: "(0.1 opening + 0.9 median)",
        60: "median",
    }
    return _alike(name, {year: f"{share} {node}" for year, node in nodes.items()}, whole=True)


def _cycling(name: str, first: str, short: dict[int, str]) -> list[DesignRow]:
    share, second = (0.75, "high") if first == "low" else (1.25, "low")
    long = {5: f"{share} (0.8 opening + 0.2 {first})", 10: first, 20: second, 30: "repeat from 10"}
    return [
        DesignRow(name, year, short.get(year, ""), long.get(year, ""))
        for year in sorted({*short, *long})
    ]
