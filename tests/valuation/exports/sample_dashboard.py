"""A dashboard for the sample kind, with every style of series, axis and block."""

import numpy as np

from simulations.results import Column, Table
from simulations.units import Unit
from tests.valuation.exports.sample_kind import FORMULA, MARKUP
from valuation.charts.spec import (
    Axis,
    Cell,
    Chart,
    Dashboard,
    Grid,
    Lookup,
    Mark,
    Panel,
    Series,
    TableView,
)

YEARS, MONEY = Axis("Year", Unit.INDEX), Axis("Amount", Unit.MONEY)
NAMES, RATE = Axis("Name", Unit.TEXT), Axis("Rate", Unit.RATE)
T = np.arange(31)


def charts():
    middle, spread = 0.03 + T / 3000, np.sqrt(T) / 200
    fan = [
        Series("5% to 95%", T, middle + spread, "band", "primary", low=middle - spread),
        Series("25% to 75%", T, middle + spread / 2, "band", "primary", low=middle - spread / 2),
        Series(MARKUP, T, np.where(T == 15, np.nan, middle)),
        Series("Limit", T, middle * 1.5, "dashed"),
    ]
    yield Chart("fan", "Fan", YEARS, RATE, fan, [Mark("Floor", "y", 0.01)], "A caption.")
    names = ["Base scenario with a long name", FORMULA, "Third"]
    bars = Series("Liability", names, [3e6, -1e6, 2e6], "bars", tones=["primary", "fail", "pass"])
    yield Chart("bars", "Bars", NAMES, MONEY, [bars])
    yield Chart("flat", "Flat", MONEY, NAMES, [Series("Liability", bars.y, names, "bars")])
    steps = Series("Change", ["Opening", "Up", "Down", "Closing"], [100, 30, -50, 80], "waterfall")
    yield Chart("waterfall", "Waterfall", NAMES, MONEY, [steps])
    flows = [Series(name, T, (15 - T) * size, "bars") for name, size in (("A", 1e3), ("B", 4e2))]
    yield Chart("grouped", "Grouped", YEARS, MONEY, flows)
    yield Chart("stacked", "Stacked", YEARS, MONEY, flows, stacked=True)
    counts = Series("Count", 1e9 + T * 1e7, 500 * np.exp(-((T - 12) ** 2) / 40), "bars")
    marks = [Mark("CTE60 to CTE80", "x", 1.18e9, 1.22e9), Mark("Adopted", "x", 1.2e9, tone="fail")]
    count = Axis("Scenarios", Unit.COUNT)
    yield Chart("histogram", "Histogram", MONEY, count, [counts], marks, histogram=True)
    days = np.datetime64("2000-01-01") + T * 300
    growth = Series("Growth", days, T**3, "points")
    yield Chart("log", "Log", Axis("Date", Unit.DATE), Axis("Size", Unit.COUNT, log=True), [growth])


def dashboard(result):
    wide = {f"c{n}": Column(f"Column {n}", Unit.MONEY, [1e9 * n, 2e9]) for n in range(12)}
    grid = Grid(
        "Criteria",
        "Percentile",
        [("4%", "2 years"), ("9%", "2 years"), ("6.25%", "60 years")],
        [
            ("2.5", [Cell("2.9%", ["≤ 2.95%"], "pass", "Close"), Cell("7%", (), "fail"), None]),
            ("50", [Cell(MARKUP), None, Cell("5%", (), "untested")]),
        ],
    )
    tables = [
        TableView(next(iter(result.tables.values()))),
        TableView(Table("Wide", wide), totals=[1]),
        grid,
    ]
    return Dashboard(
        list(result.figures.values()),
        [
            Panel("Charts", list(charts())),
            Panel("Tables", tables),
            Panel("Only on the page", [Lookup("Find", "scenario", {})]),
        ],
        verdict=(True, "The model is calibrated."),
    )
