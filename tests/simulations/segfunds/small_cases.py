"""Small segregated fund cases."""

import math

from simulations.cases.run import build_case, run_case
from simulations.segfunds.basis import prepare
from tests.simulations.case_runner import context_with

RATE, VOLATILITY = 0.03, 0.18
# It drifts at the discount rate.
NEUTRAL = {
    "name": "Equity",
    "mean": (math.log(1 + RATE) - VOLATILITY**2 / 2) / 12,
    "volatility": VOLATILITY / math.sqrt(12),
}
STILL = {"name": "Equity", "mean": 0.0, "volatility": 0.0}
NO_MARGINS = {
    key: {"margin": 0}
    for key in ("mortality", "annuitant_mortality", "lapse", "expense", "options")
}
PUT = {"fund_value": 100, "maturity": "2029-12-31", "maturity_guarantee": 100}


def death_rate(age):
    return min(0.0002 * 1.09 ** (age - 20), 1.0) if age < 120 else 1.0


MORTALITY = [{"table": {"file": "mortality.csv"}}]
FILES = {
    "curve.csv": f"term,rate\n1,{RATE}\n30,{RATE}\n",
    "mortality.csv": "age,rate\n" + "".join(f"{a},{death_rate(a)!r}\n" for a in range(20, 121)),
    "improvement.csv": "age,rate\n" + "".join(f"{a},0.01\n" for a in range(20, 121)),
}


def fund(**changes):
    return {"name": "Main", "mix": [{"index": "Equity"}], "mer": 0.0} | changes


def contract_file(contracts):
    rows = [{"id": f"C{n}", "fund": "Main", "age": 60} | row for n, row in enumerate(contracts, 1)]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    lines = [keys, *([str(row.get(key, "")) for key in keys] for row in rows)]
    return "".join(",".join(line) + "\n" for line in lines)


def case_and_context(contracts, count=200, threads=1, **changes):
    values = {
        "kind": "segfund",
        "valuation_date": "2024-12-31",
        "contracts": {"file": "contracts.csv"},
        "curve": {"file": "curve.csv", "quote": "par", "compounding": "annual"},
        "indices": [NEUTRAL],
        "funds": [fund()],
        "criteria": {"table": "own", "rows": [{"horizon": 1, "percentile": 5, "factor": 2}]},
        "margins": NO_MARGINS,
        "stochastic": {"count": count},
        "sensitivities": {"count": 200},
    } | changes
    files = FILES | {"contracts.csv": contract_file(contracts)}
    return build_case(values), context_with(files, threads=threads)


def basis_of(contracts, **changes):
    return prepare(*case_and_context(contracts, **changes))


def value(contracts, **changes):
    return run_case(*case_and_context(contracts, **changes))
