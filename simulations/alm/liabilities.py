"""A segment's liability cash flows, and how they respond to a scenario."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from simulations.alm.liability_file import LiabilityFlows
from simulations.arrays import Floats, Integers
from simulations.assets.grid import accumulated, on_nodes, step_of
from simulations.errors import refuse
from simulations.text import _

# The name of the scenario that stands in where a run has no deterministic one.
LEVEL = "level rates"
PARTS = {
    "fixed": _("Liability cash flows"),
    "expenses": _("Expenses, with inflation"),
    "credited": _("Change in dividends or credited interest"),
    "supplied": _("Liability cash flows of this scenario"),
    "responses": _("Change in the policies' cash flows in this scenario"),
    "foreign": _("Liabilities in foreign currencies"),
    "linked": _("Change in benefits linked to the market"),
}


@dataclass(frozen=True, eq=False)
class Liabilities:
    flows: LiabilityFlows
    # What earns the adjustable rate during the year that ends at each time.
    balances: LiabilityFlows | None = None
    # Further flows by the scenario's name, and the file that they came from.
    supplied: Mapping[str, LiabilityFlows] | None = None
    supplied_file: str | None = None
    # Further flows in other currencies, each with the currency's position.
    foreign: Sequence[tuple[int, LiabilityFlows]] = ()
    # By the scenario's name: how its policy cash flows differ from those in `flows`.
    responses: Mapping[str, LiabilityFlows] = field(default_factory=dict)

    @cached_property
    def _all(self) -> list[LiabilityFlows]:
        others = [*(self.supplied or {}).values(), *(flows for _currency, flows in self.foreign)]
        others += self.responses.values()
        return [self.flows, *others, *([self.balances] if self.balances else [])]

    @cached_property
    def years(self) -> float:
        """The time of the last cash flow."""
        return max(
            f.times[np.any([f.amounts, f.expenses, f.linked], axis=0)].max(initial=0)
            for f in self._all
        )

    def steps(self, per_year: int) -> int:
        return max(int(step_of(np.array(self.years), per_year)), 1)

    @property
    def inflates(self) -> bool:
        return any(flows.expenses.any() for flows in self._all)

    @cached_property
    def follows_market(self) -> bool:
        return any(f.linked.any() for f in self.fixed)

    def scaled(self, factor: float) -> Liabilities:
        def scale(flows: LiabilityFlows) -> LiabilityFlows:
            parts = flows.amounts, flows.expenses, flows.linked
            return LiabilityFlows(flows.times, *(part * factor for part in parts))

        return replace(
            self,
            flows=scale(self.flows),
            balances=self.balances and scale(self.balances),
            supplied=self.supplied and {name: scale(f) for name, f in self.supplied.items()},
            foreign=[(currency, scale(flows)) for currency, flows in self.foreign],
            responses={name: scale(flows) for name, flows in self.responses.items()},
        )

    def gross_value(self, discount: Callable[[Floats], Floats]) -> float:
        """The size of the cash flows, inflows and outflows alike, at no exchange rate."""

        def gross(flows: LiabilityFlows) -> float:
            return float((np.abs(flows.amounts) * discount(flows.times)).sum())

        supplied = next(iter((self.supplied or {}).values()), None)
        return sum(map(gross, self.fixed)) + (gross(supplied) if supplied else 0.0)

    def supplied_for(self, name: str) -> LiabilityFlows:
        supplied = self.supplied or {}
        flows = supplied.get(name, next(iter(supplied.values())) if name == LEVEL else None)
        if flows is None:
            message = _("There are no cash flows for scenario “{name}”.", name=name)
            raise refuse(message, file=self.supplied_file)
        return flows

    @property
    def fixed(self) -> list[LiabilityFlows]:
        """The flows that every scenario has: in the home currency, then in the others."""
        return [self.flows, *(owed for _currency, owed in self.foreign)]

    def without_margins(self) -> Liabilities | None:
        """With the best estimates of the files that give them. None if none does."""

        def unpadded(flows: LiabilityFlows) -> LiabilityFlows:
            known = flows.best_estimate
            return flows if known is None else replace(flows, amounts=known)

        if all(flows.best_estimate is None for flows in self.fixed):
            return None
        foreign = [(currency, unpadded(flows)) for currency, flows in self.foreign]
        return replace(self, flows=unpadded(self.flows), foreign=foreign)

    def ending_by(self, years: float, discount: Callable[[Floats], Floats]) -> Liabilities:
        """With any later amounts discounted back to that time."""

        def ended(flows: LiabilityFlows) -> LiabilityFlows:
            times = np.minimum(flows.times, years)
            factors = discount(flows.times) / discount(times)
            return replace(flows, times=times, amounts=flows.amounts * factors)

        return replace(
            self,
            flows=ended(self.flows),
            foreign=[(currency, ended(flows)) for currency, flows in self.foreign],
            responses={name: ended(flows) for name, flows in self.responses.items()},
        )

    def with_policies(self, outflows: Mapping[str, Floats]) -> Liabilities:
        """Add monthly outflows by scenario. The first serve for any scenario that has none."""
        reference = next(iter(outflows.values()))
        times, nil = np.arange(len(reference)) / 12, np.zeros(len(reference))
        own = self.flows
        dates, date = np.unique(np.r_[own.times, times], return_inverse=True)
        parts = (
            np.bincount(date, np.r_[pair]).astype(float)
            for pair in ((own.amounts, reference), (own.expenses, nil), (own.linked, nil))
        )
        return replace(
            self,
            flows=LiabilityFlows(dates, *parts),
            responses={
                name: LiabilityFlows(times, paid - reference, nil, nil)
                for name, paid in outflows.items()
                if (paid != reference).any()
            },
        )


@dataclass(frozen=True, kw_only=True)
class InflationRule:
    """Inflation is the scenario's rate less `real_rate`, and at least `floor`."""

    rate: Literal["short", "long"]
    real_rate: float
    floor: float


