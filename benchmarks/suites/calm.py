"""Whole stochastic valuations, from the case's files to its result."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.harness import Measurement, best_time, peak_megabytes
from benchmarks.run import ROOT
from simulations.cases.run import build_case, load_case, run_case
from simulations.context import Context

YEARS, SCENARIOS, HOLDINGS = 100, 10_000, 5_000
_SPREADS = {"Federal": 0, "Provincial": 60, "Municipal": 80, "AA": 90, "A": 120, "BBB": 170}


def _valuation(count: int, assets: str | None = None, **changes: Any) -> Callable[[], object]:
    """The example over a century, with premiums first, so that it both buys and sells."""
    example, folder = load_case(ROOT / "examples/calm.toml")
    years = np.arange(1, YEARS + 1)
    flows = 1.4e7 * np.exp(-(((years - 35) / 24) ** 2)) - 7e6 * np.exp(-years / 9)
    rows = "".join(f"{year},{amount:.0f}\n" for year, amount in zip(years, flows, strict=True))
    files = {"liabilities.csv": "year,amount\n" + rows, "assets.csv": assets or ""}
    buy = [{"term": term, "weight": weight} for term, weight in ((5, 0.2), (10, 0.3), (30, 0.5))]
    values = example.model_dump(exclude_none=True) | {
        "liabilities": {"file": "liabilities.csv"},
        "strategy": {"buy": buy, "shortfall": "sell"},
        "stochastic": {"count": count},
        **({"assets": {"file": "assets.csv"}} if assets else {}),
    }
    case = build_case(values | changes)

    def read(name: str) -> bytes:
        return files[name].encode() if name in files else folder.read_file(name)

    return lambda: run_case(case, Context(read))


def _portfolio(holdings: int, callable_every: int = 0) -> Callable[[], object]:
    """Six classes, each of them also bought, with maturities on any day of 40 years."""
    draw, names = np.random.default_rng(1), list(_SPREADS)
    rows = ["class,par,coupon,frequency,maturity,book_value,call_date"]
    for n in range(holdings):
        maturity = dt.date(2025, 6, 1) + dt.timedelta(int(draw.integers(40 * 365)))
        calls = callable_every and n % callable_every == 0
        call_date = maturity - dt.timedelta(5 * 365) if calls else ""
        coupon = draw.integers(100, 700) / 100
        rows.append(f"{names[n % 6]},30000,{coupon}%,2,{maturity},30000,{call_date}")
    classes = [
        {
            "name": name,
            "spreads": [{"term": 2, "spread": bp / 2e4}, {"term": 20, "spread": bp / 1e4}],
            "depreciation": bp / 1e5,
        }
        for name, bp in _SPREADS.items()
    ]
    buy = [
        {"term": term, "weight": weight / 6, "asset_class": name}
        for name in names
        for term, weight in ((5, 0.2), (10, 0.3), (30, 0.5))
    ]
    return _valuation(
        SCENARIOS,
        "\n".join(rows),
        investments={"fixed_income": classes},
        strategy={"buy": buy, "shortfall": "sell"},
    )


def _draw_normals() -> None:
    """Two factors a month, in pieces that fit the cache, which is NumPy at its fastest."""
    generator, piece = np.random.default_rng(1), np.empty((2 * 12 * YEARS, 100))
    for _ in range(SCENARIOS // 100):
        generator.standard_normal(out=piece)


def _largest() -> None:
    _valuation(100_000)()


def measure() -> Iterator[Measurement]:
    normals, plain = best_time(_draw_normals), best_time(_valuation(SCENARIOS))
    yield Measurement(
        "Valuation of 10,000 scenarios x 100 years, against NumPy drawing its normals",
        plain / normals,
        "at most",
        4,
        f"{plain:.3f} s and {normals:.3f} s",
    )
    many = best_time(_portfolio(HOLDINGS), 2)
    yield Measurement(
        "5,000 holdings of 6 classes, against that valuation",
        many / plain,
        "at most",
        8,
        f"{many:.3f} s and {plain:.3f} s",
    )
    calls = best_time(_portfolio(HOLDINGS, callable_every=20), 2, warm_up=False)
    yield Measurement(
        "The same with 250 of them callable",
        calls / plain,
        "at most",
        8,
        f"{calls:.3f} s and {plain:.3f} s",
    )
    few = best_time(_portfolio(HOLDINGS // 10), 2, warm_up=False)
    yield Measurement(
        "5,000 holdings without options, against 500",
        many / few,
        "at most",
        1.5,
        f"{many:.3f} s and {few:.3f} s",
    )
    yield Measurement(
        "Peak memory of 100,000 scenarios x 100 years",
        peak_megabytes(_largest),
        "at most",
        1000,
        "resident, in a new process",
        "MB",
    )
