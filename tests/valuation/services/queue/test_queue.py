import datetime as dt
import json
import logging
import sqlite3
import time
from contextlib import closing

import numpy as np
import pytest

from calmweb import celery, logs
from simulations.errors import refuse
from simulations.text import _
from valuation.models import Action, AuditEvent, Job
from valuation.services import work
from valuation.services.errors import Conflict
from valuation.services.operations import recovery
from valuation.services.queue import jobs, leases, scheduling
from valuation.services.queue.sharding import ShardedContext


@pytest.fixture
def sized(submit, settings, monkeypatch):
    """Runs of so many blocks, which take a second each on a clock that only they move."""
    settings.SHARD_SECONDS, settings.WORKER_THREADS = 2, 1
    monkeypatch.setattr(scheduling, "LEFT_TO_THE_IDLE", dt.timedelta(0))
    clock = [0.0]

    def calculate(block):
        clock[0] += 1
        queue.meanwhile.pop(clock[0], lambda: None)()
        return {"x": np.zeros(1)}

    def perform(run, lease):
        context = ShardedContext(None, progress=lease.progress, lease=lease)
        list(context.map_blocks(_("Run"), int(run.title), 1, calculate))
        with lease.finishing():
            queue.ended[int(run.title)] = clock[0]

    def queue(blocks, **options):
        return submit(title=str(blocks), **options)

    queue.ended, queue.meanwhile = {}, {}
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    monkeypatch.setitem(work._PERFORMERS, "run", perform)
    return queue


def test_one_worker_does_smaller_runs_between_the_shards_of_a_huge_one(sized):
    huge = sized(200)
    sized.meanwhile = {10: lambda: sized(1), 50: lambda: sized(20), 60: lambda: sized(2)}
    work.work_until_idle()
    assert list(sized.ended) == [1, 2, 20, 200]
    # Each waited at most one shard of two seconds, and no block was calculated twice.
    assert sized.ended[1] <= 10 + 2 + 1
    assert sized.ended[2] <= 60 + 2 + 2
    assert sized.ended[200] == 223
    assert Job.objects.get(pk=huge.job_id).attempts == 1


def test_a_second_huge_run_waits_its_turn_and_loses_nothing(sized):
    sized(100)
    second = sized(90)
    work.work_until_idle()
    assert list(sized.ended) == [100, 90]
    assert sized.ended[90] == 190
    assert Job.objects.values_list("attempts", "setbacks").get(pk=second.job_id) == (2, 0)


def test_a_worker_that_is_shut_down_puts_its_run_back_unblamed(sized):
    sized(20)
    sized.meanwhile = {9: leases.stopping.set}
    try:
        work.work_until_idle()
    finally:
        leases.stopping.clear()
    assert Job.objects.values_list("status", "setbacks").get() == ("queued", 0)
    work.work_until_idle()
    assert sized.ended[20] <= 22


def test_people_take_turns(sized, settings, manager):
    settings.SHARD_SECONDS = 1000
    for blocks in (1, 2, 3):
        sized(blocks)
    for blocks in (4, 5):
        sized(blocks, actor=manager)
    work.work_until_idle()
    assert list(sized.ended) == [1, 4, 2, 5, 3]


def test_one_person_cannot_fill_the_queue(submit, settings, analyst, manager):
    settings.JOB_LIMIT_PER_USER = 2
    first, second = submit(), submit(idempotency_key="click")
    with pytest.raises(Conflict, match="limit of 2"):
        submit()
    assert submit(idempotency_key="click") == second
    submit(actor=manager)
    jobs.cancel(actor=analyst, job=first.job)
    submit()
    assert Job.objects.filter(status="queued").count() == 3


def test_only_an_expired_lease_is_swept_and_only_a_few_times(submit):
    run, statuses = submit(), []
    while leases.Lease.claim(run.job_id):
        recovery.sweep()
        assert Job.objects.get().status == "running"
        Job.objects.update(lease_until="2000-01-01T00:00Z")
        recovery.sweep()
        statuses.append(Job.objects.get().status)
    assert statuses == ["queued", "queued", "failed"]
    assert AuditEvent.objects.filter(action=Action.JOB_FAILED).count() == 1


def test_the_embedded_broker_neither_piles_up_messages_nor_keeps_them(
    submit, settings, monkeypatch
):
    monkeypatch.delattr(celery.app, "send_task")
    submit()
    with celery.app.connection_for_read() as worker:
        worker.default_channel.queue_purge(celery.QUEUE)
        for _delivery in range(20):
            for _sweep in range(3):
                recovery.sweep()
            assert celery.undelivered() == 1
            assert worker.default_channel.basic_get(celery.QUEUE, no_ack=True)
    recovery.sweep()
    recovery.tidy()
    with closing(sqlite3.connect(settings.EMBEDDED_BROKER)) as queue:
        assert queue.execute("SELECT visible FROM kombu_message").fetchall() == [(1,)]


def test_a_job_whose_upload_is_gone_holds_up_nothing(sized, analyst):
    orphan = jobs.enqueue(Job.Purpose.UPLOAD, analyst)
    sized(1)
    work.work_until_idle()
    assert Job.objects.get(pk=orphan.pk).status == "cancelled"
    assert list(sized.ended) == [1]


def test_a_reason_that_quotes_infinity_is_kept(submit, monkeypatch):
    def diverge(run, lease):
        raise refuse(_("It reached {value:money}.", value=np.float64("inf")))

    monkeypatch.setitem(work._PERFORMERS, "run", diverge)
    work.perform_job(submit().job_id)
    assert list(map(str, Job.objects.get().reasons)) == ["It reached ∞."]


def test_an_unexpected_error_is_logged_with_its_run(submit, monkeypatch, caplog):
    run = submit()
    monkeypatch.setitem(work._PERFORMERS, "run", lambda run, lease: 1 / 0)
    caplog.handler.setFormatter(logs.Json())
    with caplog.at_level(logging.INFO, "valuation"):
        work.perform_job(run.job_id)
    lines = list(map(json.loads, caplog.text.splitlines()))
    assert [line["level"] for line in lines] == ["INFO", "ERROR", "INFO"]
    assert {(line["run"], line["job"]) for line in lines} == {(run.pk, run.job_id)}
    assert "ZeroDivisionError" in lines[1]["exception"]
    assert "ZeroDivisionError" in str(Job.objects.get().reasons[0])