@dataclass(frozen=True, kw_only=True)
class CreditingRule:
    """The rate credited moves from `current` by a share of the scenario's, `lag` years later."""

    rate: Literal["short", "long"]
    current: float
    pass_through: float
    lag: int
    guarantee: float


@dataclass(frozen=True, kw_only=True)
class OutflowRules:
    per_year: int
    inflation: InflationRule | None = None
    crediting: CreditingRule | None = None


class Outflows:
    """The liabilities placed on the projection's steps, ready for any block of scenarios."""

    def __init__(
        self, liabilities: Liabilities, assumptions: OutflowRules, exchange_rates: Floats
    ) -> None:
        """`exchange_rates` is [currency, step, node], since each flow is converted on its date."""
        self.liabilities, self.assumptions = liabilities, assumptions
        self.per_year = assumptions.per_year
        self.steps = liabilities.steps(self.per_year)
        flows = liabilities.flows
        self.fixed = self._nodes(flows.times, flows.amounts - flows.expenses)
        self.expenses = self._nodes(flows.times, flows.expenses)
        self.linked = self._nodes(flows.times, flows.linked)
        self.foreign = np.zeros_like(self.fixed)
        for currency, owed in liabilities.foreign:
            rate = exchange_rates[currency]
            self.foreign += rate * self._nodes(owed.times, owed.amounts - owed.expenses)
            self.expenses += rate * self._nodes(owed.times, owed.expenses)
            self.linked += rate * self._nodes(owed.times, owed.linked)

    def parts(
        self, names: Sequence[str], short: Floats, long: Floats, interest: Floats
    ) -> dict[str, Floats]:
        """What is paid at each date before any market change, as [date, scenario or 1].

        A flow inside a step accumulates to its end at the yearly rates `interest`.
        """
        growth = step_growth(interest, self.per_year)
        parts = {"fixed": accumulated(self.fixed, growth)}
        reference = {"short": short, "long": long}
        if (inflation := self.assumptions.inflation) and self.expenses.any():
            yearly = np.maximum(reference[inflation.rate] - inflation.real_rate, inflation.floor)
            prices = step_growth(yearly, self.per_year)
            real = accumulated(self.expenses, growth / prices)
            parts["expenses"] = np.cumprod(prices, axis=0) * real
        if (crediting := self.assumptions.crediting) and (balances := self.liabilities.balances):
            rates = reference[crediting.rate]
            times, amounts = (a[balances.amounts != 0] for a in (balances.times, balances.amounts))
            declared = step_of(np.maximum(times - 1 - crediting.lag, 0), self.per_year)
            change = crediting.pass_through * (rates[declared] - rates[0])
            excess = np.maximum(change, crediting.guarantee - crediting.current)
            parts["credited"] = np.zeros_like(short)
            parts["credited"][step_of(times, self.per_year)] = amounts[:, None] * excess
        if self.liabilities.supplied is not None:
            columns = [self._supplied(name, growth[:, [lane]]) for lane, name in enumerate(names)]
            parts["supplied"] = np.hstack(columns)
        for lane, name in enumerate(names if self.liabilities.responses else ()):
            if flows := self.liabilities.responses.get(name):
                paid = accumulated(self._nodes(flows.times, flows.amounts), growth[:, [lane]])
                parts.setdefault("responses", np.zeros_like(short))[:, [lane]] = paid
        if self.liabilities.foreign:
            parts["foreign"] = accumulated(self.foreign, growth)
        return parts

    def linked_from(self, steps: Integers, interest: Floats) -> Floats:
        """The linked benefits paid at or after each scenario's step, as [date, scenario]."""
        reached = (np.arange(len(interest))[:, None] >= steps) & (steps >= 0)
        return reached * accumulated(self.linked, step_growth(interest, self.per_year))

    def _supplied(self, name: str, growth: Floats) -> Floats:
        flows = self.liabilities.supplied_for(name)
        return accumulated(self._nodes(flows.times, flows.amounts), growth)

    def _nodes(self, times: Floats, amounts: Floats) -> Floats:
        return on_nodes(times[amounts != 0], amounts[amounts != 0], self.per_year, self.steps)[0]


def step_growth(yearly: Floats, per_year: int) -> Floats:
    """The growth in the step that ends at each date, at the rate observed when it began."""
    growth = np.ones(yearly.shape)
    growth[1:] = 1 + yearly[:-1] if per_year == 1 else (1 + yearly[:-1]) ** (1 / per_year)
    return growth
