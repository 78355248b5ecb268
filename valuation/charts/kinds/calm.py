"""The result page of a CALM valuation, and its drill-downs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from simulations.results import Figure, Result, Table
from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.calibration import gate_panels
from valuation.charts.kinds.policies import valuation_blocks
from valuation.charts.spec import (
    Axis,
    Block,
    Chart,
    Dashboard,
    Drill,
    Lookup,
    Mark,
    Panel,
    Series,
    TableView,
    Tone,
)
from valuation.charts.stochastic import cte_by_level, fan_chart, liability_histogram
from valuation.charts.tax import tax_panels

_YEAR, _AMOUNT = Axis(_("Year"), Unit.YEARS), Axis(_("Amount"), Unit.MONEY)
_LIABILITY, _RATE = Axis(_("Liability"), Unit.MONEY), Axis(_("Rate"), Unit.RATE)
_LEAD = (
    "adopted_liability",
    "own_share",
    "reported_liability",
    "cte60",
    "cte80",
    "base_liability",
    "interest_pfad",
)
_DURATIONS = ("asset_duration", "liability_duration")
_MOST_BARS, _MOST_PATHS = 40, 16


def dashboard(result: Result) -> Dashboard:
    panels = [
        Panel(_("Stochastic scenarios"), list(_stochastic(result))),
        Panel(_("Deterministic scenarios"), list(_deterministic(result))),
        Panel(_("Provisions and sensitivities"), list(_provisions(result))),
        *tax_panels(result),
        Panel(_("Assets against liabilities"), list(_matching(result))),
        Panel(_("Policies"), valuation_blocks(result)),
        *(gate_panels(result) if "stochastic" in result.tables else ()),
    ]
    more = ("unpadded_liability", "full_pfad") if "full_pfad" in result.figures else _DURATIONS
    keys = _LEAD if "cte60" in result.figures else (*_LEAD, *more)
    return Dashboard(_figures(result, keys), [panel for panel in panels if panel.blocks])


def _figures(result: Result, keys: Sequence[str]) -> list[Figure]:
    return [result.figures[key] for key in keys if key in result.figures]


def _stochastic(result: Result) -> Iterator[Block]:
    if "stochastic" not in result.tables:
        return
    table, marks = result.tables["stochastic"], []
    if "base_liability" in result.figures:
        marks.append(Mark(_("Base"), "x", result["base_liability"], tone="primary"))
    histogram = liability_histogram(result, marks)
    (bars,) = histogram.series
    nearest = [table["scenario"][np.abs(table["liability"] - x).argmin()] for x in bars.x]
    yield replace(histogram, series=[replace(bars, drills=_stochastic_drills(nearest))])
    yield cte_by_level(result)
    for rate in ("long", "short"):
        over = list(_deterministic_envelope(result, rate))
        yield fan_chart(f"fan_{rate}", result.tables[f"fan_{rate}"], over=over)
    order = np.argsort(table["liability"], kind="stable")
    places = np.unique(np.linspace(0, len(order) - 1, 201).round().astype(int))
    numbers = table["scenario"][order[places]].tolist()
    yield Chart(
        "ranked",
        _("Stochastic scenarios, from lowest liability to highest"),
        Axis(_("Percentile"), Unit.NUMBER),
        _LIABILITY,
        [
            Series(
                _("Liability"),
                100 * places / max(len(order) - 1, 1),
                table["liability"][order[places]],
                "points",
                "primary",
                drills=_stochastic_drills(numbers),
            )
        ],
        [Mark(_("Adopted"), "y", result["adopted_liability"])],
        _("On screen, each point opens its scenario year by year."),
        print_caption=False,
    )
    worst = table.take(order[::-1][:8])
    yield TableView(
        Table(_("Highest stochastic liabilities"), worst.columns),
        _stochastic_drills(worst["scenario"].tolist()),
    )
    yield Lookup(
        _("Open a stochastic scenario"), "scenario", {"stochastic": _("Scenario number")}, wide=True
    )


def _stochastic_drills(numbers: Sequence[int]) -> list[Drill]:
    return [Drill("scenario", {"stochastic": str(number)}) for number in numbers]


def _deterministic_envelope(result: Result, rate: str) -> Iterator[Series]:
    if "rates" not in result.tables:
        return
    rates = result.tables["rates"]
    years, place = np.unique(rates["year"], return_inverse=True)
    for name, extreme, start in (
        (_("Highest deterministic"), np.maximum, -np.inf),
        (_("Lowest deterministic"), np.minimum, np.inf),
    ):
        values = np.full(len(years), start)
        extreme.at(values, place, rates[rate])
        yield Series(name, years, values, "dashed", "accent")


def _deterministic(result: Result) -> Iterator[Block]:
    if "scenarios" not in result.tables:
        return
    table, caption = result.tables["scenarios"], _("On screen, each scenario opens year by year.")
    if len(table) > _MOST_BARS:
        table = table.take(np.sort(np.argsort(-table["liability"], kind="stable")[:_MOST_BARS]))
        caption = _("Only the scenarios with the highest liabilities are shown.")
        yield Lookup(_("Open a scenario"), "scenario", {"scenario": _("Its name")})
    names, wide = table["scenario"].tolist(), len(table.columns) > 4
    drills = [Drill("scenario", {"scenario": name}) for name in names]
    adopted = table["adopted"] if "adopted" in table.columns else [""] * len(names)
    tones: list[Tone] = [
        "accent" if chosen else "muted" if name == "base" else "primary"
        for name, chosen in zip(names, adopted, strict=True)
    ]
    labels: list[Text] = [_("Base") if name == "base" else name for name in names]
    yield Chart(
        "scenarios",
        table.title,
        Axis(_("Scenario"), Unit.TEXT),
        _LIABILITY,
        [Series(_("Liability"), labels, table["liability"], "bars", tones=tones, drills=drills)],
        [Mark(_("Adopted"), "y", result["adopted_liability"])],
        caption,
        wide=wide,
        print_caption=len(table) < len(result.tables["scenarios"]),
    )
    yield TableView(table, drills, wide=wide)
    rates = result.tables["rates"]
    for rate, title in (
        ("long", _("Long rate by scenario")),
        ("short", _("Short rate by scenario")),
    ):
        paths = []
        for name, label, drill in list(zip(names, labels, drills, strict=True))[:_MOST_PATHS]:
            rows = rates["scenario"] == name
            years = rates["year"][rows]
            paths.append(Series(label, years, rates[rate][rows], drills=[drill] * len(years)))
        yield Chart(f"{rate}_rates", title, _YEAR, _RATE, paths)
    if "ranges" in result.tables:
        yield TableView(result.tables["ranges"], wide=True)


def _provisions(result: Result) -> Iterator[Block]:
    if "pfad" in result.tables:
        known = "build_up" in result.tables
        table = result.tables["build_up" if known else "pfad"]
        always = np.isin(table["source"], ["best_estimate", "interest", "adopted"])
        used = table.take(always | (table["amount"] != 0))
        if len(used) > 3:
            margins = used.take(slice(1, -1))
            names = [margins.columns["source"].labels[key] for key in margins["source"]]
            yield Chart(
                "pfad",
                _("Provisions by source"),
                Axis(_("Source"), Unit.TEXT),
                _AMOUNT,
                [Series(_("Provision"), names, margins["amount"], "bars", "primary")],
            )
        caption = _(
            "Margins are added in this order. The interest PfAD, which is measured from the base "
            "liability, covers interest rates and credit spreads."
        )
        if not known:
            inside = _("The first line keeps any margins that the liability cash flows hold.")
            both = _("{cause} {remedy}", cause=inside, remedy=caption)
            caption = both if len(used) > 3 else inside
        yield TableView(used, totals=(0, len(used) - 1), caption=caption)
    for key in ("sensitivities", "currencies"):
        if key in result.tables:
            yield TableView(result.tables[key])
    if "segments" in result.tables:
        yield TableView(
            result.tables["segments"],
            caption=_(
                "The total of {total:money} is adopted on the segments' combined liabilities. "
                "Adopting each on its own would add {offset:money}.",
                total=result["adopted_liability"],
                offset=result["segment_offset"],
            ),
        )


def _matching(result: Result) -> Iterator[Block]:
    flows = result.tables["cash_flows"]
    years = flows["year"]
    yield Chart(
        "cash_flows",
        flows.title,
        _YEAR,
        _AMOUNT,
        [
            Series(_("Opening fixed income"), years, flows["assets"], "bars", "primary"),
            Series(_("Liabilities"), years, flows["liabilities"], tone="accent"),
        ],
        caption=_(
            "Before reinvestment, in the base scenario or else the first. Assets are scaled to "
            "support the liability, and any that outlast it count at market in its last year."
        ),
    )
    durations = [
        _("{label}: {years:years} years", label=figure.label, years=figure.value)
        for figure in _figures(result, _DURATIONS)
    ]
    yield Chart(
        "gap",
        _("Cash-flow gap"),
        _YEAR,
        _AMOUNT,
        [Series(_("Gap"), years, flows["gap"], "bars", "primary")],
        caption=_("{first}. {second}.", first=durations[0], second=durations[-1])
        if len(durations) > 1
        else next(iter(durations), ""),
    )
    if "portfolio" in result.tables:
        yield TableView(result.tables["portfolio"], wide=True)


def _subject(result: Result) -> tuple[Text, Mapping[str, str]]:
    """A drill-down's title, and the query that opened it."""
    table = result.tables["subject"]
    query = {key: table[key][0] for key in table.columns if key != "title"}
    return table.columns["title"].labels["title"], query


