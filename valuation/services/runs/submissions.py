"""Submitting a run freezes its whole case."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from simulations.cases.fields import replace_files
from simulations.cases.run import build_case
from simulations.errors import InputError, refuse
from simulations.text import _
from valuation.models import (
    Action,
    AssumptionVersion,
    Job,
    Permission,
    Run,
    RunInput,
    Segment,
    User,
)
from valuation.services import audit
from valuation.services.data import freezing, inputs, prechecks, segments
from valuation.services.errors import Conflict, Stale
from valuation.services.queue import jobs
from valuation.services.runs import carrying, group_checks, run_checks
from valuation.services.texts import cleaned


def submit_run(
    *,
    actor: User,
    version: AssumptionVersion,
    choices: Mapping[str, Any],
    segment: Segment | None = None,
    title: str = "",
    idempotency_key: str = "",
    baseline: Run | None = None,
    revision: int | None = None,
    newest_input: int | None = None,
) -> Run:
    """A repeat with the same key returns the first run, so a double click makes one.

    `revision`, of the version, and `newest_input` are what the submitter saw.
    """
    audit.require(actor, Permission.PREPARE)
    request = json.dumps(
        [version.pk, choices, segment and segment.pk, title], sort_keys=True, default=str
    )
    digest = hashlib.sha256(request.encode()).hexdigest()
    key = cleaned(idempotency_key, "idempotency_key", most=200, required=False)
    if earlier := _earlier_submission(actor, key, digest):
        return earlier
    kind = version.run_kind
    if kind.values_segment and segment is None:
        raise refuse(_("Choose the segment to value."), key="segment")
    title = cleaned(" ".join(title.split()), "title", most=200, required=False)
    seen = version.assumptions
    resolved = freezing.resolve(kind.case, freezing.combine(kind, seen, choices))
    case = resolved.section
    valuation_date = getattr(case, case.special_fields.date, None) or timezone.localdate()
    run_checks.require_usable(resolved, segment, valuation_date, borrowed=bool(baseline))
    named_after = kind.together and kind.together.named_after
    if segment and named_after and not group_checks.has_other_rows(kind, resolved.used, segment):
        # The choices keep the default, as Run again may be for another segment.
        resolved = replace(resolved, section=named_after(case, segment.name))
    frozen = carrying.frozen_values(resolved, segment)
    # The cost of a change has no form to correct, so its run shows why it failed.
    if not baseline:
        # As the worker will have it: freezing can give a file its date, and so age it.
        queued = replace(resolved, section=build_case(frozen))
        if problems := prechecks.problems_of(queued, (*kind.assumption_checks, *kind.prechecks)):
            raise InputError(*problems)
    with audit.change(actor, Permission.PREPARE):
        if earlier := _earlier_submission(actor, key, digest):
            return earlier
        version.refresh_from_db()
        used = list(resolved.used.values())
        unseen = inputs.corrections_since(used, newest_input)
        # The cost of a change can start from a version that was rejected or withdrawn.
        runnable = version.status in version.RUNNABLE or baseline
        if not runnable or version.assumptions != seen or revision not in (None, version.revision):
            message = _(
                "Nothing was submitted: {version} was just edited, or can no longer be run. Check "
                "the assumptions, then submit again.",
                version=str(version),
            )
            unseen.append(message)
        if unseen:
            raise Stale(*unseen)
        segments.require_active(segment, *(saved.segment for saved in used))
        run = Run.objects.create(
            job=jobs.enqueue(Job.Purpose.RUN, actor),
            kind=kind.name,
            title=title or (segment.name if segment else version.assumption_set.name),
            segment=segment,
            valuation_date=valuation_date,
            version=version,
            trial=version.status != version.Status.APPROVED
            or Run.objects.filter(trial=True, saved_outputs__in=used).exists(),
            case=frozen,
            choices=freezing.choices_in(kind, resolved.values, seen),
            scenario_key=case.scenario_key(),
            baseline=baseline,
            submitted_by=actor,
            idempotency_key=key,
            request_digest=digest,
        )
        for input_key, (saved, filename) in resolved.inputs.items():
            run.inputs.create(key=input_key, input=saved, filename=filename)
        audit.record(actor, Action.RUN_SUBMITTED, run, after=frozen_facts(run))
    return run


def frozen_facts(run: Run) -> dict[str, Any]:
    case = json.dumps(run.case, sort_keys=True)
    return {
        "kind": run.kind,
        "segment_id": run.segment_id,
        "valuation_date": run.valuation_date.isoformat(),
        "assumptions": str(run.version),
        "trial": run.trial,
        "inputs": {use.key: use.input.sha256 for use in run.inputs.select_related("input")},
        "case_sha256": hashlib.sha256(case.encode()).hexdigest(),
    }


def _earlier_submission(actor: User, key: str, digest: str) -> Run | None:
    earlier = Run.objects.filter(submitted_by=actor, idempotency_key=key).first() if key else None
    if earlier and earlier.request_digest != digest:
        raise Conflict(
            _("This was already submitted, with other values, as {run}.", run=str(earlier))
        )
    return earlier


def assumptions_of(run: Run) -> dict[str, Any]:
    """The assumptions as the run froze them. A draft can have been edited since."""
    ids = dict(run.inputs.values_list("key", "input_id"))
    case = replace_files(run.run_kind.case, run.case, lambda key, schema, file: ids[key])
    return freezing.without_choices(run.run_kind, case)


def corrected_uses(run: Run) -> QuerySet[RunInput]:
    return run.inputs.filter(input__correction__isnull=False).select_related("input")
