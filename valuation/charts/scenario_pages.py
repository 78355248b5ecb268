"""The drill-downs of a CALM valuation: one scenario and one of its years, beside the base."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulations.arrays import Floats
from simulations.errors import InputError
from simulations.results import Column, Figure, Result, Table
from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.biting import differences
from valuation.charts.conclusions import Amount
from valuation.charts.scenario_set import Scenarios
from valuation.charts.spec import (
    Axis,
    Block,
    Chart,
    Dashboard,
    Drill,
    Link,
    Lookup,
    Mark,
    Panel,
    Parent,
    Series,
    Step,
    TableView,
    Tone,
)
from valuation.charts.steps import numbered_steps, rank_of, step_along
from valuation.charts.tax import tax_panels

_YEAR, _AMOUNT = Axis(_("Year"), Unit.YEARS), Axis(_("Amount"), Unit.MONEY)
_LIABILITY, _RATE = Axis(_("Liability"), Unit.MONEY), Axis(_("Rate"), Unit.RATE)
_HALF_A_CENT = 0.005
STOCHASTIC_LOOKUP = Lookup(
    _("Open a stochastic scenario"), "scenario", {"stochastic": _("Scenario number")}, wide=True
)


@dataclass(frozen=True)
class _Opened:
    """A drill-down, and its place in its run."""

    detail: str
    result: Result
    parent: Parent | None

    @cached_property
    def scenario(self) -> Mapping[str, str]:
        """The query that opens its scenario."""
        table = self.result.tables["subject"]
        query = {key: table[key][0] for key in table.columns if key != "title"}
        if "stochastic" in query:
            query.pop("scenario", None)
            query["stochastic"] = str(int(query["stochastic"]))
        return query

    @cached_property
    def here(self) -> Drill:
        year = {"year": str(int(self.result["year"]))} if self.detail == "year" else {}
        return Drill(self.detail, {**self.scenario, **year})

    @cached_property
    def scenarios(self) -> Scenarios | None:
        return Scenarios.of(self.parent.result) if self.parent else None

    @property
    def name(self) -> str | None:
        """None for a stochastic scenario."""
        return self.scenario.get("scenario")

    @property
    def title(self) -> Text:
        if not (self.scenarios and self.name):
            return self.result.tables["subject"].columns["title"].labels["title"]
        title = _("Scenario {name}", name=self.scenarios.title(self.name))
        if self.name == self.scenarios.base and self.scenarios.title(self.name) == _("Base"):
            title = _("Base scenario")
        if "segment" in self.scenario:
            return _("{segment}: {scenario}", segment=self.scenario["segment"], scenario=title)
        return title

    @cached_property
    def base(self) -> Result | None:
        """The same drill-down in the base scenario, unless this is it."""
        name = self.scenarios.base if self.scenarios else None
        if self.parent is None or name is None or name == self.name:
            return None
        query = {key: value for key, value in self.here.query.items() if key != "stochastic"}
        try:
            return self.parent.open(Drill(self.detail, query | {"scenario": name}))
        except InputError:  # the scenario is still worth showing alone
            return None

    def steps(self) -> list[Step]:
        if self.scenarios and self.name:
            names, legend = self.scenarios.names, self.scenarios.legend
            return step_along(_("Scenario"), self.here, "scenario", names, legend)
        if self.parent is None:
            return []
        table = self.parent.result.tables["stochastic"]
        return numbered_steps(self.here, "stochastic", table["scenario"], table["liability"])

    def trail(self) -> list[Link]:
        whole = {key: value for key, value in self.scenario.items() if key != "segment"}
        links = []
        if "segment" in self.scenario:
            links.append(Link(_("All the segments"), Drill("scenario", whole)))
        if self.detail == "year":
            links.append(Link(self.title, Drill("scenario", self.scenario)))
        return links


def scenario_dashboard(result: Result, parent: Parent | None = None) -> Dashboard:
    opened, sheet = _Opened("scenario", result, parent), result.tables["balance_sheet"]
    drills = [Drill("year", {**opened.scenario, "year": str(year)}) for year in sheet["year"]]
    caption = _(
        "Opening value plus income and gains, less outflows, is closing value. Click a year to "
        "see its cash flows."
    )
    tables = [
        TableView(sheet, drills, caption=caption, wide=True),
        TableView(result.tables["income"], drills, wide=True),
    ]
    run_off = Panel(_("Run-off"), list(_run_off(opened, drills)), summary=list(_conduct(opened)))
    lead = list(result.figures.values())
    if opened.base:
        lead.insert(1, Figure(_("Less the base"), result["liability"] - opened.base["liability"]))
    return Dashboard(
        lead,
        [run_off, Panel(_("Year by year"), tables), *tax_panels(result)],
        opened.title,
        conclusion=list(_standing(opened)),
        steps=opened.steps(),
        trail=opened.trail(),
    )


def _standing(opened: _Opened) -> Iterator[Text]:
    liability, scenarios = opened.result["liability"], opened.scenarios
    excess = liability - opened.base["liability"] if opened.base else 0.0
    values = {"amount": Amount(liability), "gap": Amount(abs(excess))}
    if excess > _HALF_A_CENT:
        yield _("The liability in this scenario is {amount}, {gap} above the base.", **values)
    elif excess < -_HALF_A_CENT:
        yield _("The liability in this scenario is {amount}, {gap} below the base.", **values)
    else:
        yield _("The liability in this scenario is {amount}.", amount=values["amount"])
    # A scenario's place is that of the run's total, which need not be a segment's.
    if opened.parent is None or "segment" in opened.scenario:
        return
    if opened.name is None:
        table = opened.parent.result.tables["stochastic"]
        yield rank_of(int(opened.scenario["stochastic"]), table["scenario"], table["liability"])
    elif scenarios and opened.name == scenarios.adopted:
        yield _("It is the adopted scenario.")
    elif scenarios and opened.name == scenarios.worst_prescribed and not scenarios.alike:
        yield _("It is the worst prescribed scenario.")


def _conduct(opened: _Opened) -> Iterator[Text]:
    """How its rates differ from the base's, and whether the block buys or sells at them."""
    if opened.base and opened.scenarios and opened.scenarios.base and opened.name:
        yield from differences(opened.scenarios, opened.name, opened.scenarios.base)
    net = _net_purchases(opened.result)[1:]
    if net.any():
        yield _(
            "After the valuation date, its net purchases come to {bought} in the years when it "
            "buys, and its net sales to {sold} in the years when it sells.",
            bought=Amount(net[net > 0].sum()),
            sold=Amount(-net[net < 0].sum()),
        )
    sheet = opened.result.tables["balance_sheet"]
    if "debt" in sheet.columns and sheet["debt"].max() >= 1:
        yield _(
            "Its highest debt at a year end is {debt}, in year {year:index}.",
            debt=Amount(sheet["debt"].max()),
            year=sheet["year"][sheet["debt"].argmax()],
        )


