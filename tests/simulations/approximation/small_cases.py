"""Small approximation cases."""

import tomllib

from simulations.cases.run import build_case, folder_reader, run_case
from simulations.context import Context
from tests.simulations.case_runner import calculate


def flows(amounts, period="year"):
    return f"{period},amount\n" + "".join(f"{n},{a}\n" for n, a in enumerate(amounts, 1))


def curve(name):
    return {"file": name, "quote": "spot", "compounding": "annual"}


def flat(rate):
    return f"term,rate\n1,{rate}%\n30,{rate}%\n"


def small(files=None, **changes):
    """One-year lending from a flat 5%, which the base keeps and "fall" cuts to 3% after a year."""
    values = {
        "kind": "approximation",
        "valuation_date": "2024-12-31",
        "curve": curve("curve.csv"),
        "liabilities": {"file": "flows.csv"},
        "scenarios": {"file": "rates.csv"},
        "strategy": {"buy": [{"term": 1, "weight": 1}], "shortfall": "borrow"},
    }
    standard = {
        "curve.csv": flat(5),
        "flows.csv": flows([100] * 12),
        "rates.csv": "scenario,year,short,long\nbase,1,5%,5%\nfall,1,3%,3%\n",
    }
    return calculate(values | changes, standard | (files or {}))


def example(examples, **changes):
    values = tomllib.loads((examples / "approximation.toml").read_text())
    return run_case(build_case(values | changes), Context(folder_reader(examples)))
