"""Discount cash flows, and find every rate that gives them a wanted value."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from simulations.arrays import Floats
from simulations.curves.curve import TIME_TOLERANCE
from simulations.results import Check
from simulations.text import Message, _

# Roots are looked for between these, for a rate or a margin.
LOWEST, HIGHEST = -0.25, 0.5
_SEARCH_POINTS = 751
_ROOT_TOLERANCE = 1e-15


@dataclass(frozen=True, eq=False)
class Flows:
    """Outflows, at times in years and in any order."""

    times: Floats
    amounts: Floats

    def __add__(self, other: Flows) -> Flows:
        return Flows(np.append(self.times, other.times), np.append(self.amounts, other.amounts))

    def paid_by(self, years: float) -> Flows:
        return self._where(~self._outstanding(years))

    def after(self, years: float) -> Flows:
        """What is still to be paid after some years, timed from then."""
        later = self._where(self._outstanding(years))
        return Flows(later.times - years, later.amounts)

    def _outstanding(self, years: float) -> np.ndarray:
        # A payment on a later date counts as made by then. One due at time 0 is still outstanding.
        return (self.times > years + TIME_TOLERANCE) | (years == 0)

    def _where(self, mask: np.ndarray) -> Flows:
        return Flows(self.times[mask], self.amounts[mask])


@dataclass(frozen=True, eq=False)
class Vector:
    """An annual effective rate for each step. The last holds afterwards."""

    rates: Floats
    per_year: int

    def value(self, flows: Flows, start: float = 0.0) -> float:
        """At `start`, of flows timed from then. NaN if a rate is -100% or less."""
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            growth = self._growth(np.append(start, flows.times + start))
            return float((flows.amounts * np.exp(growth[0] - growth[1:])).sum())

    def _growth(self, times: Floats) -> Floats:
        forces = np.log1p(self.rates)
        dates = np.arange(len(forces) + 1) / self.per_year
        known = np.interp(times, dates, np.append(0.0, np.cumsum(forces)) / self.per_year)
        return known + forces[-1] * np.maximum(times - dates[-1], 0)


def all_roots(excess: Callable[[float], float]) -> list[float]:
    """Every root from `LOWEST` to `HIGHEST`, in order.

    Cash flows of both signs can have several. The turning points are found first, so that two
    roots between neighbouring points of the search are not missed.
    """
    points = np.linspace(LOWEST, HIGHEST, _SEARCH_POINTS)
    values = np.array([excess(point) for point in points])
    slopes = np.sign(np.diff(values))
    known = dict(zip(points.tolist(), values.tolist(), strict=True))
    for i in np.flatnonzero(slopes[:-1] * slopes[1:] < 0).tolist():
        turn = minimize_scalar(
            lambda x, sign=slopes[i]: -sign * excess(x),
            bounds=(points[i], points[i + 2]),
            method="bounded",
            options={"xatol": 1e-12},
        )
        known[float(turn.x)] = excess(turn.x)
    ordered = sorted(known)
    roots = [point for point in ordered if known[point] == 0]
    for left, right in pairwise(ordered):
        if np.sign(known[left]) * np.sign(known[right]) < 0:
            roots.append(brentq(excess, left, right, xtol=_ROOT_TOLERANCE))
    return sorted(roots)


def nearest(roots: Sequence[float], expected: float) -> float | None:
    return min(roots, key=lambda root: abs(root - expected), default=None)


def root_check(
    key: str, title: Message, roots: Sequence[float], taken: float | None, cites: str
) -> Check:
    """Passes when exactly one value reproduces the liability."""
    if taken is None:
        message = _(
            "No value from {lowest:rate} to {highest:rate} reproduces the liability.",
            lowest=LOWEST,
            highest=HIGHEST,
        )
    elif len(roots) > 1:
        message = _(
            "More than one value reproduces the liability: {roots:rate}. The most plausible, "
            "{taken:rate}, is used.",
            roots=list(roots[:6]),
            taken=taken,
        )
    else:
        message = _("One value reproduces the liability: {taken:rate}.", taken=taken)
    return Check(key, title, len(roots) == 1, message, cites)
