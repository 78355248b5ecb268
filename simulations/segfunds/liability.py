"""Run a projection over many scenarios, and measure its liability."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from simulations.arrays import Floats
from simulations.context import Arrays, Context, split
from simulations.segfunds.basis import Basis
from simulations.segfunds.hedges import hedge_payoffs
from simulations.segfunds.kernel import LANES
from simulations.segfunds.market import Market
from simulations.segfunds.projection import CLAIMS, Projection
from simulations.segfunds.term import AtTerm, Terms, tail_weights
from simulations.text import Message

BLOCK = 2 * LANES
YEARLY = (*CLAIMS, "fees", "guarantee_fees", "expenses", "hedges")
_SHARED_VALUES = 8_000_000


@dataclass(frozen=True)
class Part:
    """Cash flows to a term, in months, and their value in each scenario."""

    term: int
    liabilities: Floats
    # The expenses and other fees, which the bifurcated approach keeps apart from the guarantee.
    uncounted: bool = False


@dataclass(frozen=True)
class Liability:
    terms: Terms
    adopted: AtTerm
    # Under the bifurcated approach: expenses that the fees outside the guarantee do not cover.
    shortfall: float
    recoverable: float
    # The allowance for acquisition expense, after any write-down.
    allowance: float
    # The cash flows whose CTEs the total depends on. Those at their floor of zero are left out.
    parts: Sequence[Part]
    # By scenario, along the last axis.
    arrays: Arrays

    @property
    def total(self) -> float:
        return self.adopted.value + self.shortfall - self.allowance

    @property
    def whole_projection(self) -> Part:
        return Part(self.terms.last, self.terms.whole_projection())

    @property
    def ranked(self) -> Part:
        """What ranks scenarios: the adopted part, or the whole projection if its term is 0."""
        adopted = self.adopted
        return Part(adopted.term, adopted.liabilities) if adopted.term else self.whole_projection


def statement_value(basis: Basis) -> float:
    return sum(hedge.statement_value or 0.0 for hedge in basis.case.hedges)


def by_year(monthly: Floats) -> Floats:
    return monthly.reshape(-1, 12, *monthly.shape[1:]).sum(axis=1)


def measure(
    projection: Projection,
    context: Context,
    stage: Message,
    count: int,
    *,
    detailed: bool = False,
    levels: Sequence[float] = (),
) -> Liability:
    """The liability on the first `count` scenarios. `levels` are wanted besides the adopted one."""
    basis = projection.basis
    arrays = _gather(
        context, stage, count, lambda block: _value(projection, basis.market(block), detailed)
    )
    return from_arrays(basis, arrays, levels)


def measure_each(
    projections: Sequence[Projection], context: Context, stage: Message, count: int
) -> Iterator[Liability]:
    """Measure several projections, in groups that fit in memory and share their scenarios."""
    basis = projections[0].basis

    def calculate(group: range, block: range) -> Arrays:
        market = basis.market(block)
        found = [_value(projections[place], market, detailed=False) for place in group]
        return {key: np.array([arrays[key] for arrays in found]) for key in found[0]}

    for group in split(len(projections), max(_SHARED_VALUES // (count * basis.months), 1)):
        arrays = _gather(context, stage, count, partial(calculate, group))
        for place in range(len(group)):
            yield from_arrays(basis, {key: values[place] for key, values in arrays.items()})


def from_arrays(basis: Basis, arrays: Arrays, levels: Sequence[float] = ()) -> Liability:
    case, level = basis.case, basis.case.stochastic.cte
    expiry = max(basis.hedge_expiries, default=0)
    terms = Terms(arrays["counted"], sorted({level, *levels}), arrays["hedged"], expiry)
    balance, years = (case.allowance.balance, case.allowance.years) if case.allowance else (0.0, 0)
    adopted = terms.floored(level)
    # Once an allowance is written down, the total is the CTE over the term that recovers it.
    if case.approach == "bifurcated":
        others = Terms(arrays["uncounted"], [level])
        uncovered, recoverable = others.floored(level), others.recoverable(level, years)
        rest = others.highest(level, years) if recoverable < balance else uncovered
        shortfall = uncovered.value
        parts = [
            Part(adopted.term, adopted.liabilities),
            Part(12 * rest.term, rest.liabilities, uncounted=True),
        ]
    else:
        shortfall, recoverable = 0.0, terms.recoverable(level, 12 * years)
        whole = terms.highest(level, 12 * years) if 0 < recoverable < balance else adopted
        parts = [Part(whole.term, whole.liabilities)]
    parts, allowance = [part for part in parts if part.term], min(balance, recoverable)
    return Liability(
        terms=terms,
        adopted=adopted,
        shortfall=shortfall,
        recoverable=recoverable,
        allowance=allowance,
        parts=parts,
        arrays=arrays,
    )


def contributions(
    projections: Sequence[Projection], context: Context, stage: Message, part: Part
) -> Floats:
    """As [projection, contract]: the part's net outflows, averaged over its CTE scenarios."""
    basis = projections[0].basis
    weights = tail_weights(part.liabilities, basis.case.stochastic.cte)
    tail = np.flatnonzero(weights)

    def calculate(block: range) -> Arrays:
        scenarios = tail[block.start : block.stop]
        market = basis.market(scenarios)
        found = [
            each.by_contract(market, weights[scenarios], part.term, uncounted=part.uncounted)
            for each in projections
        ]
        return {"values": np.array(found)}

    total = np.zeros((len(projections), len(basis.contracts)))
    for arrays in context.map_blocks(stage, len(tail), LANES, calculate):
        total += arrays["values"]
    return total


def _gather(
    context: Context, stage: Message, count: int, calculate: Callable[[range], Arrays]
) -> Arrays:
    whole: Arrays = {}
    for number, arrays in enumerate(context.map_blocks(stage, count, BLOCK, calculate)):
        for key, values in arrays.items():
            if key not in whole:
                whole[key] = np.empty((*values.shape[:-1], count))
            whole[key][..., number * BLOCK : (number + 1) * BLOCK] = values
    return whole


def _value(projection: Projection, market: Market, detailed: bool) -> Arrays:
    basis = projection.basis
    flows, balances = projection.flows(market, 12 if detailed else basis.months + 1)
    at_once, flows["hedges"] = hedge_payoffs(basis, market, projection.shock.move)
    discount = market.discount
    arrays = {
        "counted": _accumulated(projection.counted(flows) * discount),
        "hedged": statement_value(basis) - at_once - (flows["hedges"] * discount).sum(axis=0),
    }
    if basis.case.approach == "bifurcated":
        others = flows["expenses"] - flows["fees"] + flows["guarantee_fees"]
        arrays["uncounted"] = _accumulated(by_year(others * discount))
    if detailed:
        arrays["yearly"] = np.array([by_year(flows[name]) for name in YEARLY])
        arrays["present"] = np.array([(flows[name] * discount).sum(axis=0) for name in YEARLY])
        arrays["fund"], arrays["guaranteed"] = balances["fund"], balances["guaranteed"]
    return arrays


def _accumulated(values: Floats) -> Floats:
    totals = np.zeros((len(values) + 1, values.shape[1]))
    np.cumsum(values, axis=0, out=totals[1:])
    return totals
