"""Workers take turns in one process here. Real ones are in tests/operations."""

import contextlib
from itertools import count

import numpy as np
import pytest

from simulations.cases.run import build_case, run_case
from simulations.context import Context
from simulations.errors import Cancelled, refuse
from simulations.text import _
from tests.processes import ROOT
from valuation import storage
from valuation.models import Job, Run, Shard
from valuation.services import work
from valuation.services.operations import recovery
from valuation.services.queue import jobs, presence, shards
from valuation.services.queue.leases import Assistance, Lease
from valuation.services.queue.sharding import ShardedContext
from valuation.services.runs import calculation

SMALL = {"stochastic.count": 2000}


class Crash(BaseException):
    pass


@pytest.fixture
def tiny_shards(settings):
    settings.SHARD_SECONDS, settings.WORKER_THREADS = 1e-9, 1


def clean_digest(run):
    return run_case(build_case(run.case), Context(calculation.file_reader(run))).digest()


def digest(run):
    return Run.objects.get(pk=run.pk).manifest["digest"]


def crash_after(shard_count, run):
    lease, seen = Lease.claim(run.job_id), count(1)

    def crash(expected):
        if next(seen) == shard_count:
            raise Crash

    lease.give_way = crash
    with pytest.raises(Crash):
        calculation.perform(run, lease)
    recovery.release(presence.own_name(), crashed=True)


def assist_with_one_shard(run):
    def leave(expected):
        raise Cancelled

    lease = Assistance(run.job)
    lease.give_way = leave
    with contextlib.suppress(Cancelled):
        calculation.perform(run, lease)


def finished_shards():
    return Shard.objects.exclude(sha256="").count()


@pytest.mark.parametrize("example", sorted(p.name for p in (ROOT / "examples").glob("*.toml")))
@pytest.mark.slow
def test_an_example_has_one_digest_whether_whole_or_shared_and_resumed(
    submit, tiny_shards, example, settings
):
    if example == "fit.toml":
        # Its search has thousands of blocks.
        settings.SHARD_SECONDS = 0.05
    run, seen = submit(example), count(1)

    def between_shards(expected):
        number = next(seen)
        if number in (1, 6, 40) and shards.claimable().exists():
            before = finished_shards()
            assist_with_one_shard(run)
            assert finished_shards() == before + 1
        if number in (2, 20):
            raise Crash

    while lease := Lease.claim(run.job_id):
        lease.give_way = between_shards
        try:
            calculation.perform(run, lease)
        except Crash:
            recovery.release(presence.own_name(), crashed=True)
    assert digest(run) == clean_digest(run)


def test_a_resumed_run_calculates_only_what_was_not_finished(submit, tiny_shards, monkeypatch):
    run, calculated = submit(changes=SMALL), []
    expected = clean_digest(run)
    in_threads = Context.in_threads

    def noting(self, blocks, calculate):
        return in_threads(self, blocks, lambda b: calculated.append(b.start) or calculate(b))

    monkeypatch.setattr(Context, "in_threads", noting)
    crash_after(3, run)
    work.perform_job(run.job_id)
    assert calculated == list(range(0, 2000, 256))
    assert digest(run) == expected
    assert not Shard.objects.exists()
    assert storage.listed(shards.FOLDER) == ([], [])


def test_a_small_run_stores_no_shard(submit, settings, monkeypatch):
    settings.SHARD_SECONDS = 1000
    monkeypatch.setattr(shards, "encode", None)
    run = submit(changes=SMALL)
    work.perform_job(run.job_id)
    assert digest(run) == clean_digest(run)


@pytest.mark.parametrize("damage", [lambda path: path.write_bytes(b"?"), lambda p: p.unlink()])
def test_a_damaged_shard_is_calculated_again(submit, tiny_shards, tmp_path, damage):
    run = submit(changes=SMALL)
    crash_after(3, run)
    files = list((tmp_path / "files/shards").glob("*/*"))
    assert len(files) == 3
    for path in files:
        damage(path)
    work.perform_job(run.job_id)
    assert digest(run) == clean_digest(run)


