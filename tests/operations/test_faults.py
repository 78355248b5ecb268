"""The table of faults in docs/operations.md, with real processes on both brokers."""

import signal
import sqlite3
from contextlib import ExitStack, closing, contextmanager

import pytest

from tests.operations.cluster import Cluster
from tests.processes import wait_until
from tests.servers import Redis

QUICK = {"CALMWEB_LEASE_SECONDS": "3", "CALMWEB_SHARD_SECONDS": "0.5"}


@contextmanager
def cluster_on(home, broker, postgresql):
    with ExitStack() as stack:
        variables, redis = dict(QUICK), None
        if broker == "redis":
            redis = stack.enter_context(Redis())
            variables["CALMWEB_BROKER_URL"] = redis.url()
        if postgresql:
            variables["CALMWEB_DATABASE_URL"] = postgresql.new_database()
        cluster = Cluster(home, worker_module="tests.operations.faulty_worker", **variables)
        stack.enter_context(cluster)
        cluster.redis, cluster.postgresql = redis, postgresql
        cluster.workers(1)
        first = cluster.users.submit()
        cluster.digest = cluster.users.clean_digest(first)
        assert_done_once(cluster, first)
        yield cluster
        assert cluster.users.command("audit", "verify")[0] == 0


@pytest.fixture(scope="module", params=["embedded", "redis"])
def cluster(request, tmp_path_factory):
    """As installed: the embedded broker with SQLite, and Redis with PostgreSQL."""
    database = request.getfixturevalue("postgresql") if request.param == "redis" else None
    with cluster_on(tmp_path_factory.mktemp("site"), request.param, database) as running:
        yield running


@contextmanager
def in_mid_run(cluster, workers=1):
    """A run with finished shards from so many workers, which dawdles until the block ends."""
    cluster.ready_workers(workers)
    (cluster.home / "slow").touch()
    try:
        run = cluster.users.submit(title="slow")
        cluster.wait_for(run, lambda state: len(set(state["shards"])) >= workers)
        yield run
    finally:
        (cluster.home / "slow").unlink()


def assert_done_once(cluster, run):
    state = cluster.ended(run)
    assert (state["status"], state["reasons"]) == ("done", "")
    assert (state["digest"], state["completions"]) == (cluster.digest, 1)
    return state


@contextmanager
def broker_down(cluster):
    """It comes back empty."""
    if cluster.redis:
        cluster.redis.stop()
        yield
        cluster.redis.start()
        return
    queue = cluster.home / "queue.sqlite3"
    # A link is replaced in one step, so that the worker cannot make the file again meanwhile.
    (cluster.home / "nowhere").symlink_to(cluster.home / "no/such/folder")
    (cluster.home / "nowhere").replace(queue)
    yield
    queue.unlink()


def test_a_small_run_does_not_wait_for_the_only_worker(cluster):
    with in_mid_run(cluster) as large:
        assert_done_once(cluster, cluster.users.submit(by="colleague"))
        assert len(cluster.workers()) == 1
        assert cluster.users.state(large)["status"] == "running"
    assert_done_once(cluster, large)


def test_a_run_submitted_while_the_broker_is_down_runs_once_it_is_back(cluster):
    with broker_down(cluster):
        run = cluster.users.submit()
        status, report = cluster.users.command("ready")
        assert status == 1
        assert "Broker: FAILED" in report
    assert_done_once(cluster, run)
    wait_until(lambda: cluster.users.command("ready")[0] == 0, "readiness")


def test_a_failed_write_is_a_clear_failure_with_no_result(cluster):
    files = cluster.home / "files"
    kept = files.rename(cluster.home / "kept")
    files.touch()
    try:
        run = cluster.users.submit()
        state = cluster.ended(run)
    finally:
        files.unlink()
        kept.rename(files)
    assert (state["status"], state["digest"], state["completions"]) == ("failed", None, 0)
    _status, shown = cluster.users.page(f"/runs/{run}/")
    assert "The file storage failed: " in shown
    assert 'class="figures"' not in shown


