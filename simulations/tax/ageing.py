"""A tax schedule as it would stand at a later date."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace

import numpy as np

from simulations.cases.movement import standing_in
from simulations.context import Context
from simulations.dates import years_between
from simulations.tax.schedule_file import TaxFile, TaxSchedule

_BALANCES = ("tax_liability", "asset_difference")


class AgedTaxFile(TaxFile):
    """Only for analysing a movement. Balances are interpolated, and amounts fall evenly."""

    aged_to: dt.date | None = None

    @classmethod
    def of(cls, file: TaxFile, date: dt.date) -> AgedTaxFile:
        return standing_in(cls, file, aged_to=date)

    def read(self, context: Context) -> TaxSchedule:
        schedule = super().read(context)
        if not (self.date and self.aged_to):
            return schedule
        elapsed = float(years_between(self.date, self.aged_to))
        years, columns = np.arange(schedule.years.max() + 1), {}
        for key in schedule.columns:
            given, values = schedule.given(key)
            if key in _BALANCES:
                columns[key] = np.interp(years + elapsed, given, values)
                continue
            # A blank is the assumptions' amount of other income, and none of anything else.
            yearly = np.full(len(years) + 1, np.nan if key == "other_income" else 0.0)
            yearly[given.astype(int)] = values
            columns[key] = np.interp(years + elapsed, np.arange(len(yearly)), yearly)
        return replace(schedule, years=years, columns=columns)