def _net_purchases(result: Result) -> Floats:
    table = result.tables["income"]
    bought, sold = (
        table[key] if key in table.columns else np.zeros(len(table))
        for key in ("purchases", "sales")
    )
    return np.asarray(bought - sold, dtype=float)


def _lines(table: Table, tones: Mapping[str, Tone], drills: Sequence[Drill]) -> list[Series]:
    return [
        Series(table.columns[key].label, table["year"], table[key], tone=tone, drills=drills)
        for key, tone in tones.items()
        if key in table.columns
    ]


def _base_lines(base: Result | None, tones: Mapping[str, Tone]) -> list[Series]:
    """Each is dashed, in the colour of the line that it is compared with."""
    if base is None:
        return []
    sheet = base.tables["balance_sheet"]
    return [
        Series(
            _("{label}, base", label=sheet.columns[key].label),
            sheet["year"],
            sheet[key],
            "dashed",
            tone,
        )
        for key, tone in tones.items()
    ]


def _run_off(opened: _Opened, drills: Sequence[Drill]) -> Iterator[Block]:
    result, base = opened.result, opened.base
    sheet, holdings = result.tables["balance_sheet"], result.tables["holdings"]
    years = sheet["year"]
    tones: dict[str, Tone] = {"long": "primary", "short": "accent"}
    rates = _lines(sheet, tones, drills) + _base_lines(base, tones)
    yield Chart("rates", _("Interest rates"), _YEAR, _RATE, rates)
    values = _lines(sheet, {"closing": "primary", "market_value": "muted", "debt": "fail"}, drills)
    values += _base_lines(base, {"closing": "accent"})
    yield Chart("run_off", _("Supporting assets, net of debt"), _YEAR, _AMOUNT, values)
    if base and len(usual := base.tables["balance_sheet"]) == len(sheet):
        excess = sheet["closing"] - usual["closing"]
        if np.abs(excess).max() >= 1:
            bars = [Series(_("Less the base"), years, excess, "bars", "primary", drills=drills)]
            yield Chart("over_base", _("Supporting assets, less the base"), _YEAR, _AMOUNT, bars)
    if (net := _net_purchases(result)[1:]).any():
        trades = [Series(_("This scenario"), years[1:], net, "bars", "primary", drills=drills[1:])]
        if base:
            later = base.tables["income"]["year"][1:]
            trades.append(Series(_("Base"), later, _net_purchases(base)[1:], "dashed", "accent"))
        caption = _("Above the line the block is reinvesting, and below it selling.")
        yield Chart("trades", _("Purchases less sales"), _YEAR, _AMOUNT, trades, caption=caption)
    if len(holdings.columns) > 2:
        bars = [
            Series(column.label, years, column.values, "bars", drills=drills)
            for key, column in holdings.columns.items()
            if key != "year"
        ]
        yield Chart("holdings", holdings.title, _YEAR, _AMOUNT, bars, stacked=True)
    if "falls" in result.tables:
        falls = result.tables["falls"]
        trials = Series(_("Liability"), falls["year"], falls["liability"], tone="primary")
        worst = Mark(_("Worst"), "x", result["fall_year"])
        yield Chart("falls", falls.title, _YEAR, _LIABILITY, [trials], [worst])
    if "segments" in result.tables:
        segments = result.tables["segments"]
        each = [Drill("scenario", {**opened.scenario, "segment": s}) for s in segments["segment"]]
        yield TableView(segments, each)
    if opened.name is None:
        yield STOCHASTIC_LOOKUP


