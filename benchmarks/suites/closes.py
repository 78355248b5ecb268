"""A close of 50 segments against the same runs made one by one, on PostgreSQL."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Measurement
from tests.operations.cluster import Cluster
from tests.servers import PostgreSQL

FEW, MANY = 2, 50
QUIET = {"CALMWEB_LOG_LEVEL": "warning"}
MEASURE = "from benchmarks import closing\nanswer = closing.measure({size})"


def measure() -> Iterator[Measurement]:
    with (
        tempfile.TemporaryDirectory() as folder,
        PostgreSQL() as database,
        Cluster(Path(folder), CALMWEB_DATABASE_URL=database.new_database(), **QUIET) as cluster,
    ):
        few, many = (cluster.users.evaluate(MEASURE.format(size=size)) for size in (FEW, MANY))
    alone, close, movement = many["alone"], many["close"], many["movement"]
    detail = f"{close:.1f} s and {alone:.1f} s"
    yield Measurement(f"A close of {MANY}, against its runs", close / alone, "at most", 1.2, detail)
    allowed = many["steps"] * alone / MANY
    detail = f"{movement:.1f} s for {many['steps']} steps, and {alone / MANY:.2f} s a valuation"
    name = "Its movement, in valuations for each step that changed"
    yield Measurement(name, movement / allowed, "at most", 1, detail)
    detail = f"{many['queries']} in {1000 * many['page']:.0f} ms, and {few['queries']}"
    name = f"The grid's queries, {MANY} segments against {FEW}"
    yield Measurement(name, many["queries"] / few["queries"], "at most", 1, detail)
