"""Calculate a run from its frozen case, and store the result."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import cache

from simulations.cases.run import build_case, run_case
from simulations.errors import refuse
from simulations.results import Result
from simulations.text import _
from valuation import storage
from valuation.exports import manifest as manifests
from valuation.exports.stored import store_result
from valuation.models import Action, Job, Run
from valuation.services import audit, notifications
from valuation.services.queue.leases import Lease
from valuation.services.queue.sharding import ShardedContext


def file_reader(run: Run) -> Callable[[str], bytes]:
    hashes = dict(run.inputs.values_list("filename", "input__sha256"))

    @cache
    def read(name: str) -> bytes:
        if name not in hashes:
            raise refuse(_("This file is not among the run's inputs."), file=name)
        return storage.get(hashes[name], name)

    return read


def calculate(run: Run, lease: Lease) -> tuple[Result, manifests.Manifest]:
    case, read_file = build_case(run.case), file_reader(run)
    context = ShardedContext(read_file, progress=lease.progress, lease=lease)
    context.repeated = lease.job.purpose == Job.Purpose.REPRODUCTION
    result = run_case(case, context)
    version = run.version
    approver = version.approved_by if not run.trial else None
    assumptions = manifests.AssumptionVersion(
        name=version.assumption_set.name, version=version.number, approver=str(approver or "")
    )
    uploads = {
        use.key: {
            "title": use.input.name,
            "filename": use.input.filename,
            "version": use.input.version,
        }
        for use in run.inputs.select_related("input")
    }
    return result, manifests.build_manifest(
        case, result, read_file, assumptions=assumptions, uploads=uploads
    )


def perform(run: Run, lease: Lease) -> None:
    result, manifest = calculate(run, lease)
    lease.progress(_("Storing the result"), 1.0)
    stored = store_result(result)
    # The row names the result only once every file of it is stored.
    for blob in stored.blobs.values():
        storage.put(blob)
    run.result_sha256 = storage.put(json.dumps(stored.metadata, allow_nan=False).encode())
    headline = result.figures[run.run_kind.headline]
    run.headline, run.headline_unit = float(headline.value), headline.unit.value
    run.failed_checks = sum(not check.passed for check in result.checks)
    run.manifest = manifest.to_json()
    with lease.finishing():
        run.save(
            update_fields=[
                "result_sha256",
                "headline",
                "headline_unit",
                "failed_checks",
                "manifest",
            ]
        )
        audit.record(None, Action.RUN_COMPLETED, run, after=result_facts(run))
        # A close sends one message for all its runs.
        if not run.trial and run.segment_id and not run.steps.exists():
            notifications.send(
                notifications.managers().exclude(pk=run.submitted_by_id),
                _("Run {run} is ready for sign-off", run=str(run)),
                run.get_absolute_url(),
            )


def result_facts(run: Run) -> dict[str, object]:
    return {
        run.run_kind.headline: run.headline,
        "failed_checks": run.failed_checks,
        "digest": (run.manifest or {}).get("digest"),
        "result_sha256": run.result_sha256,
    }
