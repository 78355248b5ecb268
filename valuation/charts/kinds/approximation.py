"""The result page of an approximation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simulations.results import Column, Figure, Result, Table
from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.conclusions import Amount, Headline
from valuation.charts.movement import waterfall_axis
from valuation.charts.spec import (
    Axis,
    Block,
    Cell,
    Chart,
    Dashboard,
    Grid,
    Mark,
    Panel,
    Series,
    TableView,
)

_YEAR, _LIABILITY = Axis(_("Year"), Unit.YEARS), Axis(_("Liability"), Unit.MONEY)
_LIABILITIES = ("liability", "reported_liability")
_ROLLED = (*_LIABILITIES, "full_liability", "approximation_error", "calm_liability", "roll_margin")
_FITTED = (*_LIABILITIES, "base_liability", "level_rate", "c3_margin", "roll_margin")
_PARAMETERS = (
    "level_rate",
    "graded_start_rate",
    "ultimate_rate",
    "yield_shift",
    "c3_margin",
    "c3_final_margin",
)


def dashboard(result: Result) -> Dashboard:
    panels = [
        Panel(_("Roll-forward"), list(_roll_forward(result))),
        Panel(_("Equivalent discount rates"), list(_rates(result))),
        Panel(_("Projected liabilities"), list(_projected(result))),
    ]
    rolled = "validation" in result.tables
    if not rolled:
        panels.append(panels.pop(0))
    lead = [
        result.figures[key] for key in (_ROLLED if rolled else _FITTED) if key in result.figures
    ]
    conclusion = list(_rolled_to(result) if rolled else _fitted_to(result))
    return Dashboard(lead, [panel for panel in panels if panel.blocks], conclusion=conclusion)


def _rolled_to(result: Result) -> Iterator[Text]:
    yield _("The rolled-forward liability is {amount}.", amount=Headline(result["liability"]))
    if "approximation_error" not in result.figures:
        yield _("It was not tested against a full valuation at this date.")
        return
    error = result["approximation_error"]
    values = {"error": Amount(abs(error)), "threshold": Amount(result["materiality_threshold"])}
    if error < 0:
        yield _(
            "That is {error} below the full valuation, and materiality is {threshold}.", **values
        )
    else:
        yield _(
            "That is {error} above the full valuation, and materiality is {threshold}.", **values
        )


def _fitted_to(result: Result) -> Iterator[Text]:
    amount = Headline(result["liability"], basis=_("by a full valuation at the test date"))
    yield _("The liability is {amount}.", amount=amount)
    if "level_rate" in result.figures:
        yield _("A level discount rate of {rate:rate} reproduces it.", rate=result["level_rate"])


def _roll_forward(result: Result) -> Iterator[Block]:
    if "roll_forward" not in result.tables:
        return
    table = result.tables["roll_forward"]
    caption = _(
        "At the valuation date, the supporting assets are {share:rate} of the segment's. The C-3 "
        "provision takes {margin:bp} basis points off the spot rates.",
        share=result["asset_share"],
        margin=result["roll_margin"],
    )
    yield TableView(table, totals=(len(table) - 1,), caption=caption, wide=True)
    if "validation" not in result.tables:
        return
    book, market, liabilities, provision, _total = table["change"]
    steps = [
        (_("Test date"), table["test"][-1]),
        (_("Cash flows"), liabilities),
        (_("C-3 provision"), provision),
        (_("Book less market"), book + market),
        (_("Valuation date"), table["later"][-1]),
    ]
    labels, amounts = zip(*steps, strict=True)
    bridge = Series(_("Liability"), labels, amounts, "waterfall")
    title = _("From the test date to the valuation date")
    yield Chart("bridge", title, Axis("", Unit.TEXT), waterfall_axis(_LIABILITY, amounts), [bridge])
    methods = result.tables["validation"]
    if "error" in methods.columns:
        names = [methods.columns["method"].labels[key] for key in methods["method"]]
        errors = Series(
            _("Error"),
            names,
            methods["error"],
            "bars",
            tones=["pass" if passed else "fail" for passed in methods["passed"]],
        )
        threshold = result["materiality_threshold"]
        yield Chart(
            "errors",
            _("Error against the full valuation"),
            Axis("", Unit.TEXT),
            Axis(_("Error"), Unit.MONEY),
            [errors],
            [Mark(_("Materiality threshold"), "y", -threshold, threshold, "muted")],
        )
    caption = _("The discount rates are those of the test date, so they ignore the new curve.")
    yield TableView(methods, caption=caption, wide="error" in methods.columns)


def _lines(table: Table, x: str) -> list[Series]:
    def line(key: str, column: Column) -> Series:
        if key == "base":
            return Series(column.label, table[x], column.values, "dashed", "muted")
        return Series(column.label, table[x], column.values)

    return [line(key, column) for key, column in table.columns.items() if key != x]


def _rates(result: Result) -> Iterator[Block]:
    table = result.tables["discount_rates"]
    if lines := _lines(table, "start"):
        caption = _(
            "Each method's rates reproduce the full valuation at the test date. The C-3 margins "
            "come off the base scenario's yields."
        )
        yield Chart(
            "rates",
            table.title,
            _YEAR,
            Axis(_("Rate"), Unit.RATE),
            lines,
            caption=caption,
            wide=True,
        )
    figures = [result.figures[key] for key in _PARAMETERS if key in result.figures]
    headers = [(figure.label, "") for figure in figures]
    yield Grid(_("Fitted values"), "", headers, [("", [_cell(figure) for figure in figures])])


def _cell(figure: Figure) -> Cell:
    if figure.unit is Unit.RATE:
        return Cell(_("{rate:rate}", rate=figure.value))
    return Cell(_("{margin:bp} bp", margin=figure.value))


def _projected(result: Result) -> Iterator[Block]:
    table, future = result.tables["projected"], result.tables.get("future")
    lines = _lines(table, "year")
    if future is not None:
        lines.append(Series(_("Full CALM"), future["year"], future["liability"], "points", "fail"))
    title, compared = _("Liability at future dates"), len(table.columns) > 2
    if compared:
        yield _against_first(lines)
    if lines:
        yield Chart("projected", title, _YEAR, _LIABILITY, lines, wide=True, folded=compared)
    if future is not None:
        caption = _(
            "Years count from the test date. The base scenario holds until each year, and every "
            "scenario then starts again from that year's curve and projected assets."
        )
        yield TableView(future, caption=caption, wide=True)


def _against_first(lines: Sequence[Series]) -> Chart:
    """The methods run off so nearly alike that only their differences can be seen."""
    first, *others = lines
    gaps = [
        replace(line, y=np.asarray(line.y) - np.interp(line.x, first.x, first.y)) for line in others
    ]
    return Chart(
        "projected_gaps",
        _("Liability at future dates, less that by “{method}”", method=first.name),
        _YEAR,
        Axis(_("Difference"), Unit.MONEY),
        gaps,
        wide=True,
    )
