"""The quartile-dispersion test of mean reversion (221065, Annex A)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from simulations.results import Column, Table
from simulations.standards.calibration import DISPERSION_YEARS
from simulations.text import _
from simulations.units import Unit

TAIL_TESTS = {"low": _("Sustained low rates"), "high": _("Sustained high rates")}
_TAILS = {"low": _("Low rates"), "high": _("High rates")}
# Less than this is rounding, not dispersion.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Dispersion:
    """How far an outer quartile's mean lies from that of the two middle quartiles."""

    tail: str
    # The share that must be kept.
    least: float
    ranked: float = math.nan
    later: float = math.nan
    # The standard error of the margin.
    error: float = math.nan

    @property
    def margin(self) -> float:
        return self.later - self.least * self.ranked

    @property
    def kept(self) -> float:
        return self.later / self.ranked if self.ranked > _NEGLIGIBLE else math.nan

    @property
    def passed(self) -> bool | None:
        return None if math.isnan(self.kept) else self.kept >= self.least


def dispersions(ranked: Floats | None, later: Floats | None, least: float) -> list[Dispersion]:
    """For low and for high rates. Scenarios keep the quartile that they had when ranked."""
    if ranked is None or later is None or len(ranked) < 4:
        return [Dispersion(tail, least) for tail in _TAILS]
    order, quarter = np.argsort(ranked, kind="stable"), len(ranked) // 4
    low, middle, high = np.split(order, [quarter, len(order) - quarter])
    beyond = later - least * ranked
    found = []
    for tail, above, below in (("low", middle, low), ("high", high, middle)):
        then, afterwards = (float(r[above].mean() - r[below].mean()) for r in (ranked, later))
        error = math.sqrt(sum(beyond[group].var() / len(group) for group in (above, below)))
        found.append(Dispersion(tail, least, then, afterwards, error))
    return found


def dispersion_table(found: Sequence[Dispersion], year: int) -> Table:
    def at(year: int, values: list[float]) -> Column:
        return Column(_("Dispersion in year {year:index}", year=year), Unit.RATE, values)

    return Table(
        _("Mean reversion by quartile dispersion"),
        {
            "tail": Column(_("Quartile"), Unit.TEXT, [d.tail for d in found], _TAILS),
            "ranked": at(year, [d.ranked for d in found]),
            "later": at(year + DISPERSION_YEARS, [d.later for d in found]),
            "kept": Column(_("Share kept"), Unit.RATE, [d.kept for d in found]),
            "least": Column(_("Share required"), Unit.RATE, [d.least for d in found]),
            "passed": Column(_("Verdict"), Unit.VERDICT, [d.passed for d in found]),
        },
    )
