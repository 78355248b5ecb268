"""The result page of a CALM valuation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simulations.results import Figure, Result, Table
from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.biting import adopted_basis, worst_of
from valuation.charts.calibration import gate_panels
from valuation.charts.conclusions import Amount, Headline
from valuation.charts.deterministic import deterministic_panel
from valuation.charts.kinds.policies import valuation_blocks
from valuation.charts.scenario_pages import STOCHASTIC_LOOKUP, scenario_dashboard, year_dashboard
from valuation.charts.scenario_set import Scenarios
from valuation.charts.spec import (
    Axis,
    Block,
    Chart,
    Dashboard,
    Drill,
    Known,
    Mark,
    Panel,
    Series,
    TableView,
)
from valuation.charts.stochastic import cte_by_level, fan_chart, liability_histogram
from valuation.charts.tax import tax_panels

_YEAR, _AMOUNT = Axis(_("Year"), Unit.YEARS), Axis(_("Amount"), Unit.MONEY)
_LIABILITY = Axis(_("Liability"), Unit.MONEY)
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


def dashboard(result: Result) -> Dashboard:
    panels = [
        Panel(_("Stochastic scenarios"), list(_stochastic(result))),
        deterministic_panel(result),
        Panel(_("Provisions and sensitivities"), list(_provisions(result))),
        *tax_panels(result),
        Panel(_("Assets against liabilities"), list(_matching(result))),
        Panel(_("Policies"), valuation_blocks(result)),
        *(gate_panels(result) if "stochastic" in result.tables else ()),
    ]
    more = ("unpadded_liability", "full_pfad") if "full_pfad" in result.figures else _DURATIONS
    keys = _LEAD if "cte60" in result.figures else (*_LEAD, *more)
    return Dashboard(
        _figures(result, keys),
        [panel for panel in panels if panel.blocks],
        conclusion=_conclusion(result),
    )


def _conclusion(result: Result) -> list[Text]:
    scenarios = Scenarios.of(result)
    basis = adopted_basis(scenarios) if scenarios else ""
    if "cte_level" in result.figures:
        basis = _("CTE({level:number})", level=result["cte_level"])
    amount = Headline(result["adopted_liability"], basis=basis)
    first = _("The liability is {amount}.", amount=amount)
    if "segments" in result.tables:
        first = _("The liability of all the segments together is {amount}.", amount=amount)
    sentences: list[Text] = [first]
    if "reported_liability" in result.figures and result["balance_sheet_adjustment"]:
        sentences.append(
            _(
                "After the balance-sheet adjustment for future tax, the liability is {amount}.",
                amount=Amount(result["reported_liability"]),
            )
        )
    return [*sentences, *(worst_of(scenarios) if scenarios else ())]


def _figures(result: Result, keys: Sequence[str]) -> list[Figure]:
    return [result.figures[key] for key in keys if key in result.figures]


def _stochastic(result: Result) -> Iterator[Block]:
    if "stochastic" not in result.tables:
        return
    table, marks = result.tables["stochastic"], []
    if "base_liability" in result.figures:
        marks.append(Mark(_("Base"), "x", result["base_liability"], tone="pass"))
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
        _("Select a point to open its scenario year by year."),
        print_caption=False,
    )
    worst = table.take(order[::-1][:8])
    yield TableView(
        Table(_("Highest stochastic liabilities"), worst.columns),
        _stochastic_drills(worst["scenario"].tolist()),
    )
    yield STOCHASTIC_LOOKUP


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
    if "sensitivities" in result.tables:
        yield TableView(result.tables["sensitivities"])
    if "currencies" in result.tables:
        table = result.tables["currencies"]
        if "segments" not in result.tables:  # a lone segment has only a default name
            table = replace(
                table, columns={k: c for k, c in table.columns.items() if k != "segment"}
            )
        yield TableView(table)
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
    assets = Series(_("Opening fixed income"), years, flows["assets"], "bars", "primary")
    yield Chart(
        "cash_flows",
        flows.title,
        _YEAR,
        _AMOUNT,
        [
            *([assets] if flows["assets"].any() else []),
            Series(_("Liabilities"), years, flows["liabilities"], tone="accent"),
        ],
        caption=_(
            "Before reinvestment, in the base scenario or else the first. Assets are scaled to "
            "support the liability, and any that outlast it count at market in its last year."
        ),
        wide=not flows["assets"].any(),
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
        # With no opening assets, the gap is only the liabilities upside down.
        spare=not flows["assets"].any(),
    )
    if "portfolio" in result.tables:
        yield TableView(result.tables["portfolio"], wide=True)


def known(result: Result, parameter: str) -> Known | None:
    if parameter == "scenario" and (scenarios := Scenarios.of(result)):
        return Known(scenarios.names, {name: scenarios.legend(name) for name in scenarios.names})
    if parameter == "year":
        return Known(result.tables["cash_flows"]["year"])
    places = {"stochastic": ("stochastic", "scenario"), "segment": ("segments", "segment")}
    table, column = places.get(parameter, ("", ""))
    return Known(result.tables[table][column]) if table in result.tables else None


DETAILS = {"scenario": scenario_dashboard, "year": year_dashboard}
