"""Random segments, each set up for both the compiled projection and the oracle."""

import datetime as dt
import random

import numpy as np

from simulations.calm.solve import solve_scenario
from tests.simulations.calm.oracle import Oracle, add_months, shaped_forwards
from tests.simulations.calm.small_cases import DATE, PRESCRIBED, curve_file, model_of, small_case

CURVE = "term,rate\n1,0.025\n5,0.032\n20,0.041\n30,0.039\n"
FOREIGN_RATE, SPOT = 0.05, 1.35


def random_classes(draw):
    def credit(name, **more):
        spreads = [{"term": term, "spread": draw.uniform(0.003, 0.025)} for term in (2, 15)]
        terms = {"name": name, "spreads": spreads, "depreciation": draw.uniform(0, 0.005)}
        return terms | {"depreciation_margin": 0.5, "expense": draw.uniform(0, 0.003)} | more

    prepayment = {"base": 0.05, "sensitivity": 8.0, "maximum": 0.3, "penalty": 0.01}
    shares = {"name": "shares", "income": 0.025, "growth": 0.05, "expense": 0.004}
    return {
        "fixed_income": [
            credit("corporate", call_threshold=0.02),
            credit("loans", prepayment=prepayment),
            credit("american", currency="USD"),
        ],
        "non_fixed": [shares | {"income_margin": 0.1, "growth_margin": 0.2, "fall": 0.3}],
        "spread_margins": draw.choice(["on", "off"]),
    }


def random_holdings(draw, years):
    rows = []
    for name in ("", "", "corporate", "corporate", "corporate", "loans", "loans", "american"):
        par, days = draw.randint(50, 400), draw.randint(200, 365 * (years + 4))
        row = {"class": name, "par": par, "coupon": draw.randint(0, 80) / 1000}
        row |= {"frequency": draw.choice([1, 2, 4]), "maturity": DATE + dt.timedelta(days)}
        row["book_value"] = round(par * draw.uniform(0.9, 1.1), 2)
        if name == "corporate" and draw.random() < 0.7:
            row |= {"call_date": DATE + dt.timedelta(draw.randint(-99, days)), "call_price": 101}
        if name == "loans":
            row |= {"type": "mortgage", "coupon": draw.choice([0.03, 0.065]), "frequency": 12}
            row["amortisation"] = add_months(row["maturity"], draw.choice([0, 120]))
        rows.append(row)
    if draw.random() < 0.6:
        rows.append({"class": "shares", "book_value": 250, "market_value": 300})
    return rows


def random_strategy(draw):
    strategy = {
        "buy": [
            {"term": draw.randint(1, 6), "weight": 0.3},
            {"term": draw.choice([8, 25]), "weight": 0.6, "asset_class": "corporate"},
            {"weight": 0.1, "asset_class": "shares"},
            {"term": 4, "weight": 0.5, "asset_class": "american", "from_year": 3},
            {"term": 10, "weight": 0.2, "asset_class": "loans", "from_year": 3},
            {"weight": 0.3, "asset_class": "shares", "from_year": 3},
        ],
        "shortfall": draw.choice(["sell", "sell", "borrow"]),
        "sale_order": draw.choice(["pro-rata", "shortest-first", "longest-first"]),
        "borrowing_spread": 0.01,
        "solve_for": draw.choice(["scale", "scale", "cash"]),
        "non_fixed_limit": draw.choice([0.05, 0.2, 1.0]),
    }
    if strategy["shortfall"] == "borrow" and draw.random() < 0.6:
        strategy["borrowing_limit"] = 0.15
    return strategy


def forward_rates(discounts):
    return list(discounts[:-1] / discounts[1:] - 1)


def both(seed):
    draw = random.Random(seed)
    step, per_year, years = [
        ("annual", 1, 33),
        ("annual", 1, 14),
        ("quarterly", 4, 8),
        ("monthly", 12, 3),
    ][seed % 4]
    flows = {year: round(draw.uniform(-150, 400), 2) for year in (0, 1.5, *range(1, years + 1))}
    holdings, strategy = random_holdings(draw, min(years, 14)), random_strategy(draw)
    if "market_value" in holdings[-1] and draw.random() < 0.4:
        del strategy["non_fixed_limit"]
    values, files = small_case(
        flows,
        holdings,
        files={"curve.csv": CURVE, "usd.csv": f"term,rate\n1,{FOREIGN_RATE}\n30,{FOREIGN_RATE}\n"},
        strategy=strategy,
        step=step,
        investments=random_classes(draw) | {"gain_amortisation": draw.choice([1.0, 0.15])},
        currencies=[{"code": "USD", "sensitivity": 0.7, "adverse_change": 0.15}],
        foreign=[{"currency": "USD", "exchange_rate": SPOT, "curve": curve_file("usd.csv")}],
        **PRESCRIBED,
    )
    model = model_of(values, files)
    scenario = model.scenarios[seed % 10]
    fast = solve_scenario(model, model.segments[0], scenario)

    opening = forward_rates(model.curve.discount(np.arange(41.0)))
    if scenario.full_curve:
        forwards = [forward_rates(row[::per_year]) for row in scenario.discounts(40 * per_year)]
    else:
        forwards = [opening, *map(shaped_forwards, scenario.short[1:], scenario.long[1:])]
    (move,) = fast.margins.exchange
    exchange = [SPOT]
    for time in np.arange(1, len(forwards)) / per_year:
        adverse = 1 + move.change * (min(time / move.years, 1) if move.years else 1)
        exchange.append(SPOT * adverse / (1 + FOREIGN_RATE) ** time / model.curve.discount(time))
    slow = Oracle(
        values,
        holdings,
        list(flows.items()),
        scenario.short,
        forwards,
        scenario.spread_factor,
        graded=scenario.name in tuple("123456"),
        prescribed=scenario.name != "base" and fast.margins.restricted,
        spread_direction=fast.margins.spread,
        fall_step=fast.margins.fall_step,
        foreign_forwards=[
            [FOREIGN_RATE + 0.7 * (f - f0) for f, f0 in zip(row, opening, strict=False)]
            for row in forwards
        ],
        exchange=exchange,
        sudden_move=1.0 if move.years else 1 + move.change,
    )
    return fast, slow
