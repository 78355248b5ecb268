"""An IFRS 17 close of 200 segments by 40 accident years, quarterly, beside one a tenth the size."""

from __future__ import annotations

import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from benchmarks.harness import Measurement, best_time
from simulations.cases.run import build_case, run_case
from simulations.context import Context
from simulations.results import Result

YEARS = 40
# Arrow needs a pool to outlive whatever it allocated.
_POOLS: list[Any] = []


def _triangle(segments: int) -> bytes:
    random = np.random.default_rng(1)
    lines = ["segment,year," + ",".join(str(12 * age) for age in range(1, YEARS + 1))]
    for segment in range(segments):
        shares = random.uniform(0.75, 0.92) ** np.arange(YEARS)
        paid = np.cumsum(1e6 * shares * random.uniform(0.8, 1.2, (YEARS, YEARS)), axis=1)
        for year, row in enumerate(paid.astype(int).tolist()):
            cells = [*map(str, row[: YEARS - year]), *[""] * year]
            lines.append(f"Segment {segment},{1985 + year}," + ",".join(cells))
    return "\n".join(lines).encode()


def _second_close(segments: int) -> Callable[[], Result]:
    """From the files' bytes to the result, reading one position and writing the next."""
    files = {"triangle": _triangle(segments), "curve": b"term,rate\n1,3%\n10,3.5%\n30,4%\n"}
    values: dict[str, Any] = {
        "kind": "ifrs17",
        "curve": {"file": "curve", "quote": "spot", "compounding": "annual"},
        "triangle": {"file": "triangle"},
        "payments": {"frequency": "quarterly"},
        "development": {"tail": 1.01},
        "risk_adjustment": {"gross": 0.05, "split": True},
        "reinsurance": {"share": 0.2, "non_performance": 0.01},
        "finance": {"approach": 2, "current_claims": "average_maturity"},
    }
    first = build_case(values | {"valuation_date": "2023-12-31"})
    files["opening"] = run_case(first, Context(files.__getitem__)).outputs["position"].content
    case = build_case(values | {"valuation_date": "2024-12-31", "opening": {"file": "opening"}})
    return lambda: run_case(case, Context(files.__getitem__))


def _megabytes(work: Callable[[], object]) -> float:
    """What the run itself holds at its peak. A process's size would mostly be its libraries."""
    usual = pa.default_memory_pool()
    pool = pa.proxy_memory_pool(usual)
    _POOLS.append(pool)
    pa.set_memory_pool(pool)
    tracemalloc.start()
    try:
        work()
        return float(tracemalloc.get_traced_memory()[1] + pool.max_memory()) / 2**20
    finally:
        tracemalloc.stop()
        pa.set_memory_pool(usual)


def measure() -> Iterator[Measurement]:
    small, large = _second_close(20), _second_close(200)
    times = best_time(small), best_time(large, 2)
    detail = f"{times[1]:.2f} s for 200 segments, {times[0]:.2f} s for 20"
    yield Measurement("Time, ten times the segments", times[1] / times[0], "at most", 12, detail)
    sizes = _megabytes(small), _megabytes(large)
    detail = f"{sizes[1]:.0f} MB for 200 segments, {sizes[0]:.0f} MB for 20"
    yield Measurement("Memory, ten times the segments", sizes[1] / sizes[0], "at most", 12, detail)
