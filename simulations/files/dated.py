"""Files whose data are as at a date, and what a run at another date does with them."""

from __future__ import annotations

import datetime as dt
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats, Mask
from simulations.context import Context
from simulations.dates import add_months, years_between
from simulations.errors import refuse
from simulations.files.source import FileInput
from simulations.settings import setting
from simulations.text import _

# Cash flows that are older than this say little about the business now in force.
_MOST_MONTHS_AGED = 12
# In years: well under a day, and enough for a month written as 0.0833.
_SAME_TIME = 1e-3
# Files that differ only in these options read the same bytes as the same data.
NOT_OF_READING = {"file", "date", "confirmed", "carried"}


class DatedFile(FileInput):
    """Cash flows, holdings, policies or contracts."""

    # Whether its reader can bring it to a later date, by dropping what was due in between.
    ages: ClassVar[bool] = False

    date: dt.date | None = setting(
        _("Data as at"), None, help=_("The date at which the file describes the business.")
    )

    def question_date(self, context: Context, valuation_date: dt.date) -> None:
        """Every run does this for each of its dated files."""
        if self.date is None:
            context.note(
                _(
                    "{file} has no date, so it was taken to be as at {date:date}.",
                    file=self.file,
                    date=valuation_date,
                )
            )
        elif self.date != valuation_date and not self._can_age_to(valuation_date):
            cause = _(
                "The data are as at {date:date}, and were valued at {valuation_date:date}. Use "
                "a file as at {valuation_date:date}, or change the valuation date.",
                date=self.date,
                valuation_date=valuation_date,
            )
            self.doubt(context, f"date:{valuation_date}", cause, key="date")

    def start(self, valuation_date: dt.date) -> dt.date:
        """The date from which the file's periods count. Later data cannot be made younger."""
        return min(self.date or valuation_date, valuation_date)

    def aged(
        self,
        context: Context,
        when: NDArray[Any],
        amounts: Floats,
        valuation_date: dt.date,
        next_day: Floats | None = None,
    ) -> tuple[Mask, Floats]:
        """Which amounts are still to come, and every one's years from the valuation date.

        `when` holds dates, or years from `start`. `next_day` is the part of each amount that is
        due just after its date: a row on the valuation date that has one is kept, at time 0.
        """
        start = self.start(valuation_date)
        if when.dtype.kind == "M":
            times = years_between(valuation_date, when)
        else:
            times = when - years_between(start, valuation_date)
        if start == valuation_date:
            return np.ones(len(times), dtype=bool), times
        to_come = times > _SAME_TIME
        dropped = float(amounts[~to_come].sum())
        if next_day is not None:
            partly = (np.abs(times) <= _SAME_TIME) & (next_day != 0)
            to_come, times = to_come | partly, np.where(partly, 0.0, times)
            dropped -= float(next_day[partly].sum())
        if not to_come.any():
            message = _(
                "The data are as at {date:date}, and all of them fall before the valuation date.",
                date=start,
            )
            raise refuse(message, file=self.file)
        context.note(
            _(
                "{file} is as at {date:date}, and was aged to {valuation_date:date}. What fell "
                "due in between, {amount:money} in all, was dropped, and the rest keeps its dates.",
                file=self.file,
                date=start,
                valuation_date=valuation_date,
                amount=dropped,
            )
        )
        return to_come, times

    def _record_date(self, context: Context, stated: dt.date, surely: bool) -> None:
        super()._record_date(context, stated, surely)
        if self.date:
            self.question_stated_date(context, self.date)

    def _can_age_to(self, valuation_date: dt.date) -> bool:
        assert self.date
        in_reach = np.datetime64(valuation_date) <= add_months(self.date, _MOST_MONTHS_AGED)
        return self.ages and self.date < valuation_date and bool(in_reach)
