"""The panel of a valuation's deterministic scenarios, each drawn against the base."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simulations.results import Column, Result, Table
from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.biting import why_it_bites
from valuation.charts.scenario_set import Scenarios
from valuation.charts.spec import (
    Axis,
    Block,
    Chart,
    Drill,
    Lookup,
    Mark,
    Panel,
    Series,
    TableView,
    Tone,
)

_MOST_BARS, _MOST_PATHS = 40, 16
_YEAR, _SCENARIO = Axis(_("Year"), Unit.YEARS), Axis(_("Scenario"), Unit.TEXT)
_RATES = (
    ("long", _("Long rate by scenario"), _("Long rate, less the base")),
    ("short", _("Short rate by scenario"), _("Short rate, less the base")),
)


def deterministic_panel(result: Result) -> Panel:
    title = _("Deterministic scenarios")
    if not (scenarios := Scenarios.of(result)):
        return Panel(title, [])
    blocks: list[Block] = [*_liabilities(scenarios), *_rates(scenarios)]
    if "ranges" in result.tables:
        blocks.append(TableView(result.tables["ranges"], wide=True))
    return Panel(title, blocks, summary=list(why_it_bites(scenarios)))


def _drill(name: str) -> Drill:
    return Drill("scenario", {"scenario": name})


def _highest(scenarios: Scenarios, count: int) -> list[str]:
    """In the run's order. The base and the biting scenario are always among them."""
    always = (scenarios.base, scenarios.biting)
    ranked = sorted(scenarios.names, key=lambda n: (n not in always, -scenarios.liabilities[n]))
    kept = set(ranked[:count])
    return [name for name in scenarios.names if name in kept]


def _liabilities(scenarios: Scenarios) -> Iterator[Block]:
    names, base = _highest(scenarios, _MOST_BARS), scenarios.base
    cut, caption = (
        len(names) < len(scenarios.names),
        _("Select a scenario to open it year by year."),
    )
    if cut:
        caption = _("Only the scenarios with the highest liabilities are shown.")
        yield Lookup(_("Open a scenario"), "scenario", {"scenario": _("Its name")}, wide=True)
    table, adopted = _table(scenarios, names), scenarios.result["adopted_liability"]
    wide = len(table.columns) > 4
    whole = Chart(
        "scenarios",
        table.title,
        _SCENARIO,
        Axis(_("Liability"), Unit.MONEY),
        [_bars(scenarios, names, _("Liability"), 0.0)],
        [Mark(_("Adopted"), "y", adopted)],
        caption,
        wide=wide,
        print_caption=cut,
        spare=scenarios.alike or base is not None,
    )
    yield whole
    if base is not None and not scenarios.alike:
        zero, others = scenarios.liabilities[base], [name for name in names if name != base]
        yield replace(
            whole,
            key="over_base",
            title=_("Liability, less the base"),
            y=Axis(_("Less the base"), Unit.MONEY),
            series=[_bars(scenarios, others, _("Less the base"), zero)],
            marks=[] if scenarios.adopted else [Mark(_("Adopted CTE"), "y", adopted - zero)],
            spare=False,
        )
    yield TableView(table, [_drill(name) for name in names], wide=wide or scenarios.alike)


def _bars(scenarios: Scenarios, names: Sequence[str], title: Text, zero: float) -> Series:
    return Series(
        title,
        [scenarios.legend(name) for name in names],
        np.array([scenarios.liabilities[name] - zero for name in names]),
        "bars",
        tones=["accent" if name == scenarios.biting else "primary" for name in names],
        drills=[_drill(name) for name in names],
    )


def _table(scenarios: Scenarios, names: Sequence[str]) -> Table:
    table = scenarios.table.take(np.isin(scenarios.table["scenario"], names))
    columns = {key: column for key, column in table.columns.items() if key != "adopted"}
    titles = {name: scenarios.title(name) for name in names}
    columns["scenario"] = Column(_("Scenario"), Unit.TEXT, names, titles)
    roles: dict[str | None, Text] = {}
    if not scenarios.alike:
        roles = {scenarios.worst_prescribed: _("Worst prescribed"), scenarios.biting: _("Biting")}
    roles[scenarios.adopted] = (
        _("Adopted")
        if scenarios.adopted in (scenarios.base, None) or scenarios.alike
        else _("Biting, adopted")
    )
    if marked := {name: roles[name] for name in names if name in roles}:
        values = [name if name in marked else None for name in names]
        # Beside the name, where a narrow screen still shows it.
        role = Column(_("Role"), Unit.TEXT, values, marked)
        columns = {"scenario": columns["scenario"], "role": role} | columns
    return Table(table.title, columns)


def _rates(scenarios: Scenarios) -> Iterator[Chart]:
    names, base = _highest(scenarios, _MOST_PATHS), scenarios.base
    caption: Text = ""
    if len(names) < len(scenarios.names):
        caption = _("Only the scenarios with the highest liabilities are shown.")
    tones: dict[str | None, Tone] = {scenarios.biting: "accent", base: "primary"}

    def paths(rate: str, less: np.ndarray | float) -> list[Series]:
        return [
            Series(
                scenarios.legend(name),
                years := scenarios.path(name, "year"),
                scenarios.path(name, rate) - less,
                tone=tones.get(name),
                drills=[_drill(name)] * len(years),
            )
            for name in names
        ]

    against_base = base is not None and len(names) > 1
    for rate, _title, title in _RATES if against_base else ():
        lines = paths(rate, scenarios.path(str(base), rate))
        difference = Axis(_("Less the base"), Unit.RATE)
        yield Chart(f"{rate}_over_base", title, _YEAR, difference, lines, caption=caption)
    for rate, title, _difference in _RATES:
        level, lines = Axis(_("Rate"), Unit.RATE), paths(rate, 0.0)
        yield Chart(
            f"{rate}_rates", title, _YEAR, level, lines, caption=caption, folded=against_base
        )
