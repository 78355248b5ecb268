"""Axes that are cut to show what differs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from valuation.charts.movement import movement_chart
from valuation.charts.spec import Axis


def waterfall_axis(axis: Axis, amounts: Sequence[float]) -> Axis:
    """`amounts` are the opening total, the changes and the closing total."""
    steps = [("", float(amount)) for amount in amounts[1:-1]]
    return replace(axis, span=movement_chart(float(amounts[0]), steps, amounts[-1], "").y.span)
