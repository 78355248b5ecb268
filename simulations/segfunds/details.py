"""Drill-downs: one scenario of a valuation, and one contract in it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from simulations.arrays import Floats
from simulations.context import Arrays, Context
from simulations.errors import refuse
from simulations.results import Column, Figure, Result, Table
from simulations.segfunds.basis import Basis, prepare
from simulations.segfunds.case import SegfundCase
from simulations.segfunds.hedges import hedge_payoffs
from simulations.segfunds.liability import by_year
from simulations.segfunds.market import Market
from simulations.segfunds.projection import Projection
from simulations.segfunds.tables import FLOW_LABELS, contract_columns, counted_signs, treatment_in
from simulations.segfunds.valuation import value_guarantees
from simulations.text import _
from simulations.units import Unit

_GUARANTEES = {
    "maturity": _("Maturity guarantee"),
    "death": _("Death guarantee"),
    "withdrawal": _("Withdrawal guarantee"),
}


@dataclass(frozen=True)
class _Scenario:
    number: int
    basis: Basis
    run: Result

    @property
    def market(self) -> Market:
        return self.basis.market(range(self.number - 1, self.number))

    @property
    def term(self) -> int:
        """The run's term in months, or the whole projection if that term is 0."""
        return round(12 * self.run["term"]) or self.basis.months

    def figures(self) -> dict[str, Figure]:
        return {
            "scenario": Figure(_("Scenario"), self.number, Unit.INDEX),
            "term": Figure(_("Years counted"), self.term / 12, Unit.YEARS),
        }


def scenario_detail(case: SegfundCase, context: Context, query: Mapping[str, str]) -> Result:
    scenario = _find_scenario(case, context, query)
    basis, market, term = scenario.basis, scenario.market, scenario.term
    projection = Projection(basis, treatment_in(scenario.run.tables["contracts"]))
    flows, balances = projection.flows(market)
    flows["hedges"] = hedge_payoffs(basis, market, 0.0)[1]
    discount = market.discount[:, 0]
    outflow = (projection.counted(flows) - flows["hedges"])[:, 0]
    outflow[term:] = 0.0
    # The assets needed at the start of each month, and none after the last.
    assets = np.append(np.cumsum((outflow * discount)[::-1])[::-1], 0.0) / np.append(1.0, discount)
    opening, closing = assets[:-1:12], assets[12::12]
    years = np.arange(basis.months // 12 + 1)
    run_off = {
        "year": Column(_("Year"), Unit.YEARS, years[1:]),
        "opening": Column(_("Opening assets"), Unit.MONEY, opening),
        "income": Column(_("Investment income"), Unit.MONEY, closing - opening + by_year(outflow)),
        "outflow": Column(_("Net outflow"), Unit.MONEY, by_year(outflow)),
        "closing": Column(_("Closing assets"), Unit.MONEY, closing),
    }
    in_force = {
        "year": Column(_("Year"), Unit.YEARS, years),
        "count": Column(_("Contracts"), Unit.COUNT, balances["count"][:, 0]),
        "fund": Column(_("Fund value"), Unit.MONEY, balances["fund"][:, 0]),
        "guaranteed": Column(_("Largest guarantee"), Unit.MONEY, balances["guaranteed"][:, 0]),
    }
    values = projection.by_contract(market, np.ones(1), term)
    contracts = contract_columns(basis) | {"liability": Column(_("Liability"), Unit.MONEY, values)}
    key = "liability" if scenario.run["term"] else "whole_projection"
    stored = scenario.run.tables["stochastic"].columns[key]
    return Result(
        {
            "liability": Figure(stored.label, stored.cell(scenario.number - 1)),
            "assets": Figure(_("Opening assets, apart from hedges"), assets[0]),
            **scenario.figures(),
        },
        tables={
            "in_force": Table(_("Funds and guarantees in force"), in_force),
            "cash_flows": _cash_flows(basis, flows),
            "run_off": Table(_("Supporting assets"), run_off).take(slice(-(-term // 12))),
            "indices": _indices(market),
            "contracts": Table(_("Contracts"), contracts).take(np.argsort(-values, kind="stable")),
        },
    )


def contract_detail(case: SegfundCase, context: Context, query: Mapping[str, str]) -> Result:
    scenario = _find_scenario(case, context, query)
    name = query.get("contract", "").strip()
    rows = np.flatnonzero(scenario.basis.ids == name)
    if not rows.size:
        raise refuse(_("There is no contract “{name}”.", name=name), key="contract")
    basis = replace(
        scenario.basis, ids=scenario.basis.ids[rows], contracts=scenario.basis.contracts[rows]
    )
    contract, market = scenario.run.tables["contracts"].take(rows), scenario.market
    projection = Projection(basis, treatment_in(contract))
    flows, balances = projection.flows(market, every=1)
    count = balances["count"][:, 0]
    months = np.flatnonzero(count > 0)

    def each(key: str) -> Floats:
        return balances[key][months, 0] / count[months]

    values = {
        "year": Column(_("Year"), Unit.YEARS, months / 12),
        "in_force": Column(_("Share in force"), Unit.FACTOR, count[months] / count[0]),
        "fund": Column(_("Fund value"), Unit.MONEY, each("fund")),
    } | {
        key: Column(label, Unit.MONEY, each(key))
        for key, label in _GUARANTEES.items()
        if balances[key].any()
    }
    (liability,) = projection.by_contract(market, np.ones(1), scenario.term)
    return Result(
        {"liability": Figure(_("Liability"), liability), **scenario.figures()},
        tables={
            "contract": contract,
            "values": Table(_("Fund and guarantees, for each contract in force"), values),
            "cash_flows": _cash_flows(basis, flows).take(slice(months[-1] // 12 + 1)),
        },
    )


def _find_scenario(case: SegfundCase, context: Context, query: Mapping[str, str]) -> _Scenario:
    text, count = query.get("scenario", "").strip(), case.stochastic.count
    if not text.isdecimal() or len(text) > 9 or not 1 <= int(text) <= count:
        raise refuse(_("Expected a scenario from 1 to {count:index}.", count=count), key="scenario")
    run = context.result or value_guarantees(case, context)
    return _Scenario(int(text), prepare(case, context), run)


def _cash_flows(basis: Basis, flows: Arrays) -> Table:
    columns = {
        name: Column(FLOW_LABELS[name], Unit.MONEY, by_year(flows[name][:, 0]))
        for name in counted_signs(basis)
        if name in flows
    }
    years = Column(_("Year"), Unit.YEARS, np.arange(basis.months // 12) + 1)
    return Table(_("Claims and fees"), {"year": years, **columns})


def _indices(market: Market) -> Table:
    columns = {
        f"index{number}": Column(index.name, Unit.NUMBER, np.cumprod(np.append(1.0, growth))[::12])
        for number, (index, growth) in enumerate(
            zip(market.assumptions.indices, market.indices, strict=True), 1
        )
    }
    years = Column(_("Year"), Unit.YEARS, np.arange(market.months // 12 + 1))
    return Table(_("Indices, from 1 at the valuation date"), {"year": years, **columns})
