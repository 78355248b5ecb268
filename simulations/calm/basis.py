"""Set a segment up for the solver by the rules of CIA document 210059, with a choice of margins."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from simulations.alm.exchange import ExchangeRates
from simulations.alm.liabilities import CreditingRule, InflationRule, OutflowRules, Outflows
from simulations.alm.records import Plan
from simulations.alm.setup import NO_FALL, Equities, Setup
from simulations.arrays import Floats, Integers
from simulations.assets.settings import FixedIncomeClass, NonFixedClass
from simulations.calm.currency import Move
from simulations.calm.model import Model, Segment
from simulations.calm.opening import forward_spreads, market_values, spot_spreads
from simulations.scenarios.scenario import Scenario
from simulations.standards import investments as prescribed


@dataclass(frozen=True)
class Margins:
    """Which margins apply, and the direction or date of those that are found by testing."""

    depreciation: bool = True
    non_fixed: bool = True
    # One for each foreign currency. None leaves them all at their forward rates.
    exchange: tuple[Move, ...] = ()
    # -1 narrows spreads and 1 widens them. With 0 there is neither a margin nor a cap.
    spread: int = 0
    fall_step: int = NO_FALL
    # Whether the market change is a gain, which can be adverse if benefits follow it (2340.14).
    gain: bool = False
    # Whether a prescribed scenario restricts purchases of equities (2330.12 and .13).
    restricted: bool = True
    # The two parts of `spread`, which are taken away only to measure them.
    spread_margin: bool = True
    spread_cap: bool = True


class Basis:
    """`scenario` is None for stochastic scenarios, which keep their spreads and their strategy.

    Its rules for purchases and spread margins apply from step `start`, the date being valued.
    """

    def __init__(
        self,
        model: Model,
        segment: Segment,
        scenario: Scenario | None,
        margins: Margins,
        start: int = 0,
    ) -> None:
        self.start = start
        self.model, self.segment, self.scenario, self.margins = model, segment, scenario, margins
        self.steps = segment.liabilities.steps(model.per_year)
        self.times = np.arange(self.steps + 1) / model.per_year
        # Whether the restriction changes any purchase.
        self.restricts = False
        self.setup = self._setup()

    @property
    def plan(self) -> Plan:
        return self.setup.plan

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """Programs written against release 1.0.0 read the setup's arrays from here."""
            if name == "setup" or name.startswith("_"):
                raise AttributeError(name)
            return getattr(self.setup, name)

    @property
    def exposed(self) -> bool:
        """Whether a market change moves anything."""
        held = self.plan.equity_opening.any() or self.plan.equity_weights.any()
        return bool(held or self.segment.liabilities.follows_market)

    @property
    def anniversaries(self) -> Integers:
        """The steps at which the market change is tested."""
        return np.arange(self.start, self.steps + 1, self.model.per_year)

    @property
    def benefit_change(self) -> float:
        """The share by which the market change moves linked benefits."""
        investments = self.model.case.investments
        followed = investments and self.segment.liabilities.follows_market and investments.followed
        return -self._fall(followed) if followed else 0.0

    def _setup(self) -> Setup:
        classes, investments = self.model.classes, self.model.case.investments
        strategy, portfolio = self.segment.strategy, self.segment.portfolio
        exchange_rates, (bonds, equities) = self._exchange_rates(), self._purchases()
        priced = {*(number for number, _term in bonds), *portfolio.pools}
        lost = [self._depreciation(c) for c in classes.fixed] + [0.0] * len(classes.non_fixed)
        debt_limit = strategy.borrowing_limit if strategy.shortfall == "borrow" else 0.0
        return Setup(
            portfolio=portfolio,
            outflows=self._outflows(exchange_rates),
            exchange_rates=exchange_rates,
            currencies=np.array([classes.currency_of(n) for n in range(len(classes.all))]),
            depreciation=np.array(lost),
            expenses=np.array([asset_class.expense for asset_class in classes.all]),
            spreads={number: self._forward_spreads(classes.fixed[number]) for number in priced},
            bonds=bonds,
            equities=self._equities(equities),
            sale_order=strategy.sale_order,
            debt_limit=1.0 if debt_limit is None else debt_limit,
            borrowing_spread=strategy.borrowing_spread,
            solve_for=strategy.solve_for,
            gain_amortisation=investments.gain_amortisation if investments else 1.0,
            benefit_change=self.benefit_change,
        )

    def _exchange_rates(self) -> ExchangeRates:
        model = self.model
        moves = self.margins.exchange or [Move()] * len(model.foreign)
        rates = [
            foreign.exchange_rates(model.curve, self.times, move)
            for foreign, move in zip(model.foreign, moves, strict=True)
        ]
        return ExchangeRates(
            at_dates=np.array([np.ones(self.steps + 1), *rates]),
            jumps=np.array([1.0, *(move.jump for move in moves)]),
        )

    def _outflows(self, exchange_rates: ExchangeRates) -> Outflows:
        inflation, crediting = self.model.case.inflation, self.model.case.crediting
        rules = OutflowRules(
            per_year=self.model.per_year,
            inflation=InflationRule(**dict(inflation)) if inflation else None,
            crediting=CreditingRule(**dict(crediting)) if crediting else None,
        )
        return Outflows(self.segment.liabilities, rules, exchange_rates.at_nodes())

    def _equities(self, purchases: Floats) -> Equities:
        """Without a limit of its own, the strategy keeps to their opening share (2330.06)."""
        classes, limit = self.model.classes.non_fixed, self.segment.strategy.non_fixed_limit
        growth, income = (
            np.array([c.growth for c in classes]),
            np.array([c.income for c in classes]),
        )
        if self.margins.non_fixed:
            growth -= [c.growth_margin * abs(c.growth) for c in classes]
            income *= [1 - c.income_margin for c in classes]
        return Equities(
            growth=growth,
            income=income,
            fall=np.array([self._fall(asset_class) for asset_class in classes], float),
            purchases=purchases,
            limit=self._opening_equity_share() if limit is None else limit,
        )

    def _fall(self, asset_class: NonFixedClass) -> float:
        fall = asset_class.fall if self.margins.non_fixed else 0.0
        return -fall if self.margins.gain else fall

    def _depreciation(self, asset_class: FixedIncomeClass) -> float:
        margin = asset_class.depreciation_margin if self.margins.depreciation else 0.0
        return asset_class.depreciation * (1 + margin)

    def _forward_spreads(self, asset_class: FixedIncomeClass) -> Floats:
        """By date and year ahead, what is added to the risk-free forward rate."""
        factor = self.scenario.spread_factor if self.scenario else np.ones(self.steps + 1)
        spreads = np.outer(
            factor[: self.steps + 1], spot_spreads(asset_class, self.model.curve_years)
        )
        if self.margins.spread and asset_class.spreads:
            if self.margins.spread_margin:
                spreads[self.start :] *= 1 + self.margins.spread * prescribed.SPREAD_MARGIN
            first, full = prescribed.CAP_GRADING_YEARS
            start = self.start + first * self.model.per_year
            if self.margins.spread_cap and start <= self.steps:
                share = np.minimum(
                    (self.times[start:, None] - self.times[start]) / (full - first), 1.0
                )
                ultimate = prescribed.NET_SPREAD_CAP + self._depreciation(asset_class)
                cap = (1 - share) * spreads[start] + share * ultimate
                spreads[start:] = np.minimum(spreads[start:], cap)
        return forward_spreads(spreads)

    def _purchases(self) -> tuple[dict[tuple[int, int], Floats], Floats]:
        """By date: the share of bond purchases by class and term, and the share for equities."""
        classes, buy = self.model.classes, self.segment.strategy.buy
        starts = np.unique([purchase.from_year for purchase in buy])
        in_force = starts[np.searchsorted(starts, self.times, side="right") - 1]
        graded = np.zeros(self.steps + 1)
        if self.scenario and self.scenario.graded:
            elapsed = self.times - self.times[self.start]
            graded = np.clip(elapsed / prescribed.PURCHASE_GRADING_YEARS, 0.0, 1.0)
        bonds: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(self.steps + 1))
        equities = np.zeros((self.steps + 1, len(classes.non_fixed)))
        for purchase in buy:
            number = classes.find(purchase.asset_class) or 0
            weight = purchase.weight * (in_force == purchase.from_year)
            if purchase.term is None:
                equities[:, number - len(classes.fixed)] += weight
                continue
            risk_free = classes.currency_of(number), min(purchase.term, prescribed.GRADED_TERM)
            bonds[number, purchase.term] += weight * (1 - graded)
            bonds[risk_free] += weight * graded
        if self.scenario and self.scenario.role == "prescribed" and self.margins.restricted:
            # 2330.12: equities get at most their opening share of each reinvestment.
            limited = equities[self.start :]
            wanted, most = limited.sum(axis=1, keepdims=True), self._opening_equity_share()
            self.restricts = bool((wanted > most).any())
            limited *= np.divide(most, wanted, out=np.ones_like(wanted), where=wanted > most)
        total = sum(bonds.values())
        return {key: weight / total for key, weight in bonds.items() if weight.any()}, equities

    @cached_property
    def _opening_market_value(self) -> float:
        portfolio = self.segment.portfolio
        return float(market_values(self.model, self.segment).sum()) + portfolio.cash

    def _opening_equity_share(self) -> float:
        equities = float(self.segment.portfolio.non_fixed.sum())
        if not equities:
            return 0.0
        return equities / max(self._opening_market_value, equities)


def bases_to_test(
    model: Model, segment: Segment, scenario: Scenario | None, margins: Margins, start: int = 0
) -> Iterator[Basis]:
    """The treatments of equities and real estate, of which a scenario keeps the worst.

    A gain can only help unless benefits follow it (2340.14). The restriction on purchases holds
    only where buying more would lower the liability (2330.13).
    """
    for gain in (False, True) if segment.liabilities.follows_market else (False,):
        basis = Basis(model, segment, scenario, replace(margins, gain=gain), start)
        yield basis
        if basis.restricts:
            free = replace(margins, gain=gain, restricted=False)
            yield Basis(model, segment, scenario, free, start)
