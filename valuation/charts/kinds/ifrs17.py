"""The dashboard of an IFRS 17 close."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from simulations.ifrs17.claims.book import CEDED, GROSS
from simulations.ifrs17.claims.period import LINES
from simulations.ifrs17.codes import COVERAGE, INCURRED
from simulations.ifrs17.columns import COLUMNS
from simulations.results import Result, Table
from simulations.standards.ifrs17 import LAST_OBSERVABLE_TERM
from simulations.text import Text, _, shown
from simulations.units import Unit, common_decimals
from valuation.charts.conclusions import Amount, Headline
from valuation.charts.kinds.ifrs17_curve import curves_chart
from valuation.charts.movement import waterfall_axis
from valuation.charts.spec import (
    Axis,
    Block,
    Cell,
    Chart,
    Dashboard,
    Drill,
    Grid,
    Known,
    Lookup,
    Panel,
    Parent,
    Series,
    TableView,
)
from valuation.charts.steps import step_along

_MOST_ROWS = 25
_MOST_LINES = 8
_AMOUNT = Axis(_("Amount"), Unit.MONEY)
_SUBTOTALS = [list(LINES).index(line) for line in ("finance_expense", "total")]


def dashboard(result: Result) -> Dashboard:
    lead = (
        "fulfilment_cash_flows",
        "coverage",
        "net",
        "finance_expense",
        "coverage_finance_expense",
        "accumulated_oci",
        "duration",
        "single_rate",
    )
    panels = [_period(result)] if "statement" in result.tables else []
    panels += [_position(result), _rates(result), _payments(result)]
    return Dashboard(
        [result.figures[key] for key in lead if key in result.figures],
        panels,
        conclusion=list(_conclusion(result, Headline(result["fulfilment_cash_flows"]))),
    )


def _conclusion(result: Result, amount: Amount) -> Iterator[Text]:
    yield _("The gross liability for incurred claims is {amount}.", amount=amount)
    if "net" in result.figures and result["net"] != amount.value:
        yield _("Net of reinsurance it is {amount}.", amount=Amount(result["net"]))
    if "coverage" in result.figures:
        yield _(
            "Fulfilment cash flows for remaining coverage, which are apart from it, are {amount}.",
            amount=Amount(result["coverage"]),
        )


def known(result: Result, parameter: str) -> Known | None:
    if parameter != "segment":
        return None
    return Known(list(dict.fromkeys(result.tables["segments"]["segment"])))


def segment_dashboard(result: Result, parent: Parent | None = None) -> Dashboard:
    years = result.tables["years"]
    name = str(years["segment"][0])
    lead = ("fulfilment_cash_flows", "coverage", "undiscounted", "discounted", "net", "duration")
    by_year = TableView(_without(years, "segment"), wide=True)
    flows = TableView(_without(result.tables["cash_flows"], "segment"), wide=True)
    names = list(dict.fromkeys(parent.result.tables["segments"]["segment"])) if parent else []
    return Dashboard(
        [result.figures[key] for key in lead if key in result.figures],
        [
            Panel(
                _("Payments"),
                [_cash_flows(result), *_patterns(result, [name]), *_triangle(result, name)],
            ),
            Panel(_("Measurement"), [by_year, flows]),
        ],
        title=name,
        conclusion=list(_conclusion(result, Amount(result["fulfilment_cash_flows"]))),
        steps=step_along(_("Segment"), Drill("segment", {"segment": name}), "segment", names),
    )


DETAILS = {"segment": segment_dashboard}


def _without(table: Table, *keys: str) -> Table:
    return Table(table.title, {k: column for k, column in table.columns.items() if k not in keys})


def _period(result: Result) -> Panel:
    steps: list[tuple[Text, float]] = [
        (_("Service expense"), result["service_expense"]),
        (_("Paid"), -result["paid"]),
        (_("Unwinding"), result["unwinding"] + result["current_claims"]),
        (_("Rate changes"), result["discount_change"]),
    ]
    if "accumulated_oci" in result.figures:
        steps.append((_("OCI"), result["oci"]))
    steps = [
        (_("Opening"), result["opening"]),
        *steps,
        (_("Closing"), result["fulfilment_cash_flows"]),
    ]
    waterfall = Chart(
        "movement",
        _("Liability for incurred claims, opening to closing"),
        Axis("", Unit.TEXT),
        waterfall_axis(_AMOUNT, [s[1] for s in steps]),
        [Series(_("Gross"), [s[0] for s in steps], [s[1] for s in steps], "waterfall")],
        wide=True,
    )
    statement = TableView(
        result.tables["statement"],
        totals=_SUBTOTALS,
        caption=_("An expense is positive. A ceded amount is the reinsurers' share of it."),
        wide=True,
    )
    return Panel(_("The period"), [waterfall, statement])


def _position(result: Result) -> Panel:
    position, segments = result.tables["position"], result.tables["segments"]
    if not position["coverage"].any():
        position = _without(position, "incurred", "coverage")
    gross = segments.take(segments["basis"] == GROSS)
    largest = _largest(gross, "fulfilment")
    blocks: list[Block] = [
        TableView(_largest(position, "carrying_amount"), caption=_cut(position), wide=True),
        TableView(
            Table(
                _("Gross cash flows by segment"),
                _without(largest, "basis", "non_performance").columns,
            ),
            drills=[Drill("segment", {"segment": name}) for name in largest["segment"]],
            caption=_cut(gross),
            wide=True,
        ),
    ]
    if len(gross) > _MOST_ROWS:
        blocks.append(Lookup(_("Open a segment"), "segment", {"segment": _("Segment")}))
    return Panel(_("Financial position"), blocks)


def _largest(table: Table, key: str) -> Table:
    return table.take(np.sort(np.argsort(-np.abs(table[key]), kind="stable")[:_MOST_ROWS]))


def _cut(table: Table) -> Text:
    if len(table) <= _MOST_ROWS:
        return ""
    return _("The {shown:count} largest of {all:count} rows.", shown=_MOST_ROWS, all=len(table))


def _rates(result: Result) -> Panel:
    curves, flows = result.tables["curves"], result.tables["cash_flows"]
    if COVERAGE not in flows["liability"]:
        curves = _without(curves, "coverage_rate")
    horizon = max(LAST_OBSERVABLE_TERM, flows["time"].max(initial=0.0))
    comparison = result.tables["comparison"]
    if horizon <= LAST_OBSERVABLE_TERM and "liquid_reference" in curves.columns:
        # With nothing paid after 30 years, the spliced curves only repeat the company's.
        comparison = comparison.take(np.isin(comparison["curve"], ["company", "reference"]))
    sensitivity = result.tables["sensitivity"]
    shifted = sensitivity.take(sensitivity["shift"] != 0)
    effect = Chart(
        "sensitivity",
        _("Effect of 50 and 100 basis points"),
        Axis(_("Parallel shift"), Unit.TEXT),
        Axis(_("Change in the liability for incurred claims"), Unit.MONEY),
        [
            Series(
                _("Gross"),
                [_("{shift} bp", shift=f"{shift * 10_000:+.0f}") for shift in shifted["shift"]],
                shifted["change"],
                "bars",
            )
        ],
    )
    return Panel(
        _("Discount rates"),
        [
            curves_chart(curves.take(curves["term"] <= horizon)),
            effect,
            TableView(sensitivity, wide=True),
            TableView(comparison, wide=True),
        ],
    )


def _payments(result: Result) -> Panel:
    segments = result.tables["segments"]
    gross = segments.take((segments["basis"] == GROSS) & (segments["liability"] == INCURRED))
    names = gross["segment"][np.argsort(-gross["fulfilment"], kind="stable")].tolist()
    blocks = [_cash_flows(result), *_patterns(result, names[:_MOST_LINES])]
    caption = _("This is the largest segment. The workbook has every triangle.")
    triangle = _triangle(result, names[0], caption if len(names) > 1 else "") if names else []
    return Panel(_("Payments"), blocks + triangle)


def _cash_flows(result: Result) -> Chart:
    flows = result.tables["cash_flows"]
    years, which = np.unique(np.maximum(np.ceil(flows["time"]), 1), return_inverse=True)
    series = [
        Series(COLUMNS[key][0], years, np.bincount(which, flows[key], len(years)), "bars")
        for key in (GROSS, CEDED)
        if key == GROSS or flows[key].any()
    ]
    return Chart(
        "cash_flows", flows.title, Axis(_("Year of projection"), Unit.INDEX), _AMOUNT, series
    )


def _patterns(result: Result, names: list[str]) -> list[Block]:
    if "patterns" not in result.tables:
        return []
    table, series = result.tables["patterns"], []
    for name in names:
        rows = table.take((table["segment"] == name) & (table["basis"] == GROSS))
        # Where patterns vary by year, show the one that has no year, or else the latest.
        years = np.nan_to_num(rows["year"], nan=np.inf)
        rows = rows.take(years == years.max(initial=0))
        if len(rows):
            series.append(Series(name, np.r_[0, rows["age"]], np.r_[0, rows["share_paid"]]))
    x, y = Axis(_("Age in months"), Unit.INDEX), Axis(_("Cumulative share paid"), Unit.RATE)
    return [Chart("patterns", table.title, x, y, series)] if series else []


def _triangle(result: Result, name: str, caption: Text = "") -> list[Block]:
    def rows_of(key: str) -> Table | None:
        table = result.tables.get(key)
        return table and table.take((table["segment"] == name) & (table["basis"] == GROSS))

    if not (cells := rows_of("triangles")):
        return []
    ages = np.unique(cells["age"]).tolist()

    def across(table: Table, key: str, unit: Unit) -> list[Cell | None]:
        values = dict(zip(table["age"].tolist(), table[key].tolist(), strict=True))
        decimals = common_decimals((cells if unit is Unit.MONEY else table)[key], unit)
        return [Cell(shown(values[age], unit, decimals)) if age in values else None for age in ages]

    rows: list[tuple[Text, list[Cell | None]]] = [
        (str(year), across(cells.take(cells["year"] == year), "paid", Unit.MONEY))
        for year in np.unique(cells["year"])
    ]
    if factors := rows_of("factors"):
        rows.append((_("Selected factor"), across(factors, "factor", Unit.NUMBER)))
    if (pattern := rows_of("patterns")) and (general := pattern.take(np.isnan(pattern["year"]))):
        rows.append((_("Share paid"), across(general, "share_paid", Unit.RATE)))
    return [
        Grid(
            _("Cumulative paid triangle: {segment}", segment=name),
            _("Year"),
            [(shown(age, Unit.INDEX), _("Age in months")) for age in ages],
            rows,
            caption=caption,
        )
    ]
