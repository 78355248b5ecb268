"""The analysis of movement as a job: from a segment's run in the last close to its run in this."""

from __future__ import annotations

import json
from collections.abc import Iterable
from functools import lru_cache

from simulations.cases.run import build_case
from simulations.movement.analysis import analyse
from simulations.movement.chain import Link
from simulations.movement.expected import is_only_accrued
from simulations.movement.steps import Step
from simulations.results import Result
from valuation import storage
from valuation.exports.stored import load_result, store_result
from valuation.models import Action, Close, Job, Movement, Run, User
from valuation.services import audit
from valuation.services.closes import states
from valuation.services.closes.plans import Plan
from valuation.services.queue import jobs
from valuation.services.queue.leases import Lease
from valuation.services.queue.sharding import ShardedContext
from valuation.services.runs import calculation, lineage, results, shares

Pair = tuple[int, int]


def movements_to(run_ids: Iterable[int]) -> dict[Pair, Movement]:
    """The latest of each pair of runs, by their ids."""
    found = Movement.objects.filter(after__in=[0, *run_ids], repeats=None).select_related("job")
    return {(one.before_id, one.after_id): one for one in found.order_by("id")}


def analyse_close(close: Close, actor: User, *, retry: bool = False) -> None:
    """Queue each analysis that it lacks. `retry` also takes those that failed or were cancelled."""
    if not (previous := states.previous_close(close)) or states.lock_of(close):
        return
    before, after = Plan(previous).positions, Plan(close).positions
    pairs = {
        (old.run, new.run): None
        for segment, new in after.items()
        if (old := before.get(segment)) and old.run and new.run
    }
    with audit.exclusive():
        known = movements_to(run for _before, run in pairs)
        for pair in pairs:
            last = known.get(pair)
            if last is None or (retry and not (last.job.active or last.result_sha256)):
                job = jobs.enqueue(Job.Purpose.MOVEMENT, actor, limited=False)
                Movement.objects.create(job=job, before_id=pair[0], after_id=pair[1])


def chain_of(run: Run) -> list[Run]:
    """The runs that fed it, each after its own sources, and then itself."""
    sources = (one for source in lineage.feeding(run).values() for one in chain_of(source))
    return list(dict.fromkeys([*sources, run]))


def parts_of(before: Run, after: Run) -> dict[str, tuple[list[int], list[int]]]:
    """By the id of each segment that both runs value, its rows in the one and in the other."""
    old, new = shares.rows_of(before), shares.rows_of(after)
    return {str(segment.pk): (old[segment], new[segment]) for segment in new if segment in old}


def _links(run: Run) -> list[Link]:
    chain = chain_of(run)
    return [
        Link(
            case=build_case(one.case),
            read_file=calculation.file_reader(one),
            result=results.result_of(one),
            release=results.release_of(one),
            fed_by=fed_by(one, chain),
            name=one.version.assumption_set.name,
        )
        for one in chain
    ]


def fed_by(run: Run, chain: list[Run]) -> dict[str, tuple[int, str]]:
    outputs = dict(run.inputs.values_list("key", "input__source_output"))
    return {key: (chain.index(one), outputs[key]) for key, one in lineage.feeding(run).items()}


def perform(movement: Movement, lease: Lease) -> None:
    before, after = movement.before, movement.after
    context = ShardedContext(storage.get, progress=lease.progress, lease=lease, repeated=True)
    analysis = analyse(_links(before), _links(after), parts_of(before, after), context)
    stored = store_result(analysis.result)
    for blob in stored.blobs.values():
        storage.put(blob)
    movement.result_sha256 = storage.put(json.dumps(stored.metadata, allow_nan=False).encode())
    movement.steps = [step.to_json() for step in analysis.steps]
    with lease.finishing():
        movement.save(update_fields=["steps", "result_sha256"])
        facts = {"from_run": before.pk, "result_sha256": movement.result_sha256}
        audit.record(None, Action.MOVEMENT_ANALYSED, after, after=facts)


def details_of(movement: Movement) -> Result:
    """The tables that its steps name."""
    return load_result(json.loads(storage.get(movement.result_sha256, "result.json")), storage.get)


def expected_no_payment(movement: Movement, steps: Iterable[Step]) -> bool:
    """Whether a segment's opening valuation was run off, and paid no cash flow in the period."""
    by_code = {step.code: step for step in steps}
    if "interest" not in by_code:
        return False
    if (paid := by_code.get("cash_flows")) is None:
        return True
    return not _only_accrued(movement, movement.result_sha256).isdisjoint(paid.tables)


@lru_cache(maxsize=1024)
def _only_accrued(movement: Movement, result_sha256: str) -> frozenset[str]:
    """The hash is in the key, since a restored database may give the id to another analysis."""
    tables = details_of(movement).tables
    return frozenset(key for key, table in tables.items() if is_only_accrued(table))
