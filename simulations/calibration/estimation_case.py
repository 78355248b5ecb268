"""The case of an estimation from rate history."""

from __future__ import annotations

import datetime as dt

from simulations.cases.kind import Case
from simulations.curves.history_file import HistoryFile
from simulations.settings import Section, setting
from simulations.stochastic.sections import LONG_FORMS, LongForm
from simulations.text import _


class EstimationAssumptions(Section):
    form: LongForm = setting(
        _("Form"),
        "cir",
        help=_("All four forms are estimated and compared. This one leads the result."),
        choices=LONG_FORMS,
        cites="209122, Annex A",
    )
    limit_reversion: bool = setting(
        _("Keep the mean reversion period to 14.5 years or more"),
        True,
        help=_(
            "The calibration criteria allow no faster reversion, whatever the history suggests."
        ),
        cites="221065, 4.1",
    )


class EstimationCase(EstimationAssumptions, Case):
    history: HistoryFile = setting(_("Rate history"))
    start: dt.date | None = setting(
        _("First month"), None, help=_("Leave it blank to start with the history.")
    )
    end: dt.date | None = setting(
        _("Last month"), None, help=_("Leave it blank to end with the history.")
    )
