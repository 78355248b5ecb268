"""The dashboard of a built IFRS 17 discount curve."""

from __future__ import annotations

import dataclasses

import numpy as np

from simulations.ifrs17.columns import PORTFOLIOS
from simulations.results import Result, Table
from simulations.text import _
from simulations.units import Unit
from valuation.charts.spec import Axis, Block, Chart, Dashboard, Panel, Series, TableView, Tone

_TERM = Axis(_("Term in years"), Unit.YEARS)
_SHOWN_TERMS = (1, 2, 3, 4, 5, 7, 10, 20, 30, 50, 70, 100)
# A reference curve is dashed, in the colour of the curve that it is compared with.
_TONES: dict[str, Tone] = {
    "incurred_rate": "primary",
    "illiquid_reference": "primary",
    "coverage_rate": "accent",
    "liquid_reference": "accent",
    "risk_free": "muted",
}


def curves_chart(curves: Table) -> Chart:
    series = []
    for key, tone in _TONES.items():
        if key in curves.columns:
            known = curves.take(~np.isnan(curves[key]))
            line = Series(curves.columns[key].label, known["term"], known[key], tone=tone)
            series.append(dataclasses.replace(line, style="dashed") if "reference" in key else line)
    caption = _("Choose the market's yields at submission to see the reference curves.")
    return Chart(
        "curves",
        _("Discount curves"),
        _TERM,
        Axis(_("Spot rate"), Unit.RATE),
        series,
        caption="" if "liquid_reference" in curves.columns else caption,
    )


def dashboard(result: Result) -> Dashboard:
    curves = result.tables["curves"]
    observed = curves.take(~np.isnan(curves["risk_free"]))
    premiums = Chart(
        "premiums",
        _("Illiquidity premium"),
        _TERM,
        Axis(_("Premium"), Unit.RATE),
        [
            Series(curves.columns[key].label, observed["term"], observed[key], tone=_TONES[like])
            for key, like in (
                ("illiquid_premium", "incurred_rate"),
                ("liquid_premium", "coverage_rate"),
            )
        ],
    )
    derivation = TableView(curves.take(np.isin(curves["term"], _SHOWN_TERMS)), wide=True)
    panels = [Panel(_("Curves"), [curves_chart(curves), premiums, derivation])]
    if portfolio := result.tables.get("portfolio"):
        panels.append(_portfolio(portfolio))
    conclusion = [
        _(
            "The spot rate for incurred claims is {five:rate} at 5 years and {thirty:rate} at 30.",
            five=result["rate_5y"],
            thirty=result["rate_30y"],
        ),
        _("The illiquidity premium at 5 years is {premium:rate}.", premium=result["premium_5y"]),
    ]
    return Dashboard(list(result.figures.values()), panels, conclusion=conclusion)


def _portfolio(table: Table) -> Panel:
    names = table.columns["rating"].labels
    by_rating = [
        Series(names[rating], rows["term"], rows["market_yield"])
        for rating in dict.fromkeys(table["rating"])
        if rating not in PORTFOLIOS and (rows := table.take(table["rating"] == rating))
    ]
    y = Axis(_("Annual effective yield"), Unit.RATE)
    blocks: list[Block] = [
        Chart("ratings", _("Market yields by rating"), _TERM, y, by_rating, wide=True)
    ]
    for key, title in reversed(PORTFOLIOS.items()):
        if rows := table.take(table["rating"] == key):
            columns = {name: column for name, column in rows.columns.items() if name != "rating"}
            blocks.append(TableView(Table(title, columns), wide=True))
    return Panel(_("Reference portfolio"), blocks)