def test_shards_of_another_engine_are_not_merged(submit, tiny_shards, monkeypatch):
    run = submit(changes=SMALL)
    crash_after(3, run)
    first, second, *_rest = Shard.objects.order_by("first")
    Shard.objects.filter(pk=second.pk).update(sha256=first.sha256)
    monkeypatch.setattr(presence, "engine", lambda: "upgraded")
    work.perform_job(run.job_id)
    assert digest(run) == clean_digest(run)


def test_a_worker_that_lost_its_shard_cannot_finish_it(submit):
    job = submit(changes=SMALL).job
    leader = shards.StageShards(Lease.claim(job.pk), 1, "3/1")
    leader.open([{"x": np.zeros(1)}], 3)
    stalled = shards.StageShards(Assistance(job), 1, "3/1")
    late = stalled.claim(2)
    assert leader.claim(2) is None
    Shard.objects.filter(pk=late.pk).update(lease_until="2000-01-01T00:00Z")
    taken = leader.claim(1)
    stalled.finish(late, [{"x": np.array([9.0])}] * 2)
    assert leader.load(1) is None
    leader.finish(taken, [{"x": np.ones(1)}])
    assert [block["x"].tolist() for block in leader.load(1)] == [[1.0]]


def test_a_stage_that_changed_its_blocks_is_refused(submit):
    lease = Lease.claim(submit(changes=SMALL).job_id)
    shards.StageShards(lease, 1, "3/1").open([{}], 3)
    with pytest.raises(RuntimeError, match="was 3/1 and is now 4/1"):
        shards.StageShards(lease, 1, "4/1").exist()


def test_a_stage_that_meets_bad_input_leaves_no_work_for_others(submit, tiny_shards):
    def calculate(block):
        if block.start == 2:
            raise refuse(_("Upload"))
        return {"x": np.zeros(1)}

    context = ShardedContext(None, lease=Lease.claim(submit(changes=SMALL).job_id))
    with pytest.raises(Exception, match="Upload"):
        list(context.map_blocks(_("Run"), 5, 1, calculate))
    assert not Shard.objects.exists()


def test_the_sweeper_removes_the_files_of_a_cancelled_run_alone(submit, tiny_shards, analyst):
    cancelled, kept = submit(changes=SMALL), submit(changes=SMALL)
    crash_after(2, cancelled)
    crash_after(2, kept)
    jobs.cancel(actor=analyst, job=cancelled.job)
    recovery.tidy()
    assert storage.listed(shards.FOLDER)[0] == [str(kept.job_id)]
    assert set(Shard.objects.values_list("job", flat=True)) == {kept.job_id}


def test_a_run_that_advances_outlives_any_number_of_workers(submit, tiny_shards):
    run = submit(changes=SMALL)
    for _crash in range(5):
        crash_after(1, run)
    work.perform_job(run.job_id)
    assert Job.objects.values_list("status", "attempts").get() == ("done", 6)


def test_stored_blocks_keep_every_bit_shape_and_type():
    block = {
        "odd": np.array([-0.0, np.nan, np.inf, 5e-324]),
        "flags": np.array([True, False, True]),
        "transposed": np.arange(6, dtype=np.int32).reshape(2, 3).T,
        "scalar": np.array(1.5),
        "empty": np.empty((4, 0)),
    }
    nothing, found = shards.decode(shards.encode([{}, block]))
    assert (nothing, list(found)) == ({}, list(block))
    for key, array in block.items():
        assert (found[key].dtype, found[key].shape) == (array.dtype, array.shape)
        assert found[key].tobytes() == array.tobytes()
        assert found[key].flags.writeable
    with pytest.raises(TypeError):
        shards.encode([{"text": np.array([None])}])
