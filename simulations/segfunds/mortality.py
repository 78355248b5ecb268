"""Mortality by life and projection year, at best estimate and with a margin either way."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.context import Context
from simulations.files.table import Records
from simulations.mortality.tables import (
    OLDEST_AGE,
    ImprovementScale,
    MortalityTable,
    curtate_expectation,
    monthly,
)
from simulations.segfunds import assumptions
from simulations.segfunds.case import SegfundCase
from simulations.text import _

BEST, HIGHER, LOWER = range(3)


@dataclass(frozen=True)
class Lives:
    """The tables of the case's `mortality`, in its order."""

    sexes: list[str]
    tables: list[MortalityTable]
    scales: list[ImprovementScale | None]

    @classmethod
    def read(cls, case: SegfundCase, context: Context) -> Lives:
        return cls(
            [entry.sex for entry in case.mortality],
            [entry.table.read(context) for entry in case.mortality],
            [e.improvement.read(context) if e.improvement else None for e in case.mortality],
        )

    def table_of(self, records: Records) -> Integers:
        """Each contract's table, or -1."""
        places = np.full(len(records), self.sexes.index("any") if "any" in self.sexes else -1)
        for place, sex in enumerate(self.sexes):
            places[records["sex"] == sex] = place
        return places

    def check(self, records: Records) -> None:
        if self.tables:
            message = _("The mortality tables are only for these: {sexes}.", sexes=self.sexes)
            records.reject(self.table_of(records) < 0, "sex", message)

    def question(self, case: SegfundCase, records: Records, context: Context) -> None:
        """Ask about a table or a scale that says it is for the other sex."""
        places = self.table_of(records)
        for place, entry in enumerate(case.mortality):
            own = None if _is_adjusted(entry, case) else self.tables[place]
            for file, read in ((entry.table, own), (entry.improvement, self.scales[place])):
                if not (file and read and read.lives.sex):
                    continue
                other = "female" if read.lives.sex == "male" else "male"
                if (rows := (places == place) & (records["sex"] == other)).any():
                    cause = _(
                        "The table says “{words}”, and was used for {lives}. Contracts: "
                        "{count:count}. Give them a table of their own.",
                        words=read.lives.words,
                        lives=_("women") if other == "female" else _("men"),
                        count=float(records["count"][rows].sum()),
                    )
                    file.doubt(context, f"lives:{other}", cause)


def _is_adjusted(entry: assumptions.Lives, case: SegfundCase) -> bool:
    """Whether one sex was given another entry's table on purpose, at its own multiple."""
    return entry.sex != "any" and any(
        (other.table.file, other.table.sheet) == (entry.table.file, entry.table.sheet)
        and other.multiple != entry.multiple
        for other in case.mortality
    )


def mortality_rates(
    case: SegfundCase, lives: Lives, records: Records, ends: Integers, years: int
) -> tuple[Floats, Integers]:
    """Monthly rates as [direction, life, year], and each contract's life.

    Ages advance on the valuation date's anniversaries.
    """
    if not lives.tables:
        return np.zeros((3, 1, years)), np.zeros(len(records), dtype=np.int64)
    pairs = np.stack([lives.table_of(records), records["age"]], axis=1)
    distinct, life = np.unique(pairs, axis=0, return_inverse=True)
    elapsed = np.arange(max(years, OLDEST_AGE))
    # The calendar year at the middle of the first year of the projection.
    first_year = case.valuation_date.year + (case.valuation_date.month >= 6)
    rates = np.empty((3, len(distinct), len(elapsed)))
    for place, entry in enumerate(case.mortality):
        own = distinct[:, 0] == place
        ages = distinct[own, 1:] + elapsed
        table = lives.tables[place].ultimate_rates(ages)
        best = today = table * entry.multiple
        if (scale := lives.scales[place]) and entry.base_year:
            today = best * scale.factors(ages, first_year, entry.base_year)
            best = best * scale.factors(ages, first_year + elapsed, entry.base_year)
        best, today = (np.where(table == 1, 1.0, np.minimum(q, 1.0)) for q in (best, today))
        # Past the end of a table, everyone is taken to die.
        expectation = np.maximum(curtate_expectation(np.nan_to_num(best, nan=1.0)), 1e-9)
        extra = case.margins.mortality.margin / 1000 / expectation
        rates[BEST, own] = best
        # The higher rates also ignore future improvement (2350.06).
        rates[HIGHER, own] = np.minimum(np.maximum(best, today) + extra, 1.0)
        lower = best * (1 - case.margins.annuitant_mortality.margin)
        rates[LOWER, own] = np.where(table == 1, 1.0, lower)
    covered = np.isfinite(rates[BEST]).cumprod(axis=1).sum(axis=1)[life]
    records.reject(
        12 * covered < ends,
        "age",
        lambda row: _(
            "The mortality table has no rate for age {age}.", age=records["age"][row] + covered[row]
        ),
    )
    records.raise_problems()
    return monthly(np.nan_to_num(rates[:, :, :years], nan=1.0)), life
