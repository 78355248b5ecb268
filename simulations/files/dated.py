"""Files whose data are as at a date, and what a run at another date does with them."""

from __future__ import annotations

import datetime as dt
from typing import ClassVar

from simulations.context import Context
from simulations.dates import add_months
from simulations.files.source import FileInput
from simulations.settings import setting
from simulations.text import _

# Cash flows that are older than this say little about the business now in force.
_MOST_MONTHS_AGED = 12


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
                "the file of that date.",
                date=self.date,
                valuation_date=valuation_date,
            )
            self.doubt(context, f"date:{valuation_date}", cause, key="date")

    def _can_age_to(self, valuation_date: dt.date) -> bool:
        assert self.date
        last = add_months(self.date, _MOST_MONTHS_AGED).item()
        return self.ages and self.date < valuation_date <= last
