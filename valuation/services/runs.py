"""Submitting a run freezes its whole case."""

from __future__ import annotations

import datetime as dt
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from simulations.cases.kind import Case
from simulations.cases.run import case_values
from simulations.context import Context
from simulations.errors import InputError, Problem, refuse
from simulations.files.curve import CurveFile
from simulations.text import _
from valuation import storage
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
from valuation.services import audit, freezing, jobs
from valuation.services.errors import Conflict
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
) -> Run:
    """A repeat with the same key returns the first run, so a double click makes one."""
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
    valuation_date = getattr(case, "valuation_date", None) or timezone.localdate()
    _require_usable(resolved, segment, valuation_date)
    with audit.change(actor, Permission.PREPARE):
        if earlier := _earlier_submission(actor, key, digest):
            return earlier
        version.refresh_from_db()
        if version.status not in version.RUNNABLE or version.assumptions != seen:
            message = _(
                "{version} was rejected, superseded or just edited. Choose the assumptions again.",
                version=str(version),
            )
            raise Conflict(message)
        inputs = [saved for saved, _name in resolved.inputs.values()]
        run = Run.objects.create(
            job=jobs.enqueue(Job.Purpose.RUN, actor),
            kind=kind.name,
            title=title or (segment.name if segment else version.assumption_set.name),
            segment=segment,
            valuation_date=valuation_date,
            version=version,
            trial=version.status != version.Status.APPROVED
            or Run.objects.filter(trial=True, saved_outputs__in=inputs).exists(),
            case=case_values(case),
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


def _require_usable(
    resolved: freezing.Resolved[Case], segment: Segment | None, valuation_date: dt.date
) -> None:
    """Catch at the form what would otherwise fail in the queue, or value the wrong business."""
    problems = _counted_twice(resolved)
    for key, (saved, _filename) in resolved.inputs.items():
        if segment and saved.segment not in (None, segment) and not freezing.in_a_list(key):
            message = _(
                "{name} belongs to the segment {segment}.",
                name=str(saved),
                segment=str(saved.segment),
            )
            problems.append(Problem(message, key=key))
        source = saved.source_run
        if (
            resolved.section.kind == "calm"
            and source
            and source.kind == "policies"
            and source.valuation_date != valuation_date
        ):
            message = _(
                "{name} was projected from {date:date}, not from this valuation date. Project the "
                "policies again.",
                name=str(saved),
                date=source.valuation_date,
            )
            problems.append(Problem(message, key=key))
        file = getattr(resolved.section, key, None)
        if key == "curve" and isinstance(file, CurveFile):
            try:
                file.read(Context(partial(storage.get, saved.sha256)), valuation_date)
            except InputError as error:
                problems += [Problem(problem.described(), key=key) for problem in error.problems]
    if problems:
        raise InputError(*problems)


def _counted_twice(resolved: freezing.Resolved[Case]) -> list[Problem]:
    """Cash flows that were projected from the very policy file that this run projects too."""
    if "policies" not in resolved.inputs:
        return []
    policies = resolved.inputs["policies"][0]
    projections = Run.objects.filter(
        kind="policies", inputs__key="policies", inputs__input__sha256=policies.sha256
    )
    return [
        Problem(
            _(
                "{name} holds the cash flows of {policies}, which this run projects too. Remove "
                "it, or those policies count twice.",
                name=str(saved),
                policies=str(policies),
            ),
            key=key,
        )
        for key, (saved, _filename) in resolved.inputs.items()
        if saved.source_output == "liabilities" and projections.filter(saved_outputs=saved).exists()
    ]


def official_runs() -> QuerySet[Run]:
    return Run.objects.listed().filter(official=True)  # type: ignore[misc]


def unsound_runs() -> QuerySet[Run]:
    """Trials and superseded runs. What they produced must not pass for official."""
    return Run.objects.listed().filter(Q(trial=True) | Q(signed=True, official=False))


def corrected_uses(run: Run) -> QuerySet[RunInput]:
    return run.inputs.filter(input__correction__isnull=False).select_related("input")


def cost_baselines(version: AssumptionVersion) -> list[Run]:
    """The last official run of each segment that uses this set, or else of its kind."""
    of_kind = official_runs().filter(kind=version.assumption_set.kind).order_by("-valuation_date")
    runs = of_kind.filter(version__assumption_set=version.assumption_set) or of_kind
    latest: dict[int | None, Run] = {}
    for run in runs:
        latest.setdefault(run.segment_id, run)
    return list(latest.values())


@dataclass(frozen=True)
class Cost:
    baseline: Run
    # On the baseline's inputs and the version as it now stands, if one was submitted.
    run: Run | None

    @property
    def change(self) -> float | None:
        if self.run is None or self.run.headline is None or self.baseline.headline is None:
            return None
        return self.run.headline - self.baseline.headline


def costs_of(version: AssumptionVersion) -> list[Cost]:
    costed = version.runs.exclude(baseline=None).select_related("job", "baseline__segment")
    if last_edit := audit.events_of(version).filter(action=Action.EDITED).first():
        costed = costed.filter(submitted_at__gt=last_edit.at)
    latest = {run.baseline: run for run in costed.order_by("id")}
    undecided = version.status in (version.Status.DRAFT, version.Status.SUBMITTED)
    baselines = cost_baselines(version) if undecided else filter(None, latest)
    return [Cost(baseline, latest.get(baseline)) for baseline in baselines]


def run_for_cost(*, actor: User, version: AssumptionVersion, baseline: Run) -> Run:
    """Run these assumptions on an official run's inputs, to show what approving them costs."""
    audit.require(actor, Permission.PREPARE)
    if baseline not in cost_baselines(version):
        raise refuse(_("Expected one of the last official runs of this kind."), key="baseline")
    # A double click makes one run, and one that ended with no result can be tried again.
    ended = (Job.Status.FAILED, Job.Status.CANCELLED)
    tries = version.runs.filter(baseline=baseline, job__status__in=ended).count()
    return submit_run(
        actor=actor,
        version=version,
        choices=freezing.choices_in(version.run_kind, baseline.choices, version.assumptions),
        segment=baseline.segment,
        title=str(_("Cost of {version}", version=str(version))),
        baseline=baseline,
        idempotency_key=f"cost/{version.pk}/{version.revision}/{baseline.pk}/{tries}",
    )