def year_dashboard(result: Result, parent: Parent | None = None) -> Dashboard:
    opened, year = _Opened("year", result, parent), int(result["year"])
    flows = _beside_base(result.tables["cash_flows"], opened.base)
    caption = _("Receipts are positive. Cash received inside a step includes interest to its end.")
    blocks = [TableView(flows, totals=(len(flows) - 1,), caption=caption, wide=True)]
    if len(result.tables["classes"]):
        blocks.append(TableView(result.tables["classes"], wide=True))
    lead = [result.figures["closing"], result.figures["outflow"]]
    values = {"year": year, "closing": Amount(result["closing"])}
    sentence = _("Year {year:index} closes with supporting assets of {closing}.", **values)
    if opened.base:
        lead.insert(1, Figure(_("Less the base"), result["closing"] - opened.base["closing"]))
        sentence = _(
            "Year {year:index} closes with supporting assets of {closing}, against {base} in the "
            "base.",
            base=Amount(opened.base["closing"]),
            **values,
        )
    return Dashboard(
        lead,
        [Panel(_("Cash flows"), blocks)],
        _("{scenario}, year {year:index}", scenario=opened.title, year=year),
        conclusion=[sentence],
        steps=[*step_along(_("Year"), opened.here, "year", _years(opened)), *opened.steps()],
        trail=opened.trail(),
    )


def _years(opened: _Opened) -> range:
    if opened.parent is None:
        return range(0)
    if "segment" not in opened.scenario:
        return range(len(opened.parent.result.tables["cash_flows"]))
    # One segment may end before the others.
    whole = opened.parent.open(Drill("scenario", opened.scenario))
    return range(len(whole.tables["balance_sheet"]))


def _beside_base(flows: Table, base: Result | None) -> Table:
    """With a row for each line that either scenario has, so that both columns add up."""
    if base is None:
        return flows
    usual, line = base.tables["cash_flows"], flows.columns["line"]
    lines = [key for key in line.labels if key in flows["line"] or key in usual["line"]]

    def by_line(table: Table, key: str) -> Floats:
        amounts = dict(zip(table["line"], table[key], strict=True))
        return np.array([amounts.get(name, 0.0) for name in lines])

    columns = {"line": Column(line.label, Unit.TEXT, lines, line.labels)}
    for key, column in list(flows.columns.items())[1:]:
        columns[key] = Column(column.label, column.unit, by_line(flows, key))
    in_base = by_line(usual, "amount")
    columns["base"] = Column(_("Base"), Unit.MONEY, in_base)
    columns["over_base"] = Column(
        _("Less the base"), Unit.MONEY, columns["amount"].values - in_base
    )
    return Table(flows.title, columns)