def test_a_double_click_makes_one_run(cluster):
    (run,) = set(cluster.users.submit_at_once(4, idempotency_key="one form"))
    assert_done_once(cluster, run)


def test_a_cancelled_run_stops_whether_queued_or_running(cluster):
    with in_mid_run(cluster) as running:
        queued = cluster.users.submit(title="slow")
        cluster.users.cancel(queued)
        cluster.users.cancel(running)
        # They still dawdle, and a worker removes a run's shards only once it has let go of it.
        wait_until(lambda: not cluster.users.stored_shards(), "the worker to stop", 30)
        assert_done_once(cluster, cluster.users.submit())
    for run in (queued, running):
        state = cluster.users.state(run)
        assert (state["status"], state["digest"], state["completions"]) == ("cancelled", None, 0)


def test_a_run_survives_the_restart_of_the_database(cluster, request, tmp_path):
    with ExitStack() as stack:
        if not cluster.postgresql:  # SQLite has no server to restart
            database = request.getfixturevalue("postgresql")
            cluster = stack.enter_context(cluster_on(tmp_path, "embedded", database))
        with in_mid_run(cluster) as run:
            cluster.postgresql.stop()
            (worker,) = cluster.workers()
            try:
                wait_until(lambda: "does not answer" in worker.log.read_text(), "it to be felt")
            finally:
                cluster.postgresql.start()
        cluster.users.evaluate("connection.close()")
        assert_done_once(cluster, run)
        assert cluster.workers() == [worker]


def test_a_message_delivered_twice_gives_one_result(cluster):
    cluster.ready_workers(2)
    run = cluster.users.submit()
    cluster.users.publish(run)
    assert_done_once(cluster, run)
    cluster.users.publish(run)
    assert_done_once(cluster, cluster.users.submit())
    assert_done_once(cluster, run)


def freeze(cluster, worker):
    """Outside any write, since SQLite has no way to take a lock from a frozen process."""
    if cluster.postgresql:
        cluster.users.evaluate(
            f"import os\nwith audit.exclusive(): os.kill({worker.pid}, {int(signal.SIGSTOP)})"
        )
        return
    with ExitStack() as stack:
        for name in ("calmweb.sqlite3", "queue.sqlite3"):
            database = stack.enter_context(closing(sqlite3.connect(cluster.home / name, 60)))
            database.execute("BEGIN EXCLUSIVE")
        worker.send_signal(signal.SIGSTOP)


def test_a_stalled_worker_that_wakes_late_writes_nothing(cluster):
    with in_mid_run(cluster, workers=2) as run:
        stalled = cluster.leader_of(run)
        freeze(cluster, stalled)
    try:
        finished = assert_done_once(cluster, run)
    finally:
        stalled.send_signal(signal.SIGCONT)
    # It ends only once it is through with what it was doing.
    stalled.terminate()
    assert stalled.wait(60) == 0
    assert cluster.users.state(run) == finished
    assert finished["attempts"] > 1


def test_a_run_whose_worker_is_killed_resumes_from_its_shards(cluster):
    with in_mid_run(cluster, workers=2) as run:
        before = cluster.users.state(run)
        cluster.leader_of(run).kill()
        resumed = cluster.wait_for(run, lambda state: state["worker"] != before["worker"])
        assert before["worker"] in resumed["shards"]
    assert_done_once(cluster, run)


def test_a_run_that_always_kills_its_worker_fails_and_others_go_on(cluster):
    fatal, other = cluster.users.submit(title="fatal"), cluster.users.submit()
    state = cluster.wait_for(fatal, lambda s: cluster.workers(1) and s["status"] == "failed")
    assert state["attempts"] == 3
    assert "Its worker stopped without finishing. It was given up after 3" in state["reasons"]
    assert_done_once(cluster, other)
