"""Small CALM cases, on a flat curve unless they say otherwise."""

import datetime as dt

from simulations.calm.model import prepare
from simulations.calm.solve import solve_scenario
from simulations.cases.run import build_case
from tests.simulations.case_runner import calculate, context_with

DATE = dt.date(2024, 12, 31)
HISTORY = "month,long,short\n" + "".join(
    f"{2015 + n // 12}-{n % 12 + 1:02d},4.5%,3%\n" for n in range(120)
)
PRESCRIBED = {
    "scenarios": {"set": "cia-2010"},
    "history": {"file": "history.csv", "long": "long", "short": "short"},
}
STOCHASTIC = {"model": {"preset": "cir-2021"}, "stochastic": {"count": 100, "seed": 5}}
BUY_A = {"buy": [{"term": 1, "weight": 1, "asset_class": "A"}]}


def credit(spread=0.0, *, margins="off", **terms):
    spreads = [{"term": 1, "spread": spread}] if spread else []
    return {"fixed_income": [{"name": "A", "spreads": spreads, **terms}], "spread_margins": margins}


def year_end(years):
    return dt.date(DATE.year + years, 12, 31)


def bond(years, coupon=0.04, par=1000.0, **more):
    row = {"par": par, "coupon": coupon, "frequency": 1, "maturity": year_end(years)}
    return row | {"book_value": par} | more


def asset_csv(rows):
    keys = list(dict.fromkeys(["par", "coupon", "maturity", *(key for row in rows for key in row)]))
    lines = [keys, *([row.get(key, "") for key in keys] for row in rows)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def flows_csv(flows):
    """From {year: amount}, with the years between filled in."""
    years = sorted({*flows, *range(1, int(max(flows)) + 1)})
    return "year,amount\n" + "".join(f"{year},{flows.get(year, 0):.10f}\n" for year in years)


def curve_file(name):
    return {"file": name, "quote": "spot", "compounding": "annual", "unit": "decimal"}


def small_case(flows, assets=(), *, rate=0.04, paths=None, files=None, strategy=None, **more):
    """Values and files. `paths` is {name: {year: flat rate, or (short, long)}}."""
    rows = [
        f"{name},{year},{rates[0]},{rates[-1]}\n"
        for name, path in (paths or {"base": {1: rate}}).items()
        for year, given in path.items()
        for rates in [given if isinstance(given, tuple) else (given,)]
    ]
    values = {
        "kind": "calm",
        "valuation_date": DATE,
        "curve": curve_file("curve.csv"),
        "liabilities": {"file": "liabilities.csv"},
        "scenarios": {"file": "scenarios.csv", "unit": "decimal"},
        "strategy": {"buy": [{"term": 1, "weight": 1.0}], "shortfall": "sell"} | (strategy or {}),
    }
    if assets:
        values["assets"] = {"file": "assets.csv", "unit": "decimal"}
    contents = {
        "curve.csv": f"term,rate\n1,{rate}\n30,{rate}\n",
        "liabilities.csv": flows_csv(flows),
        "scenarios.csv": "scenario,year,short,long\n" + "".join(rows),
        "assets.csv": asset_csv(assets),
        "history.csv": HISTORY,
    }
    return values | more, contents | (files or {})


def valued(*arguments, **options):
    return calculate(*small_case(*arguments, **options))


def liability(*arguments, **options):
    return valued(*arguments, **options)["adopted_liability"]


def by_scenario(result):
    table = result.tables["scenarios"]
    return dict(zip(table["scenario"], table["liability"], strict=True))


def model_of(values, files):
    return prepare(build_case(values), context_with(files))


def solved(*arguments, name="base", **options):
    model = model_of(*small_case(*arguments, **options))
    (scenario,) = (scenario for scenario in model.scenarios if scenario.name == name)
    return solve_scenario(model, model.segments[0], scenario)
