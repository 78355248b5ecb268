"""Designed scenarios: nodes written as formulas, so that one set serves any valuation date."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulations.arrays import Floats
from simulations.curves.curve import LONG_TERM, SHORT_TERM, Curve
from simulations.scenarios.formulas import FIXED, MOVING_NAMES, ULTIMATE_NAMES, Formula
from simulations.scenarios.scenario import Role, Scenario, Timeline, forward_par_yields
from simulations.standards.scenarios import URR_2021, UltimateRates
from simulations.text import Text, _

# How fast forward rates leave the short rate for the long one, by year of term.
_TERM_DECAY = 0.8
# Gives the values of a name in a formula at some times: a number, or an array by time (rows) and
# term (columns).
Lookup = Callable[[str, Floats], Any]


@dataclass(frozen=True)
class Path:
    """Nodes after the valuation date, in order. With none, the opening value continues."""

    nodes: Sequence[tuple[float, Formula]] = ()
    # The nodes from the first year up to the second recur for ever.
    cycle: tuple[float, float] | None = None

    def unrolled(self, horizon: float) -> Iterator[tuple[float, Formula]]:
        yield from self.nodes
        if self.cycle:
            start, end = self.cycle
            for turn in range(1, int(max(horizon - start, 0) // (end - start)) + 2):
                shift = turn * (end - start)
                yield from ((year + shift, node) for year, node in self.nodes if year >= start)

    def values(self, times: Floats, lookup: Lookup) -> Floats:
        """The path's values at `times`, linear between nodes.

        Between two nodes that use a moving rate, such as "forward", the formulas' weights are
        interpolated instead, so that the path follows that rate.
        """

        def evaluate(formula: Formula, at: Floats, previous: Any) -> Any:
            known = {FIXED: 1.0, "previous": previous}
            return sum(
                weight * (known[name] if name in known else lookup(name, at))
                for name, weight in formula.items()
            )

        # On the valuation date the forward rate is the opening rate.
        follows = bool(self.nodes) and "forward" in self.nodes[0][1]
        left: Formula = {"forward" if follows else "opening": 1.0}
        left_year, left_value = 0.0, lookup("opening", times[:1])
        before = left_value
        values = np.tile(left_value, (len(times), 1))
        for year, right in self.unrolled(times[-1]):
            value = evaluate(right, np.array([year]), left_value)
            inside = (times > left_year) & (times <= year)
            at, ends = times[inside], (left_value, value)
            if left.keys() & MOVING_NAMES and right.keys() & MOVING_NAMES:
                ends = (evaluate(left, at, before), evaluate(right, at, left_value))
            share = (at[:, None] - left_year) / (year - left_year)
            values[inside] = (1 - share) * ends[0] + share * ends[1]
            left, left_year, before, left_value = right, year, left_value, value
        values[times > left_year] = evaluate(left, times[times > left_year], before)
        return values


@dataclass(frozen=True)
class Design:
    name: str
    short: Path
    long: Path
    spread: Path = Path()
    # Whether the formulas apply to every term, which keeps the shape of the opening curve.
    whole_curve: bool = False
    graded: bool = False

    @property
    def uses_ultimate_rates(self) -> bool:
        nodes = (*self.short.nodes, *self.long.nodes)
        return any(formula.keys() & ULTIMATE_NAMES for _year, formula in nodes)

    @property
    def title(self) -> Text:
        if self.uses_ultimate_rates:
            return _("{name} (template, not checked against the Standards)", name=self.name)
        return self.name

    def scenario(self, curve: Curve, timeline: Timeline, role: Role) -> Scenario:
        times, per_year = timeline.times, timeline.per_year

        def market(rates: Callable[[Floats], Floats], ultimate: UltimateRates) -> Lookup:
            def lookup(name: str, at: Floats) -> Any:
                if name == "long":
                    return long_rate(at)[:, None]
                if name in ULTIMATE_NAMES:
                    return dataclasses.asdict(ultimate)[name]
                return rates(at if name == "forward" else np.zeros(1))

            return lookup

        def term_rates(term: int) -> Callable[[Floats], Floats]:
            return lambda at: curve.par(term, at[:, None])

        # A short-rate node may use the long rate at a time that is not a step, so find the long
        # rate at those times too.
        node_years = [year for year, _formula in self.short.unrolled(times[-1])]
        dates = np.union1d(times, node_years)
        long = self.long.values(dates, market(term_rates(LONG_TERM), URR_2021.long))[:, 0]

        def long_rate(at: Floats) -> Floats:
            return np.interp(at, dates, long)

        def par_yields(count: int) -> Floats:
            def rates(at: Floats) -> Floats:
                return forward_par_yields(curve, at, count, per_year)

            share = _long_share(np.arange(1, count + 1) / per_year)
            as_short = self.short.values(times, market(rates, URR_2021.short))
            as_long = self.long.values(times, market(rates, URR_2021.long))
            return (1 - share) * as_short + share * as_long

        return Scenario(
            self.name,
            self.title,
            role,
            timeline,
            self.short.values(times, market(term_rates(SHORT_TERM), URR_2021.short))[:, 0],
            long_rate(times),
            self.spread.values(times, lambda name, at: np.ones((1, 1)))[:, 0],
            self.graded,
            par_yields if self.whole_curve else None,
        )


def _long_share(terms: Floats) -> Floats:
    """How far each term is from the short rate (0) to the long rate (1)."""

    def average_weight(term: Any) -> Any:
        return 1 - (1 - _TERM_DECAY**term) / ((1 - _TERM_DECAY) * term)

    return average_weight(np.clip(terms, SHORT_TERM, LONG_TERM)) / average_weight(LONG_TERM)
