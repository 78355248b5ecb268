"""Project every contract over a block of scenarios, and value the cash flows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats, Integers
from simulations.context import Arrays, split
from simulations.segfunds import kernel
from simulations.segfunds.basis import Basis
from simulations.segfunds.indices import name_key, positions_by_name
from simulations.segfunds.kernel import BALANCES, FLOWS, LANES
from simulations.segfunds.market import Market, equity_shares, fund_weights
from simulations.segfunds.points import Shock, Treatment, model_points

CLAIMS = ("maturity", "death", "withdrawal")
_MER, _GUARANTEE_FEE, _EXPENSES = range(3)
_EXPOSURE, _IN_FORCE = FLOWS.index("exposure"), FLOWS.index("in_force")


@dataclass(frozen=True)
class _FundPoints:
    fund: int
    points: NDArray[Any]
    owners: Integers
    # Monthly shares of the fund, as [charge, month, 1].
    charges: Floats


def transfer_fund(basis: Basis) -> int:
    if name := basis.case.sensitivities.transfer_fund:
        return positions_by_name(basis.case.funds)[name_key(name)]
    return int(equity_shares(basis.case).argmax())


class Projection:
    """The contracts under one treatment and one shock. Arrays are [month, scenario]."""

    def __init__(self, basis: Basis, treatment: Treatment, shock: Shock | None = None) -> None:
        case = basis.case
        self.basis, self.shock = basis, shock or Shock()
        self._weights = fund_weights(case)
        self._mortality = basis.mortality.reshape(-1, basis.mortality.shape[-1])
        years = np.arange(basis.months)[:, None] / 12
        loading = 1 + treatment.with_margins * case.margins.expense.margin
        inflation = (1 + case.expenses.inflation) ** (years + 1 / 12)
        self._per_contract = loading * case.expenses.per_contract / 12 * inflation
        # The share of each fund that has been transferred by the start of each month.
        self._moved = 1 - (1 - self.shock.transfers * case.sensitivities.transfer_rate) ** years
        self._target = transfer_fund(basis)
        charges = np.array([(f.mer, f.guarantee_fee, loading * f.expenses) for f in case.funds])
        charges = charges[:, :, None, None] / 12
        moves = self.shock.move * equity_shares(case)
        found = model_points(basis, treatment, moves, deposits=self.shock.deposits)
        self._funds = [
            _FundPoints(
                fund=fund,
                points=found.points[found.points["fund"] == fund],
                owners=found.owners[found.points["fund"] == fund],
                charges=self._after_transfers(charges[fund], charges[self._target]),
            )
            for fund in np.unique(found.points["fund"]).tolist()
        ]

    def flows(self, market: Market, every: int = 12) -> tuple[Arrays, Arrays]:
        """The monthly cash flows, and the totals in force at the start and each `every` months."""
        months, count = self.basis.months, len(market.scenarios)
        names = (*CLAIMS, "fees", "guarantee_fees", "expenses")
        flows = {name: np.zeros((months, count)) for name in names}
        balances = np.zeros((months // every + 1, len(BALANCES), count))
        for fund, lanes, growth in self._pieces(market):
            found = np.zeros((months, len(FLOWS), LANES))
            totals = np.zeros((len(balances), len(BALANCES), LANES))
            outputs = found.reshape(months, -1), totals.reshape(len(totals), -1)
            kernel.project(fund.points, self._rules(fund), self._mortality, growth, *outputs, every)
            found = found[:, :, : lanes.stop - lanes.start]
            balances[:, :, lanes] += totals[:, :, : found.shape[2]]
            for name in CLAIMS:
                flows[name][:, lanes] += found[:, FLOWS.index(name)]
            exposure = found[:, _EXPOSURE]
            flows["fees"][:, lanes] += exposure * fund.charges[_MER]
            flows["guarantee_fees"][:, lanes] += exposure * fund.charges[_GUARANTEE_FEE]
            flows["expenses"][:, lanes] += (
                exposure * fund.charges[_EXPENSES] + found[:, _IN_FORCE] * self._per_contract
            )
        return flows, {name: balances[:, place] for place, name in enumerate(BALANCES)}

    def counted(self, flows: Arrays) -> Floats:
        """The net outflow that the guarantee's liability counts (2320.10.2)."""
        claims = flows["maturity"] + flows["death"] + flows["withdrawal"]
        if self.basis.case.approach == "bifurcated":
            return claims - flows["guarantee_fees"]
        return claims + flows["expenses"] - flows["fees"]

    def by_contract(
        self, market: Market, weights: Floats, term: int, *, uncounted: bool = False
    ) -> Floats:
        """Each contract's counted outflow to month `term`, discounted and weighted by scenario.

        With `uncounted`, the outflow that the bifurcated approach leaves out instead.
        """
        values = np.zeros(len(self.basis.contracts))
        discount = market.discount * weights
        discount[term:] = 0.0
        for fund, lanes, growth in self._pieces(market):
            factors = np.ones((self.basis.months, len(FLOWS), 1))
            factors[:, _EXPOSURE] = fund.charges[_EXPENSES] - fund.charges[_MER]
            factors[:, _IN_FORCE] = self._per_contract
            if self.basis.case.approach == "bifurcated":
                counted = np.ones_like(factors)
                counted[:, _EXPOSURE], counted[:, _IN_FORCE] = -fund.charges[_GUARANTEE_FEE], 0.0
                factors = factors - counted if uncounted else counted
            weighted = (factors * _padded(discount[:, lanes], 0.0)[:, None]).reshape(
                len(factors), -1
            )
            found = kernel.weigh(fund.points, self._rules(fund), self._mortality, growth, weighted)
            np.add.at(values, fund.owners, found)
        return values

    def in_force(self, growth: Floats, month: int, contracts: range) -> Floats:
        """As [contract, balance]: `BALANCES` after a month, if funds grow as [fund, month] says."""
        found = np.zeros((len(contracts), len(BALANCES)))
        every, row = max(month, 1), min(month, 1)
        flows = np.zeros((self.basis.months, len(FLOWS) * LANES))
        balances = np.zeros((self.basis.months // every + 2, len(BALANCES) * LANES))
        for fund in self._funds:
            rules, path = self._rules(fund), np.repeat(growth[fund.fund][:, None], LANES, axis=1)
            wanted = (fund.owners >= contracts.start) & (fund.owners < contracts.stop)
            for place in np.flatnonzero(wanted).tolist():
                balances[row] = 0.0
                point = fund.points[place : place + 1]
                kernel.project(point, rules, self._mortality, path, flows, balances, every)
                found[fund.owners[place] - contracts.start] += balances[row, ::LANES]
        return found

    def _pieces(self, market: Market) -> Iterator[tuple[_FundPoints, slice, Floats]]:
        for fund in self._funds:
            growth = market.mix(self._weights[fund.fund])
            if self.shock.transfers:
                growth = self._after_transfers(growth, market.mix(self._weights[self._target]))
            for block in split(len(market.scenarios), LANES):
                lanes = slice(block.start, block.stop)
                yield fund, lanes, _padded(growth[:, lanes], 1.0)

    def _after_transfers(self, own: Floats, target: Floats) -> Floats:
        return own + self._moved * (target - own)

    def _rules(self, fund: _FundPoints) -> kernel.Rules:
        case = self.basis.case
        return kernel.Rules(
            fees=fund.charges[_MER].ravel(),
            lapse_slope=case.lapses.slope,
            lapse_floor=case.lapses.floor,
            lapse_cap=case.lapses.cap,
            fade_months=12 * case.lapses.fade_years,
            quiet_months=12 * case.lapses.zero_years,
            reset_threshold=1 + case.options.reset_threshold,
            reset_slope=case.options.reset_threshold_slope / 12,
            last_deposit=12 * case.sensitivities.deposit_years,
        )


def _padded(values: Floats, filler: float) -> Floats:
    padded = np.full((len(values), LANES), filler)
    padded[:, : values.shape[1]] = values
    return padded
