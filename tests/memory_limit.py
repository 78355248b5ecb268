"""Run a function in a process of its own, which has only so much memory."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

MOST_MEGABYTES = 500


def _megabytes(name):
    return int(Path("/proc/self/status").read_text().split(f"{name}:")[1].split()[0]) / 1024


def _measured(work, arguments):
    import resource

    # The cap saves the machine from a regression. It counts memory that is only reserved, such as
    # Arrow's first gigabyte, so the limit itself is tested on what was really used.
    cap = int(_megabytes("VmData") + 1024 + 2 * MOST_MEGABYTES) << 20
    resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
    return work(*arguments), _megabytes("VmHWM")


def capped(work, *arguments):
    """What `work` returns, if the process stayed within the limit. It is a module's function."""
    if sys.platform != "linux":
        pytest.skip("Memory is measured through /proc")
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        outcome, peak = pool.submit(_measured, work, arguments).result()
    assert peak < MOST_MEGABYTES
    return outcome
