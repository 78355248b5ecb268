"""The estimation dashboard: the estimates, and how well history agrees with the chosen form."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from simulations.results import Result
from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.spec import Axis, Chart, Dashboard, Mark, Panel, Series, TableView
from valuation.charts.stochastic import histogram_chart

_LEAD = ("volatility", "mean", "reversion_period", "observations")


def dashboard(result: Result) -> Dashboard:
    estimates = TableView(
        result.tables["estimates"],
        caption=_(
            "A higher log-likelihood is a better fit. Each form scales its volatility differently, "
            "so volatilities cannot be compared between forms. A speed with no standard error was "
            "held at its limit. Save an estimate as a draft and fit it to the criteria before "
            "using it."
        ),
        wide=True,
    )
    return Dashboard(
        [result.figures[key] for key in _LEAD if key in result.figures],
        [
            Panel(_("Estimates"), [estimates]),
            Panel(
                _("History"),
                [_history(result), _shocks_in_time(result), _shock_sizes(result)],
                joined=True,
            ),
        ],
        conclusion=list(_conclusion(result)),
    )


def _conclusion(result: Result) -> Iterator[Text]:
    estimates = result.tables["estimates"]
    form = estimates["form"][np.nanargmin(np.abs(estimates["volatility"] - result["volatility"]))]
    yield _(
        "The long rate’s volatility is {volatility:rate} in the {form} form, from "
        "{count:count} monthly changes.",
        volatility=result["volatility"],
        form=estimates.columns["form"].labels.get(form, form),
        count=result["observations"],
    )
    if {"mean", "reversion_period"} <= result.figures.keys():
        yield _(
            "It reverts to a mean of {mean:rate}, with a period of {years:years} years.",
            mean=result["mean"],
            years=round(result["reversion_period"], 1),
        )
    else:
        yield _("This history shows no reversion to a mean.")


def _history(result: Result) -> Chart:
    history = result.tables["history"]
    return Chart(
        "history",
        history.title,
        Axis(_("Month"), Unit.DATE),
        Axis(_("Long rate"), Unit.RATE),
        [Series(_("Long rate"), history["month"], history["long"], tone="primary")],
        [Mark(_("Long-term mean"), "y", result["mean"])] if "mean" in result.figures else [],
        wide=True,
    )


def _shocks_in_time(result: Result) -> Chart:
    history = result.tables["history"]
    return Chart(
        "shocks_in_time",
        _("Shocks over time"),
        Axis(_("Month"), Unit.DATE),
        Axis(_("Standardised shock"), Unit.NUMBER),
        [Series(_("Standardised shock"), history["month"], history["shock"], tone="primary")],
        caption=_("If the form is right, their size does not change with the level of rates."),
    )


def _shock_sizes(result: Result) -> Chart:
    shocks = result.tables["shocks"]
    chart = histogram_chart("shocks", shocks, _("Standardised shock"))
    expected = np.asarray(special.ndtr(shocks["high"]) - special.ndtr(shocks["low"]))
    normal = Series(_("Normal distribution"), chart.series[0].x, expected, tone="accent")
    return replace(chart, series=[*chart.series, normal])
