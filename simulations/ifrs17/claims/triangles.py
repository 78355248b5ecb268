"""Paid triangles, and the development that they show (222159, 3.1)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.ifrs17.claims.settings import Average
from simulations.ifrs17.columns import stacked, table_of
from simulations.ifrs17.timing import INSTANT
from simulations.results import Table
from simulations.text import _


@dataclass(frozen=True, eq=False)
class Triangle:
    """Cumulative payments by year and age. NaN is a cell not observed; zero is an amount."""

    years: NDArray[np.int64]
    ages: Floats
    paid: Floats
    # The file's estimate of each year's ultimate amount, cell by cell, if it has one.
    ultimates: Floats | None = None

    @property
    def moments(self) -> Floats:
        return np.asarray(self.years[:, None] + self.ages)

    @property
    def last_moment(self) -> float:
        return float(self.moments[~np.isnan(self.paid)].max())

    def known_at(self, now: float) -> Triangle | None:
        """Without the cells that lie after `now`, or None if all of them do."""
        seen = ~np.isnan(self.paid) & (self.moments <= now + INSTANT)
        if not seen.any():
            return None
        keep = np.ix_(seen.any(axis=1), seen.any(axis=0))
        return Triangle(
            self.years[keep[0].ravel()],
            self.ages[keep[1].ravel()],
            np.where(seen, self.paid, np.nan)[keep],
            None if self.ultimates is None else self.ultimates[keep],
        )

    def latest_columns(self) -> NDArray[np.intp]:
        return np.asarray(len(self.ages) - 1 - np.argmax(~np.isnan(self.paid[:, ::-1]), axis=1))

    def latest(self, cells: Floats) -> Floats:
        return np.asarray(cells[np.arange(len(self.years)), self.latest_columns()])

    def paid_at(self, when: float) -> Floats:
        """Each year's cumulative payments at a moment, and NaN where the triangle does not say."""
        ages = when - self.years
        columns = np.minimum(np.searchsorted(self.ages, ages - INSTANT), len(self.ages) - 1)
        cells = self.paid[np.arange(len(self.years)), columns]
        on_a_cell = np.abs(self.ages[columns] - ages) < INSTANT
        return np.where(ages < INSTANT, 0.0, np.where(on_a_cell, cells, np.nan))

    def outgrown(self, when: float) -> NDArray[np.bool_]:
        """The years that are older, at a moment, than the triangle's last age."""
        return np.asarray(when - self.years > self.ages[-1] + INSTANT)

    def share_of_zeros(self) -> float:
        return float(np.mean(self.paid[~np.isnan(self.paid)] == 0))

    def factors(self, average: Average, latest_years: int | None) -> Floats:
        """The factor from each age to the next, and NaN where there is nothing to divide by."""
        return _average_ratio(self.paid[:, 1:], self.paid[:, :-1], average, latest_years)

    def paid_to_ultimate(
        self, ultimates: Floats, average: Average, latest_years: int | None
    ) -> Floats:
        bases = np.broadcast_to(ultimates[:, None], self.paid.shape)
        return _average_ratio(self.paid, bases, average, latest_years)


def _average_ratio(
    above: Floats, below: Floats, average: Average, latest_years: int | None
) -> Floats:
    used = ~np.isnan(above) & ~np.isnan(below)
    if latest_years:
        used &= np.cumsum(used[::-1], axis=0)[::-1] <= latest_years
    if average == "simple":
        used &= below != 0
        above, below = above / np.where(used, below, 1.0), np.ones(below.shape)
    total, base = np.where(used, above, 0.0).sum(axis=0), np.where(used, below, 0.0).sum(axis=0)
    return np.asarray(total / np.where(base > 0, base, np.nan))


def factors_to_ultimate(factors: Floats) -> Floats:
    """The last of `factors` is the tail."""
    return np.asarray(np.cumprod(factors[::-1])[::-1])


def triangle_table(triangles: Mapping[tuple[str, str], Triangle]) -> Table:
    """Every observed cell, cumulative."""
    parts = []
    for (segment, basis), triangle in triangles.items():
        rows, columns = np.nonzero(~np.isnan(triangle.paid))
        parts.append(
            {
                "segment": segment,
                "basis": basis,
                "year": triangle.years[rows],
                "age": np.round(triangle.ages[columns] * 12, 4),
                "paid": triangle.paid[rows, columns],
            }
        )
    return table_of(_("Cumulative paid triangles"), stacked(parts))
