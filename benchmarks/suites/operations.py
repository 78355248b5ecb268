"""The queue and the pages, with real workers on PostgreSQL and Redis and on the embedded broker."""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Measurement
from tests.operations.cluster import Cluster
from tests.servers import PostgreSQL, Redis

LARGE = 1_000_000
PAGES = {
    "runs": "/runs/",
    "history": "/history/",
    "queue": "/queue/",
    "result": "/runs/1/",
    "home": "/",
}

# Copies of run 1 and of its events, up to {runs} runs with ten events each.
GROW = """
import copy
model, events = Run.objects.get(pk=1), list(audit.events_of(Run.objects.get(pk=1)))

def copied(row, **changes):
    row = copy.copy(row)
    vars(row).update(changes)
    return row

missing = {runs} - Run.objects.count()
made = Job.objects.bulk_create(copied(model.job, id=None) for _ in range(missing))
made = Run.objects.bulk_create((copied(model, id=None, job_id=job.pk) for job in made), 500)
first = audit.head().sequence + 1
AuditEvent.objects.bulk_create(
    (
        copied(events[n % len(events)], sequence=first + n, object_id=made[n // 10].pk)
        for n in range(10 * len(made))
    ),
    2000,
)
if connection.vendor == "postgresql":
    connection.cursor().execute("VACUUM ANALYZE")  # as the server would by itself
"""
TIME_PAGES = """
from benchmarks.harness import best_time
browser = client()
assert all(browser.get(path).status_code == 200 for path in {pages}.values())
answer = dict()
for name, path in {pages}.items():
    answer[name] = best_time(lambda: browser.get(path), 7)
"""
CALCULATE = """
from benchmarks.harness import best_time
run = Run.objects.get(pk=1)
reader = calculation.file_reader(run)
answer = best_time(lambda: run_case(build_case(run.case), Context(reader, threads=1)))
"""


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        with PostgreSQL() as database, Redis() as broker:
            urls = {
                "CALMWEB_DATABASE_URL": database.new_database(),
                "CALMWEB_BROKER_URL": broker.url(),
            }
            with Cluster(Path(folder, "team"), **urls) as cluster:
                yield _overhead(cluster, "Redis")
                yield _speed_up(cluster)
                yield from _pages(cluster, "PostgreSQL")
        with Cluster(Path(folder, "local")) as cluster:
            yield _overhead(cluster, "the embedded broker")
            yield from _pages(cluster, "SQLite")


def _seconds(cluster: Cluster, scenarios: int | None = None) -> float:
    """From the start of the submission to the stored result."""
    started = time.time()
    run = cluster.users.submit("calm.toml", scenarios and {"stochastic.count": scenarios})
    wait = f"work.wait_for(Run.objects.get(pk={run}).job_id)"
    cluster.users.evaluate(wait)
    state = cluster.users.state(run)
    assert state["status"] == "done", state
    return float(state["finished_at"] - started)


def _overhead(cluster: Cluster, broker: str) -> Measurement:
    cluster.ready_workers(1)
    _seconds(cluster)
    alone = cluster.users.evaluate(CALCULATE)
    queued = statistics.median(_seconds(cluster) for _ in range(5))
    detail = f"{queued:.2f} s through the queue, {alone:.2f} s of it calculation"
    return Measurement(f"Overhead of a run on {broker}", queued - alone, "at most", 1, detail, "s")


def _speed_up(cluster: Cluster) -> Measurement:
    one = min(_seconds(cluster, LARGE) for _ in range(3))
    cluster.ready_workers(2)
    # Long enough to be shared, so that the new worker has loaded its kernels as the first had.
    _seconds(cluster, LARGE // 5)
    two = min(_seconds(cluster, LARGE) for _ in range(3))
    detail = f"{one:.1f} s and {two:.1f} s for {LARGE:,} CALM scenarios"
    return Measurement("Two workers against one", one / two, "at least", 1.7, detail)


def _pages(cluster: Cluster, database: str) -> Iterator[Measurement]:
    times = []
    for runs in (100, 10_000):
        cluster.users.evaluate(GROW.format(runs=runs))
        times.append(cluster.users.evaluate(TIME_PAGES.format(pages=PAGES)))
    for page in PAGES:
        few, many = (1000 * found[page] for found in times)
        name = f"The {page} page on {database}, 10,000 runs against 100"
        yield Measurement(name, many / few, "at most", 2, f"{many:.0f} ms and {few:.0f} ms")
