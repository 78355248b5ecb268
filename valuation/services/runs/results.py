"""A finished run's result, and all that an export says about it."""

from __future__ import annotations

import dataclasses
import json
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import lru_cache
from typing import Any

import pyarrow
from django.db.models import QuerySet
from django.utils import timezone

from simulations.cases.extremes import refusing_overflow
from simulations.cases.kind import all_kinds
from simulations.cases.run import build_case
from simulations.context import Arrays, Context
from simulations.conventions import conventions_of
from simulations.files.limits import already_accepted
from simulations.results import Result
from simulations.text import _
from valuation import storage
from valuation.exports import downloads
from valuation.exports import record as exported
from valuation.exports.manifest import Manifest
from valuation.exports.stored import load_result
from valuation.models import Run, SignOff
from valuation.services import audit
from valuation.services.assumptions import workflow
from valuation.services.errors import Conflict
from valuation.services.runs import backdrops, lineage, shares
from valuation.services.runs.calculation import file_reader

LARGE_INPUT_BYTES = 1_000_000
LONGEST_WAIT_SECONDS = 60
_large_input = threading.Lock()


def require_finished(run: Run) -> None:
    if not run.result_sha256:
        raise Conflict(_("Run {run} has no result.", run=str(run)))


def metadata_of(run: Run) -> dict[str, Any]:
    require_finished(run)
    metadata: dict[str, Any] = json.loads(storage.get(run.result_sha256, "result.json"))
    return metadata


def result_of(run: Run) -> Result:
    return load_result(metadata_of(run), storage.get)


def release_of(run: Run) -> str:
    """The release that calculated it, whose conventions any recalculation of it follows."""
    require_finished(run)
    return Manifest.from_json(run.manifest or {}).release


def detail_of(run: Run, detail: str, query: Mapping[str, str]) -> Result:
    """One part of a run, such as a scenario, calculated again in full detail."""
    large = run.inputs.filter(input__size__gt=LARGE_INPUT_BYTES).exists()
    calculate, kept = run.run_kind.details[detail], _drill_down_cache(run.pk, run.result_sha256)
    turn = _turn_for_large_input() if large else nullcontext()
    with turn, refusing_overflow(), already_accepted(), conventions_of(release_of(run)):
        # No variable holds the context, so its files are freed before the lock is released.
        return calculate(
            build_case(run.case), Context(file_reader(run), result=result_of(run), kept=kept), query
        )


@contextmanager
def _turn_for_large_input() -> Iterator[None]:
    """However many people drill down at once, the process holds one large file."""
    if not _large_input.acquire(timeout=LONGEST_WAIT_SECONDS):
        raise Conflict(_("The server is opening another large run. Try again in a minute."))
    try:
        yield
    finally:
        # Arrow keeps freed memory for the thread that used it, and the next may be another.
        pyarrow.default_memory_pool().release_unused()
        _large_input.release()


@lru_cache(maxsize=16)
def _drill_down_cache(run_id: int, result_sha256: str) -> dict[str, Arrays]:
    """A cache of arrays that all the drill-downs of one run share."""
    return {}


def calibrations_of(run: Run) -> QuerySet[Run]:
    """Finished calibrations of the very scenarios that a valuation used (209122, section 8)."""
    calibrating = [kind.name for kind in all_kinds() if kind.calibrates]
    found = Run.objects.filter(kind__in=calibrating, scenario_key=run.scenario_key)
    found = found.exclude(result_sha256="")
    return found if run.scenario_key and run.kind not in calibrating else found.none()


def calibration_evidence(run: Run) -> Run | None:
    """The calibration for a valuation's report: one that judged it by the same criteria.

    The earliest is taken, so later runs do not change a report. A trial is the last resort.
    """

    def tested(one: Run) -> list[dict[str, Any]]:
        return list(result_of(one).tables[one.run_kind.criteria_table].rows())

    found = calibrations_of(run).order_by("trial", "pk")
    return next((other for other in found if tested(other) == tested(run)), None)


def status_of(run: Run) -> exported.Status:
    if run.trial:
        return exported.Status.TRIAL
    if not run.sign_offs.exists():
        return exported.Status.APPROVED
    current = run.sign_offs.filter(superseded_by=None).exists()
    return exported.Status.OFFICIAL if current else exported.Status.SUPERSEDED


def record_of(run: Run) -> exported.RunRecord:
    result = result_of(run)
    sign_off = run.sign_offs.first()
    corrected = run.inputs.filter(input__correction__isnull=False)
    backdrop = backdrops.backdrop_of(run)
    facts = exported.RunFacts(
        status=status_of(run),
        number=run.pk,
        title=run.title,
        segment=str(run.segment or ""),
        submitted_by=str(run.submitted_by),
        submitted_at=timezone.localtime(run.submitted_at),
        approvals=tuple(_approvals(run)),
        sign_off=_sign_off(sign_off) if sign_off else None,
        corrected_inputs=tuple(corrected.values_list("key", flat=True)),
        revisions=tuple(str(one.message) for one in lineage.revisions_of(run)),
        shares={str(segment): share for segment, share in shares.shares_of(run).items()},
        currency=backdrop.currency,
        currency_assumed=backdrop.currency_assumed,
        earlier=backdrop.earlier,
        official=backdrop.official,
    )
    manifest = Manifest.from_json(run.manifest or {})
    return exported.RunRecord(build_case(run.case), result, manifest, file_reader(run), facts)


def _approvals(run: Run) -> Iterator[exported.Approval]:
    events = audit.events_of(run.version).filter(action__in=workflow.STEPS)
    if run.trial:
        # A draft may have changed since, so a later approval says nothing about this run.
        events = events.filter(at__lte=run.submitted_at)
    for event in events.order_by("sequence"):
        yield exported.Approval.model_validate(
            {
                "action": event.action.rpartition(".")[2],
                "by": event.actor_name,
                "at": timezone.localtime(event.at),
                "comment": json.loads(event.after).get("reason", ""),
            }
        )


def _sign_off(sign_off: SignOff) -> exported.SignOff:
    successor = getattr(sign_off, "superseded_by", None)
    return exported.SignOff(
        by=str(sign_off.signed_by),
        at=timezone.localtime(sign_off.signed_at),
        comment=sign_off.note,
        reasons=sign_off.reasons,
        superseded_by=successor.run_id if successor else None,
    )


def export(run: Run, form: str, key: str = "") -> downloads.Download | None:
    """None if there is no such form, or no table or output with that `key`."""
    record = record_of(run)
    whole = {"workbook": downloads.workbook, "report": downloads.report, "bundle": downloads.bundle}
    of_table = {"csv": downloads.table_csv, "parquet": downloads.table_parquet}
    if form == "report" and (calibration := calibration_evidence(run)):
        record = dataclasses.replace(record, calibration=record_of(calibration))
    if form in whole:
        return whole[form](record)
    if form in of_table and key in record.result.tables:
        return of_table[form](record, key)
    if form == "output" and key in record.result.outputs:
        return downloads.output_file(record, key)
    return None
