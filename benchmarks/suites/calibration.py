"""Scenario generation and a full calibration, beside pyesg's single-factor generator."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from pyesg import CoxIngersollRossProcess

from benchmarks.harness import Measurement, best_time
from simulations.cases.run import build_case, run_case
from simulations.context import Arrays, Context
from simulations.stochastic.rates import BLOCK, bond_equivalent_paths, draw_shocks
from simulations.stochastic.sections import SUGGESTED_MODEL, RateModel
from simulations.text import _

COUNT, MONTHS, START = 50_000, 720, 0.0625
MODEL = RateModel.model_validate({"long": SUGGESTED_MODEL["long"]})


def _context() -> Context:
    return Context(lambda name: b"", threads=2)


def _with_pyesg() -> None:
    long = MODEL.long
    process = CoxIngersollRossProcess(mu=long.mean, sigma=long.volatility, theta=long.reversion)
    # It takes the square root of a negative rate, and carries on with NaN.
    with np.errstate(invalid="ignore"):
        process.scenarios(START, 1 / 12, COUNT, MONTHS, random_state=1)


def _generate() -> float:
    """Every month is written, then each block is discarded as in a run. pyesg keeps every path."""

    def block(scenarios: range) -> Arrays:
        shocks = draw_shocks(MODEL, 1, scenarios, MONTHS)
        paths = bond_equivalent_paths(MODEL, shocks, short=0, long=START, months=MONTHS, every=1)
        return {"long": paths.long}

    blocks = _context().map_blocks(_("Exporting scenarios"), COUNT, BLOCK, block)
    return sum(float(arrays["long"][-1].sum()) for arrays in blocks)


def measure() -> Iterator[Measurement]:
    case = build_case(
        {"kind": "calibration", "model": SUGGESTED_MODEL, "stochastic": {"count": COUNT}}
    )
    peer = best_time(_with_pyesg, 2, warm_up=False)
    for name, target, work in (
        ("50,000 x 720 CIR steps, discarded by block, against pyesg keeping all", 15, _generate),
        ("2021 calibration of 50,000 against one pyesg set", 5, lambda: run_case(case, _context())),
    ):
        ours = best_time(work, 5)
        yield Measurement(
            name,
            peer / ours,
            "at least",
            target,
            f"{ours:.3f} s on two threads, pyesg {peer:.2f} s on one",
        )
