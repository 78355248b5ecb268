"""The figures from which deterministic interest scenarios are built."""

from __future__ import annotations

from dataclasses import dataclass

from simulations.curves.rates import Compounding


@dataclass(frozen=True)
class RangeRule:
    """The range when history lies well inside it, and how that history is quoted."""

    lower: float
    upper: float
    compounding: Compounding
    cites: str


@dataclass(frozen=True)
class PrescribedRules:
    document: str
    short: RangeRule
    long: RangeRule
    windows: tuple[int, ...]
    rounding: float
    # The shares of the historical average that can move a range.
    range_shares: tuple[float, float]
    forward_years: int
    ultimate_year: int
    # The shares of the opening or base rates at the first anniversary.
    fall: float
    rise: float
    bound_year: int
    cycle_step: float
    short_ratio: float
    short_ratio_year: int
    ratios: tuple[float, ...]
    spread_range: tuple[float, float]


CIA_2010 = PrescribedRules(
    document="210059",
    short=RangeRule(0.03, 0.10, "quarterly", "210059, 2330.15.1"),
    long=RangeRule(0.05, 0.12, "semiannual", "210059, 2330.15.2"),
    windows=(60, 120),  # months; 2330.09.1, .15.1 and .15.2
    rounding=0.001,
    range_shares=(0.9, 1.1),
    forward_years=20,  # 2330.09.1
    ultimate_year=40,
    fall=0.9,  # 2330.18 and .27
    rise=1.1,  # 2330.19 and .28
    bound_year=20,  # 2330.18
    cycle_step=0.01,  # 2330.20
    short_ratio=0.6,  # 2330.21
    short_ratio_year=3,
    ratios=(0.4, 0.6, 0.8, 1.0, 1.2),  # 2330.24
    spread_range=(0.5, 2.0),  # 2330.30
)


@dataclass(frozen=True)
class UltimateRates:
    low: float
    median: float
    high: float


@dataclass(frozen=True)
class Promulgation:
    document: str
    cites: str
    short: UltimateRates
    long: UltimateRates


URR_2021 = Promulgation(
    document="221065",
    cites="221065, 3.1",
    short=UltimateRates(low=0.012, median=0.038, high=0.0945),
    long=UltimateRates(low=0.029, median=0.051, high=0.098),
)
