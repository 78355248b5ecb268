"""Timing and memory measurement for the benchmarks."""

from __future__ import annotations

import multiprocessing
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Measurement:
    name: str
    value: float
    bound: Literal["at least", "at most"]
    target: float
    # The raw times or sizes behind the value.
    detail: str
    unit: str = "x"

    @property
    def met(self) -> bool:
        return self.value >= self.target if self.bound == "at least" else self.value <= self.target


def best_time(work: Callable[[], object], repeats: int = 3, *, warm_up: bool = True) -> float:
    """The shortest of several runs, in seconds, after one that compiles."""
    if warm_up:
        work()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def peak_megabytes(work: Callable[[], object]) -> float:
    """The peak resident memory of a new process that does only `work`, a top-level function."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_peak_after, work).result()


def _peak_after(work: Callable[[], object]) -> float:
    work()
    if sys.platform == "linux":
        # getrusage would report the parent's peak, which Linux carries across exec.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2
