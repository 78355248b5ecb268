"""The case of an estimation from index history."""

from __future__ import annotations

import datetime as dt
from typing import Literal

from simulations.cases.kind import Case
from simulations.segfunds.index_history_file import IndexHistoryFile
from simulations.segfunds.indices import DRAWN, EQUITY, FORMS
from simulations.settings import Names, Section, setting
from simulations.text import _
from simulations.units import Unit


class SeriesModel(Section):
    name: str = setting(_("Series"), help=_("Its header in the file."), min_length=1)
    form: Literal["lognormal", "two-regime", "currency"] = setting(
        _("Model"), "two-regime", choices={form: FORMS[form] for form in DRAWN}
    )
    currency: str | None = setting(
        _("Currency"),
        None,
        help=_("For a foreign index in its own currency: its exchange rate, from this list."),
        cites="210059, 2360.12",
        shown_when=("form", EQUITY),
        names=(Names("series", where=("form", ("currency",))),),
    )


class IndexFitAssumptions(Section):
    form: Literal["lognormal", "two-regime"] = setting(
        _("Model"), "two-regime", choices={form: FORMS[form] for form in EQUITY}
    )
    projection_years: float = setting(
        _("Years that the valuation projects"),
        30.0,
        help=_("The history should be at least twice as long."),
        cites="210059, 2360.10",
        unit=Unit.YEARS,
        gt=0,
        le=125,
    )
    series: tuple[SeriesModel, ...] = setting(
        _("Series with a model of their own"),
        (),
        help=_("An exchange rate is in Canadian dollars for one unit of the other currency."),
    )


class IndexFitCase(IndexFitAssumptions, Case):
    # Allowed, as in every case file, but the history alone decides the estimates.
    valuation_date: dt.date | None = None
    history: IndexHistoryFile = setting(_("Index history"))
