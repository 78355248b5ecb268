"""Segregated fund guarantees, beside the stochastic guarantee model in lifelib's `savings`."""

from __future__ import annotations

import math
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Measurement, best_time, peak_megabytes
from simulations.cases.run import build_case, folder_reader, run_case
from simulations.cases.validation import validate
from simulations.context import Context
from simulations.segfunds import liability
from simulations.segfunds.basis import prepare
from simulations.segfunds.case import SegfundCase
from simulations.segfunds.points import Treatment
from simulations.segfunds.projection import Projection
from simulations.segfunds.returns import risk_factors
from simulations.stochastic.streams import normals
from simulations.text import _

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
# These are fixed in lifelib's model. Its rate is continuous, and it draws 242 months.
RATE, VOLATILITY, SCENARIOS, DRAWS = 0.02, 0.03, 10_000, 242


def _context(contracts: pd.DataFrame) -> Context:
    content, examples = contracts.to_csv(index=False).encode(), folder_reader(EXAMPLES)
    return Context(lambda name: content if name == "contracts.csv" else examples(name), threads=2)


def _beside_lifelib() -> Iterator[Measurement]:
    # Imported here to keep them out of the process whose memory is measured.
    import lifelib
    import modelx

    case = validate(
        SegfundCase,
        {
            "kind": "segfund",
            "valuation_date": "2024-12-31",
            "contracts": {"file": "contracts.csv"},
            "curve": {"file": "data/curve.csv", "quote": "par", "compounding": "annual"},
            "indices": [
                {
                    "name": "Equity",
                    "mean": (RATE - VOLATILITY**2 / 2) / 12,
                    "volatility": VOLATILITY / math.sqrt(12),
                }
            ],
            "funds": [{"name": "Equity", "mix": [{"index": "Equity"}], "mer": 0}],
            "supporting": {"rate": math.expm1(RATE)},
            "stochastic": {"count": SCENARIOS},
        },
    )
    folder = Path(lifelib.__file__).parent / "libraries/savings/CashValue_ME_EX1"
    peer = modelx.read_model(folder).Projection
    points = peer.model_point_table = peer.model_point_moneyness
    draws = normals(1, risk_factors(case.indices)[-1], range(SCENARIOS), DRAWS)
    peer.std_norm_rand = pd.Series(draws.T.ravel(), index=peer.std_norm_rand().index)
    started = time.perf_counter()
    theirs = peer.pv_claims_over_av("MATURITY").reshape(len(points), SCENARIOS).sum(axis=0)
    peer_time = time.perf_counter() - started

    contracts = {
        "id": points.index,
        "fund": "Equity",
        "fund_value": points["premium_pp"],
        "age": points["age_at_entry"],
        "count": points["policy_count"],
        "maturity": [f"{2024 + term}-12-31" for term in points["policy_term"]],
        "maturity_guarantee": points["sum_assured"],
    }
    context = _context(pd.DataFrame(contracts))

    def cost() -> np.ndarray:
        basis = prepare(case, context)
        projection = Projection(basis, Treatment.usual(basis))
        stage = _("Valuing the guarantees")
        return liability.measure(projection, context, stage, SCENARIOS).terms.whole_projection()

    np.testing.assert_allclose(cost(), theirs, rtol=1e-9, atol=1e-3)
    ours, whole = best_time(cost), best_time(lambda: run_case(case, context))
    detail = (
        f"{ours:.3f} s against {peer_time:.1f} s, equal in every scenario; {whole:.2f} s, or "
        f"{peer_time / whole:.0f} times faster, with the calibration, sensitivities and tables, "
        "which lifelib does not do"
    )
    name = "9 contracts x 10,000 scenarios x 120 months against lifelib"
    yield Measurement(name, peer_time / ours, "at least", 20, detail)


def _large_block() -> None:
    """The example's assumptions on contracts that all run for 30 years."""
    count, random = 10_000, np.random.default_rng(1)
    values = tomllib.loads((EXAMPLES / "segfund.toml").read_text(encoding="utf-8"))
    values["contracts"], values["stochastic"]["count"] = {"file": "contracts.csv"}, 5_000
    contracts = {
        "id": np.arange(count),
        "fund": random.choice([fund["name"] for fund in values["funds"]], count),
        "fund_value": random.integers(60_000, 140_000, count),
        "age": random.integers(35, 70, count),
        "sex": random.choice(["M", "F"], count),
        "maturity": "2054-12-31",
        "maturity_guarantee": 75_000,
        "death_guarantee": 100_000,
        "reset": random.choice(["none", "automatic"], count),
        "reset_years": 3,
    }
    run_case(build_case(values), _context(pd.DataFrame(contracts)))


def measure() -> Iterator[Measurement]:
    yield from _beside_lifelib()
    started = time.perf_counter()
    peak = peak_megabytes(_large_block)
    detail = f"{time.perf_counter() - started:.0f} s for the whole valuation"
    name = "memory of 10,000 contracts x 5,000 scenarios x 360 months"
    yield Measurement(name, peak, "at most", 1000, detail, "MB")
