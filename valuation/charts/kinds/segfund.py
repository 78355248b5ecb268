"""The segregated fund dashboard, and its drill-downs to a scenario and to a contract."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simulations.results import Result, Table
from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.calibration import missed_criteria, rate_grids
from valuation.charts.conclusions import Amount
from valuation.charts.criteria import criteria_grid, criteria_panel
from valuation.charts.decimals import shown_alike
from valuation.charts.guarantees import (
    at_floor,
    conclusion,
    exposure_view,
    uncredited,
    why_it_falls,
)
from valuation.charts.parameters import parameter_grid
from valuation.charts.spec import (
    Axis,
    Block,
    Chart,
    Dashboard,
    Drill,
    Known,
    Link,
    Lookup,
    Mark,
    Panel,
    Parent,
    Series,
    Step,
    TableView,
)
from valuation.charts.steps import numbered_steps, rank_of
from valuation.charts.stochastic import (
    convergence_chart,
    cte_by_level,
    fan_chart,
    histogram_chart,
    liability_histogram,
)

_WORST_SCENARIOS, _COSTLIEST_CONTRACTS = 10, 15
_YEAR, _AMOUNT = Axis(_("Year"), Unit.YEARS), Axis(_("Amount"), Unit.MONEY)
_CLAIMS = ("maturity", "death", "withdrawal")
_FLOORED = ("cte60", "cte80", "cte_standard_error", "base_liability", "investment_pfad", "term")
_SCENARIO_LOOKUP = Lookup(_("Open a scenario"), "scenario", {"scenario": _("Scenario")})


def dashboard(result: Result) -> Dashboard:
    figures, tables = dict(result.figures), result.tables
    if "allowance" in figures:
        figures["allowance"] = replace(
            figures["allowance"], label=_("Less the acquisition allowance")
        )
    lead = ["total_liability"]
    if result["total_liability"] != result["adopted_liability"] or "allowance" in figures:
        lead += ["adopted_liability", "allowance", "expense_shortfall"]
    lead += ["cte60", "cte80", "cte_standard_error", "base_liability", "investment_pfad", "term"]
    panels = [
        Panel(_("Liability"), list(_selection(result)), summary=why_it_falls(result)),
        Panel(
            _("Projection"),
            [
                fan_chart("fan_fund", tables["fan_fund"]),
                fan_chart(
                    "fan_guarantee",
                    tables["fan_guarantee"],
                    caption=_("The sum of each contract's largest guarantee."),
                ),
                _claims_and_fees("cash_flows", tables["cash_flows"]),
                _claims_and_fees("tail_cash_flows", tables["tail_cash_flows"]),
            ],
        ),
        Panel(_("Exposure and sensitivities"), list(_exposure(result))),
        Panel(_("Worst scenarios"), list(_worst(result))),
    ]
    if "allowance" in tables:
        panels.append(Panel(_("Allowance for acquisition expense"), [_allowance(result)]))
    panels.append(
        criteria_panel(_("Calibration and precision"), tables["criteria"], list(_evidence(result)))
    )
    if "rate_model" in tables:
        criteria = tables["rate_criteria"]
        rates: list[Block] = [
            *missed_criteria(criteria),
            *rate_grids(criteria),
            parameter_grid(tables["rate_model"]),
        ]
        panels.append(criteria_panel(_("Calibration of the interest rate model"), criteria, rates))
    # At the floor these would be a row of zeros, which the conclusion says in words.
    if_any = ["expense_shortfall", *(_FLOORED if at_floor(result) else ())]
    shown = [key for key in lead if key in figures and (key not in if_any or result[key])]
    floored = ["cte60", "cte80"]
    if at_floor(result):
        floored.append("adopted_liability" if "adopted_liability" in lead else "total_liability")
    for key in floored:
        if not result[key]:
            label = _("{label}, at its floor of zero", label=figures[key].label)
            figures[key] = replace(figures[key], label=label)
    return Dashboard([figures[key] for key in shown], panels, conclusion=list(conclusion(result)))


def known(result: Result, parameter: str) -> Known | None:
    if parameter == "contract":
        return Known(result.select("contracts", ("id",))["id"])
    return Known(result.tables["stochastic"]["scenario"]) if parameter == "scenario" else None


def _ranked(result: Result) -> np.ndarray:
    """The liabilities that order the scenarios. At the floor, those of the term are all zero."""
    return result.tables["stochastic"]["liability" if result["term"] else "whole_projection"]


def _steps(here: Drill, parent: Parent | None) -> list[Step]:
    if parent is None:
        return []
    numbers = parent.result.tables["stochastic"]["scenario"]
    return numbered_steps(here, "scenario", numbers, _ranked(parent.result))


def _selection(result: Result) -> Iterator[Block]:
    added: Text = ""
    if withheld := uncredited(result):
        added = _(
            "Each scenario has {amount:money} added back, for net revenue that is not credited.",
            amount=withheld,
        )
    if result["term"]:
        mean = Mark(_("Mean"), "x", result["base_liability"], tone="muted")
        yield replace(liability_histogram(result, [mean]), caption=added)
    else:
        levels = result.tables["cte_levels"]
        low, high = levels["whole_projection"][np.isin(levels["level"], (60, 80))]
        yield histogram_chart(
            "histogram",
            result.tables["histogram"],
            _("Over the whole projection"),
            marks=[
                Mark(_("CTE(60) to CTE(80)"), "x", low, high, "muted"),
                Mark(_("Floor"), "x", 0),
            ],
            caption=_("The liability is at its floor, so this is before the floor."),
        )
    caption = _(
        "Each level has its own term and the floor of zero. So level 0 can be above the base "
        "liability, which is the mean at the adopted term, with no floor."
    )
    by_level = replace(cte_by_level(result), caption=caption)
    if withheld or not result["term"]:
        levels = result.tables["cte_levels"]
        unfloored = Series(
            _("Whole projection, without the floor"),
            levels["level"],
            levels["whole_projection"],
            "dashed",
            "accent",
        )
        by_level = replace(by_level, series=[*by_level.series, unfloored])
    yield by_level
    terms = result.tables["terms"]
    yield Chart(
        "terms",
        terms.title,
        Axis(_("Term of the liability, in years"), Unit.YEARS),
        Axis(_("CTE({level:number})", level=result["cte_level"]), Unit.MONEY),
        _lines(terms, "term", [key for key in terms.columns if key != "term"]),
        [Mark(_("Term of the liability"), "x", result["term"])],
        _("The liability if cash flows were counted only to each date. The highest is adopted."),
    )
    build_up = result.tables["build_up"]
    yield TableView(
        build_up,
        totals=[len(build_up) - 1],
        caption=_("The totals are the base liability and the adopted liability."),
    )


def _exposure(result: Result) -> Iterator[Block]:
    bands, tests = result.tables["moneyness"], result.tables["sensitivities"]
    band = bands.columns["band"]
    names = [band.labels[code] for code in band.values]
    yield Chart(
        "moneyness",
        bands.title,
        Axis(band.label, Unit.TEXT),
        _AMOUNT,
        [
            Series(bands.columns[key].label, names, bands[key], "bars")
            for key in ("fund_value", "guaranteed")
        ],
        caption=_("Above 100% a contract's largest guarantee is in the money."),
    )
    moved = tests.take(tests["move"] != 0)
    yield Chart(
        "market_moves",
        _("Effect of an immediate market move"),
        Axis(_("Change in equity indices"), Unit.RATE),
        Axis(_("Change in the total liability"), Unit.MONEY),
        [
            Series(
                _("Change in the total liability"),
                moved["move"],
                moved["change"],
                "bars",
                "primary",
            )
        ],
        caption=_("Net of what any hedges gain."),
        spare=not moved["change"].any(),
    )
    yield exposure_view(result)
    yield TableView(
        Table(tests.title, {key: column for key, column in tests.columns.items() if key != "move"}),
        caption=_("On the run's first {count:count} scenarios.", count=result["sensitivity_count"]),
        wide=True,
    )


def _worst(result: Result) -> Iterator[Block]:
    scenarios = result.tables["stochastic"]
    worst = scenarios.take(np.argsort(-_ranked(result), kind="stable")[:_WORST_SCENARIOS])
    # At the floor the first is all zeros. Over the longest term it only repeats the second.
    if not result["term"] or np.allclose(worst["liability"], worst["whole_projection"]):
        dropped = "whole_projection" if result["term"] else "liability"
        worst = replace(worst, columns={k: c for k, c in worst.columns.items() if k != dropped})
    yield TableView(
        replace(worst, title=_("Scenarios with the highest liabilities")),
        [Drill("scenario", {"scenario": str(number)}) for number in worst["scenario"]],
        caption=_("Claims, fees and the rest are present values over the whole projection."),
        wide=True,
    )
    yield _SCENARIO_LOOKUP
    yield replace(_contract_lookup(), wide=False)


def _contract_lookup() -> Lookup:
    fields = {"scenario": _("Scenario"), "contract": _("Contract")}
    return Lookup(_("Open a contract in a scenario"), "contract", fields, wide=True)


def _allowance(result: Result) -> TableView:
    recoverable, write_down = shown_alike([result["recoverable"], result["write_down"]], Unit.MONEY)
    caption = _(
        "Recoverable: {recoverable}. Written down: {write_down}.",
        recoverable=recoverable,
        write_down=write_down,
    )
    return TableView(result.tables["allowance"], caption=caption, wide=True)


def _evidence(result: Result) -> Iterator[Block]:
    criteria = result.tables["criteria"]
    for name in dict.fromkeys(criteria["index"]):
        yield criteria_grid(
            _("Accumulation factors of {name}", name=name),
            criteria.take(criteria["index"] == name),
            lambda row: (_("Year {year:count}", year=row["horizon"]), ""),
        )
    yield convergence_chart(result)
    yield TableView(result.tables["scenarios_needed"])


def _lines(table: Table, x: str, keys: Sequence[str]) -> list[Series]:
    return [Series(table.columns[key].label, table[x], table[key]) for key in keys]


def _over_time(key: str, table: Table, y: Axis, keys: Sequence[str], caption: Text = "") -> Chart:
    return Chart(key, table.title, _YEAR, y, _lines(table, "year", keys), caption=caption)


def _claims_and_fees(key: str, flows: Table) -> Chart:
    bars = [
        Series(flows.columns[name].label, flows["year"], flows[name], "bars")
        for name in _CLAIMS
        if flows[name].any()
    ]
    others = [name for name in flows.columns if name not in ("year", *_CLAIMS)]
    return Chart(
        key, flows.title, _YEAR, _AMOUNT, bars + _lines(flows, "year", others), stacked=True
    )


def _scenario(result: Result, parent: Parent | None = None) -> Dashboard:
    tables, number = result.tables, int(result["scenario"])
    costliest = tables["contracts"].take(slice(_COSTLIEST_CONTRACTS))
    indices = tables["indices"]
    growth = Axis(_("Accumulation factor"), Unit.NUMBER, log=True)
    in_force = _over_time("in_force", tables["in_force"], _AMOUNT, ("fund", "guaranteed"))
    flows = _claims_and_fees("cash_flows", tables["cash_flows"])
    sentences: list[Text] = [
        _("The liability in this scenario is {amount}.", amount=Amount(result["liability"]))
    ]
    if parent:
        # There is no base scenario, so the middle of all the scenarios stands in for one.
        run = parent.result
        fan, mean = run.tables["fan_fund"], run.tables["cash_flows"]
        median = Series(
            _("Fund value, median of all scenarios"), fan["year"], fan["p50"], "dashed", "muted"
        )
        claims = np.sum([mean[name] for name in _CLAIMS], axis=0)
        usual = Series(_("Claims, mean of all scenarios"), mean["year"], claims, "dashed", "muted")
        in_force = replace(in_force, series=[*in_force.series, median])
        flows = replace(flows, series=[*flows.series, usual])
        if not run["term"]:
            sentences = [
                _(
                    "Over the whole projection, without the floor, the liability in this scenario "
                    "is {amount}.",
                    amount=Amount(result["liability"]),
                )
            ]
        sentences.append(rank_of(number, run.tables["stochastic"]["scenario"], _ranked(run)))
    charts: list[Block] = [
        in_force,
        flows,
        replace(_over_time("indices", indices, growth, list(indices.columns)[1:]), wide=True),
        replace(_SCENARIO_LOOKUP, wide=True),
    ]
    contracts = TableView(
        replace(costliest, title=_("Contracts with the highest liabilities")),
        [
            Drill("contract", {"scenario": str(number), "contract": name})
            for name in costliest["id"]
        ],
        wide=True,
    )
    return Dashboard(
        [result.figures[key] for key in ("liability", "assets", "term")],
        [
            Panel(_("Projection"), charts),
            Panel(_("Contracts"), [contracts, _contract_lookup()]),
            Panel(_("Run-off"), [TableView(tables["run_off"], wide=True)]),
        ],
        _("Scenario {number:index}", number=number),
        conclusion=sentences,
        steps=_steps(Drill("scenario", {"scenario": str(number)}), parent),
    )


def _contract(result: Result, parent: Parent | None = None) -> Dashboard:
    tables = result.tables
    values, contract = tables["values"], tables["contract"]
    amounts = [key for key in values.columns if key not in ("year", "in_force")]
    share = replace(values, title=_("Share in force"))
    blocks: list[Block] = [
        TableView(contract, wide=True),
        replace(_over_time("values", values, _AMOUNT, amounts), wide=True),
        _over_time("in_force", share, Axis(_("Share in force"), Unit.RATE), ["in_force"]),
        _claims_and_fees("cash_flows", tables["cash_flows"]),
    ]
    by_year: list[Block] = [TableView(tables["cash_flows"], wide=True)]
    scenario = {"scenario": str(int(result["scenario"]))}
    return Dashboard(
        [result.figures[key] for key in ("liability", "term")],
        [Panel(_("Projection"), [*blocks, _contract_lookup()]), Panel(_("Year by year"), by_year)],
        _(
            "Contract {name} in scenario {number:index}",
            name=contract["id"][0],
            number=result["scenario"],
        ),
        conclusion=[
            _(
                "This contract’s liability in this scenario is {amount}.",
                amount=Amount(result["liability"]),
            )
        ],
        steps=_steps(Drill("contract", scenario | {"contract": contract["id"][0]}), parent),
        trail=[
            Link(
                _("Scenario {number:index}", number=result["scenario"]), Drill("scenario", scenario)
            )
        ],
    )


DETAILS = {"scenario": _scenario, "contract": _contract}
