"""Submitting a run freezes its whole case."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from simulations import __version__
from simulations.cases.fields import replace_files
from simulations.cases.run import case_values
from simulations.errors import refuse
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
from valuation.services.assumptions import versions
from valuation.services.data import freezing, inputs, segments
from valuation.services.errors import Conflict, Stale
from valuation.services.queue import jobs
from valuation.services.runs import run_checks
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
    valuation_date = getattr(case, "valuation_date", None) or timezone.localdate()
    run_checks.require_usable(resolved, segment, valuation_date)
    with audit.change(actor, Permission.PREPARE):
        if earlier := _earlier_submission(actor, key, digest):
            return earlier
        version.refresh_from_db()
        used = [saved for saved, _name in resolved.inputs.values()]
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


def assumptions_of(run: Run) -> dict[str, Any]:
    """As the run froze them. A draft can have been edited since."""
    ids = dict(run.inputs.values_list("key", "input_id"))
    case = replace_files(run.run_kind.case, run.case, lambda key, schema, file: ids[key])
    return freezing.without_choices(run.run_kind, case)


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
    of_kind = of_kind.exclude(segment__archived=True)
    runs = of_kind.filter(version__assumption_set=version.assumption_set) or of_kind
    latest: dict[int | None, Run] = {}
    for run in runs:
        latest.setdefault(run.segment_id, run)
    return list(latest.values())


@dataclass(frozen=True)
class Cost:
    """From an official run to a version, on that run's inputs, in two steps."""

    baseline: Run
    # On the version as it now stands, if one was submitted.
    run: Run | None
    # What the version's changes are shown against, or with none the baseline's own version.
    before: AssumptionVersion
    # On `before`: the baseline itself, unless its assumptions or its release are other ones.
    start: Run | None

    @property
    def earlier_change(self) -> float | None:
        """What had changed since the official run, before this version."""
        return _change(self.baseline, self.start)

    @property
    def change(self) -> float | None:
        """What the changes shown cost."""
        return _change(self.start, self.run)

    @property
    def total_change(self) -> float | None:
        return _change(self.baseline, self.run)

    @property
    def unfinished(self) -> list[Run]:
        return [run for run in (self.run, self.start) if run and run.headline is None]

    @property
    def active_job(self) -> Job | None:
        return next((run.job for run in self.unfinished if run.job.active), None)


def _change(before: Run | None, after: Run | None) -> float | None:
    if before is None or after is None or before.headline is None or after.headline is None:
        return None
    return after.headline - before.headline


def _release(run: Run | None) -> str:
    """The release that calculated it, or that will."""
    return str(run.manifest["engine"]) if run and run.manifest else __version__


def _cost_runs(version: AssumptionVersion) -> QuerySet[Run]:
    """Of the version as it now stands, the newest first."""
    costed = version.runs.exclude(baseline=None).select_related("job", "baseline__segment")
    if last_edit := audit.events_of(version).filter(action=Action.EDITED).first():
        costed = costed.filter(submitted_at__gt=last_edit.at)
    return costed


def cost_of(version: AssumptionVersion, baseline: Run) -> Cost:
    """Both ends of the change come from one release, or an upgrade would count as part of it."""
    runs = _cost_runs(version).filter(baseline=baseline)
    run = next((r for r in runs if _release(r) == __version__ or not version.undecided), None)
    before = versions.compared_with(version) or baseline.version
    starts = list(_cost_runs(before).filter(baseline=baseline))
    if before.assumptions == baseline.version.assumptions:
        starts.insert(0, baseline)
    start = next((start for start in starts if _release(start) == _release(run)), None)
    return Cost(baseline=baseline, run=run, before=before, start=start)


def costs_of(version: AssumptionVersion) -> list[Cost]:
    if version.undecided:
        baselines = cost_baselines(version)
    else:
        baselines = list(Run.objects.filter(pk__in=_cost_runs(version).values("baseline")))
    return [cost_of(version, baseline) for baseline in baselines]


def run_for_cost(*, actor: User, version: AssumptionVersion, baseline: Run) -> Run:
    """Run both ends of the change on an official run's inputs. Returns the version's own run."""
    audit.require(actor, Permission.PREPARE)
    if baseline not in cost_baselines(version):
        raise refuse(_("Expected one of the last official runs of this kind."), key="baseline")
    if version.status not in version.RUNNABLE:
        raise Stale(versions.status_now(version))
    cost = cost_of(version, baseline)
    run = _run_unless_done(actor, version, baseline, cost.run)
    _run_unless_done(actor, cost.before, baseline, cost.start)
    return run


def _run_unless_done(
    actor: User, version: AssumptionVersion, baseline: Run, last: Run | None
) -> Run:
    if last and last.job.status not in (Job.Status.FAILED, Job.Status.CANCELLED):
        return last
    # A double click makes one run, and one that ended with no result can be tried again.
    attempt = [version.pk, version.revision, baseline.pk, __version__, last.pk if last else 0]
    return submit_run(
        actor=actor,
        version=version,
        choices=freezing.choices_in(version.run_kind, baseline.choices, version.assumptions),
        segment=baseline.segment,
        title=str(_("Cost of {version}", version=str(version))),
        baseline=baseline,
        idempotency_key="/".join(map(str, ["cost", *attempt])),
    )
