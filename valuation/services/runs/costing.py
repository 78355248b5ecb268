"""What a change of assumptions costs, on the inputs of the last official runs."""

from __future__ import annotations

from dataclasses import dataclass

from django.db.models import QuerySet

from simulations import __version__
from simulations.errors import refuse
from simulations.text import _
from valuation.models import Action, AssumptionVersion, Job, Permission, Run, User
from valuation.services import audit
from valuation.services.assumptions import describing, workflow
from valuation.services.data import freezing
from valuation.services.errors import Stale
from valuation.services.runs import submissions
from valuation.services.runs.official_results import official_runs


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
    """What a version costs on an official run's inputs: from `baseline` to `start` to `run`."""

    baseline: Run
    # The run on the version as it now stands, if one was submitted.
    run: Run | None
    # The version that its changes are shown against, or else the baseline's own version.
    before: AssumptionVersion
    # The run on `before`. It is the baseline, unless their assumptions or releases differ.
    start: Run | None

    @property
    def earlier_change(self) -> float | None:
        """What had changed since the official run, before this version."""
        return _change(self.baseline, self.start)

    @property
    def change(self) -> float | None:
        """The cost of this version's own changes."""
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
    """The version's cost runs since its last edit, the newest first."""
    costed = version.runs.exclude(baseline=None).select_related("job", "baseline__segment")
    if last_edit := audit.events_of(version).filter(action=Action.EDITED).first():
        costed = costed.filter(submitted_at__gt=last_edit.at)
    return costed


def cost_of(version: AssumptionVersion, baseline: Run) -> Cost:
    """Both ends of the change come from one release, or an upgrade would count as part of it."""
    runs = _cost_runs(version).filter(baseline=baseline)
    run = next((r for r in runs if _release(r) == __version__ or not version.undecided), None)
    before = describing.compared_with(version) or baseline.version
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
        raise refuse(_("Expected one of the last official runs of this type."), key="baseline")
    if version.status not in version.RUNNABLE:
        raise Stale(workflow.status_now(version))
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
    return submissions.submit_run(
        actor=actor,
        version=version,
        choices=freezing.choices_in(version.run_kind, baseline.choices, version.assumptions),
        segment=baseline.segment,
        title=_("Cost of {version}", version=str(version)).english(),
        baseline=baseline,
        idempotency_key="/".join(map(str, ["cost", *attempt])),
    )
