"""Axes that are cut to show what differs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from valuation.charts.movement import broken_span
from valuation.charts.spec import Axis


def waterfall_axis(axis: Axis, amounts: Sequence[float]) -> Axis:
    """`amounts` are the opening total, the changes and the closing total."""
    return replace(axis, span=broken_span([float(level) for level in accumulate(amounts[:-1])]))
