"""Where a value lies along a chart's axis, and where the axis has its ticks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simulations.arrays import Floats
from simulations.cases.describe import shown_exactly
from simulations.text import shown
from simulations.units import Unit
from valuation.charts.spec import Axis, Values

_FURTHEST = 1e300
_WHOLE_UNITS = (Unit.INDEX, Unit.COUNT)
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200)


@dataclass
class Scale:
    """Categories, dates and logarithms all become coordinates on a plain number line."""

    axis: Axis
    categories: dict[str, int] = field(default_factory=dict)
    low: float = 0.0
    high: float = 1.0
    ticks: list[tuple[float, str]] = field(default_factory=list)

    @property
    def categorical(self) -> bool:
        return self.axis.unit is Unit.TEXT

    def coordinates(self, values: Values) -> Floats:
        """NaN for a value that has no place: a blank, or zero on a logarithmic axis."""
        if self.categorical:
            known = self.categories
            return np.array([known.setdefault(str(v), len(known)) for v in values], dtype=float)
        if self.axis.unit is Unit.DATE:
            days = np.asarray(values, dtype="datetime64[D]")
            return np.where(np.isnat(days), np.nan, days.astype(float))
        numbers = np.asarray(values, dtype=float)
        numbers = np.where(np.isfinite(numbers), numbers, np.nan)
        return np.log10(np.where(numbers > 0, numbers, np.nan)) if self.axis.log else numbers

    def coordinate(self, value: Any) -> float:
        """For a mark, which names a category by its position."""
        if self.categorical and isinstance(value, int | float):
            return float(value)
        return float(self.coordinates([value])[0])

    def fit(self, used: Sequence[Floats], most_ticks: int, *, rounded: bool) -> None:
        """Span every coordinate in `used`; if `rounded`, from one round value to another."""
        if self.categorical:
            self.low, self.high = -0.5, max(len(self.categories), 1) - 0.5
            every = math.ceil(len(self.categories) / most_ticks) or 1
            self.ticks = [(float(at), name) for name, at in self.categories.items()][::every]
            return
        values = np.concatenate([np.empty(0), *used])
        if self.axis.span:
            # Rounding could take it back to zero.
            values, rounded = self.coordinates(self.axis.span), False
        # The distance between the two ends must be finite too.
        values = np.clip(values[~np.isnan(values)], -_FURTHEST, _FURTHEST)
        low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
        if high - low <= 1e-9 * max(abs(low), abs(high), 1e-3):
            spread = 1.0 if self.axis.unit is Unit.DATE else abs(low) * 0.1 or 0.01
            low, high = low - spread, high + spread
        self.low, self.high = low, high
        if self.axis.unit is Unit.DATE:
            self.ticks = _date_ticks(low, high, most_ticks)
        elif self.axis.log:
            margin = (high - low) * 0.04
            self.low, self.high = low - margin, high + margin
            values = _log_ticks(self.low, self.high, most_ticks)
            self.ticks = [(math.log10(value), self._label(value)) for value in values]
        else:
            step = _round_step((high - low) / most_ticks)
            if self.axis.unit in _WHOLE_UNITS and high - low >= 1:
                step = max(step, 1.0)
            if rounded:
                self.low = math.floor(low / step + 1e-9) * step
                self.high = math.ceil(high / step - 1e-9) * step
            self.ticks = [(v, self._label(v)) for v in _multiples(self.low, self.high, step)]

    def share(self, coordinates: Any) -> Any:
        """From 0 at the low end of the axis to 1 at the high end."""
        if self.axis.span:
            coordinates = np.clip(coordinates, self.low, self.high)
        return (np.clip(coordinates, -_FURTHEST, _FURTHEST) - self.low) / (self.high - self.low)

    def _label(self, value: float) -> str:
        return shown_exactly(float(f"{value:.12g}"), self.axis.unit)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def _multiples(low: float, high: float, step: float) -> list[float]:
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return [n * step for n in range(first, last + 1)]


def _log_ticks(low: float, high: float, most: int) -> Floats:
    if high - low < 0.7:
        return np.array(_multiples(10**low, 10**high, _round_step((10**high - 10**low) / most)))
    powers = 10.0 ** np.arange(math.floor(low), math.ceil(high) + 1)
    for factors in ((1, 2, 5), (1, 3), (1,)):
        values = np.outer(powers, factors).ravel()
        values = values[(values >= 10**low) & (values <= 10**high)]
        if len(values) <= most:
            break
    return values[:: math.ceil(len(values) / most) or 1]


def _date_ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    months = (high - low) / 30.44
    step = next((step for step in _MONTH_STEPS if months / step <= most), _MONTH_STEPS[-1])
    if months < 3:
        days = np.arange(math.ceil(low), high + 1, math.ceil((high - low) / most)).astype(int)
        dates = days.astype("datetime64[D]")
    else:
        first, last = np.array([low, high]).astype("datetime64[D]").astype("datetime64[M]")
        starts = np.arange(first, last + 1)
        dates = starts[(starts.astype(int) + 1970 * 12) % step == 0].astype("datetime64[D]")
    return [
        (at, str(day.year) if step >= 12 else shown(day, Unit.DATE))
        for at, day in zip(dates.astype(float).tolist(), dates.tolist(), strict=True)
        if low <= at <= high
    ]