def _lines(table: Table, tones: Mapping[str, Tone], drills: Sequence[Drill]) -> list[Series]:
    return [
        Series(table.columns[key].label, table["year"], table[key], tone=tone, drills=drills)
        for key, tone in tones.items()
        if key in table.columns
    ]


def scenario_dashboard(result: Result) -> Dashboard:
    title, query = _subject(result)
    sheet, holdings = result.tables["balance_sheet"], result.tables["holdings"]
    years = sheet["year"]
    drills = [Drill("year", {**query, "year": str(year)}) for year in years.tolist()]
    values = _lines(sheet, {"closing": "primary", "market_value": "muted", "debt": "fail"}, drills)
    rates = _lines(sheet, {"long": "primary", "short": "accent"}, drills)
    blocks: list[Block] = [
        Chart("run_off", _("Supporting assets, net of debt"), _YEAR, _AMOUNT, values),
        Chart("rates", _("Interest rates"), _YEAR, _RATE, rates),
    ]
    if len(holdings.columns) > 2:
        bars = [
            Series(column.label, years, column.values, "bars", drills=drills)
            for key, column in holdings.columns.items()
            if key != "year"
        ]
        blocks.append(Chart("holdings", holdings.title, _YEAR, _AMOUNT, bars, stacked=True))
    if "falls" in result.tables:
        falls = result.tables["falls"]
        trials = Series(_("Liability"), falls["year"], falls["liability"], tone="primary")
        worst = Mark(_("Worst"), "x", result["fall_year"])
        blocks.append(Chart("falls", falls.title, _YEAR, _LIABILITY, [trials], [worst]))
    if "segments" in result.tables:
        segments = result.tables["segments"]
        each = [Drill("scenario", {**query, "segment": name}) for name in segments["segment"]]
        blocks.append(TableView(segments, each))
    caption = _(
        "Opening value plus income and gains, less outflows, is closing value. Click a year to "
        "see its cash flows."
    )
    tables = [
        TableView(sheet, drills, caption=caption, wide=True),
        TableView(result.tables["income"], drills, wide=True),
    ]
    panels = [Panel(_("Run-off"), blocks), Panel(_("Year by year"), tables), *tax_panels(result)]
    return Dashboard(list(result.figures.values()), panels, title)


def year_dashboard(result: Result) -> Dashboard:
    flows = result.tables["cash_flows"]
    caption = _("Receipts are positive. Cash received inside a step includes interest to its end.")
    blocks = [
        TableView(flows, totals=(len(flows) - 1,), caption=caption, wide=True),
        TableView(result.tables["classes"], wide=True),
    ]
    title = _("{scenario}, year {year:index}", scenario=_subject(result)[0], year=result["year"])
    lead = _figures(result, ("closing", "outflow"))
    return Dashboard(lead, [Panel(_("Cash flows"), blocks)], title)


DETAILS = {"scenario": scenario_dashboard, "year": year_dashboard}
