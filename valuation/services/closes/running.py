"""Run all: submit a close's steps to the queue, each once those that feed it have finished.

A step's row says that it is wanted. Whoever ends a run submits what is ready, and so does the
sweeper, so a lost worker loses no step. A repeated submission returns the same run.
"""

from __future__ import annotations

import logging
from typing import Any

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.db.models import Q

from simulations.cases.fields import replace_files
from simulations.cases.labels import labelled
from simulations.errors import InputError, Problem, problems_to_json, refuse
from simulations.files.source import FileInput
from simulations.text import _
from valuation import storage
from valuation.models import (
    Action,
    AssumptionVersion,
    Close,
    Input,
    Job,
    Line,
    Permission,
    Run,
    Slot,
    Step,
    User,
)
from valuation.services import audit, notifications
from valuation.services.closes import movements, openings, states
from valuation.services.closes.plans import Plan, ids_in
from valuation.services.closes.progress import Progress
from valuation.services.data import freezing, previews
from valuation.services.errors import Forbidden
from valuation.services.queue import jobs
from valuation.services.runs import attention, outputs, results, submissions

logger = logging.getLogger(__name__)


def run_all(*, actor: User, close: Close, line: Line | None = None) -> int:
    """Ask for each step that is stale, failed or not yet run, and return how many there are.

    With `line`, only those that its figure rests on.
    """
    with audit.change(actor, Permission.PREPARE):
        states.require_open(close)
        plan = Plan(close)
        statuses = Progress(plan).steps
        wanted = plan.steps_for(line) if line else plan.steps.values()
        due = [statuses[step.pk] for step in wanted if statuses[step.pk].due]
        close.steps.filter(pk__in=[one.step.pk for one in due]).update(
            requested_by=actor, problems=[]
        )
        if due:
            facts = {"steps": [str(one.step) for one in due]}
            audit.record(actor, Action.CLOSE_RUN, close, after=facts)
    advance(close)
    if not _is_busy(close):
        movements.analyse_close(close, actor, retry=True)
    return len(due)


def stop(*, actor: User, close: Close) -> None:
    """Cancel its runs and analyses that have not ended."""
    with audit.change(actor, Permission.PREPARE):
        states.require_open(close)
        waiting = close.steps.exclude(requested_by=None)
        if waiting.exclude(requested_by=actor).exists() and not actor.may(Permission.DECIDE):
            message = _("Only its owner, a manager or an administrator can cancel this.")
            raise Forbidden(message, close)
        waiting.update(requested_by=None)
        own = Q(run__steps__close=close) | Q(movement__after__steps__close=close)
        for job in Job.objects.filter(
            own, status__in=Job.ACTIVE, movement__repeats=None
        ).distinct():
            jobs.cancel(actor=actor, job=job)
        audit.record(actor, Action.CLOSE_STOPPED, close)


def after_run(run: Run) -> None:
    """A run has ended, which may free a step of its own close, or room for another's."""
    advance_all()
    for close in Close.objects.filter(steps__run=run).distinct():
        if not _is_busy(close):
            _finish(close, run.submitted_by)


def advance_all() -> None:
    for close in Close.objects.filter(steps__requested_by__isnull=False).distinct():
        last = advance(close)
        if last and not _is_busy(close):
            _finish(close, last)


def _is_busy(close: Close) -> bool:
    under_way = Q(requested_by__isnull=False) | Q(run__job__status__in=Job.ACTIVE)
    return close.steps.filter(under_way).exists()


def _finish(close: Close, actor: User) -> None:
    movements.analyse_close(close, actor)
    # Its figures are the next close's opening.
    if following := states.next_close(close):
        movements.analyse_close(following, actor)
    news = _("The runs of {close} have ended", close=str(close))
    notifications.send({actor, *notifications.managers()}, news, close.get_absolute_url())


def advance(close: Close) -> User | None:
    """Submit the steps that are ready. Returns who had asked for the last one dealt with."""
    actor = None
    while step := _next_step(close):
        actor = step.requested_by
        try:
            run, problems = _run_for(close, step), list[Problem]()
        except InputError as error:
            run, problems = None, labelled(step.run_kind.case, step.choices, error.problems)
        except Forbidden as refusal:
            run, problems = None, [Problem(refusal.message)]
        except OSError as error:
            run, problems = None, [storage.failure(error)]
        except (InterfaceError, OperationalError):
            raise
        except Exception as error:
            # Left as wanted, it would stop every later step, and every sweep.
            logger.exception("Step %s could not be submitted", step.pk)
            run, problems = None, [jobs.unexpected(error)]
        _record(step, run, problems)
    return actor


def _next_step(close: Close) -> Step | None:
    wanted = close.steps.exclude(requested_by=None)
    # Half of the limit, so that its owner can still upload a file or try something.
    room = max(settings.JOB_LIMIT_PER_USER // 2, 1)
    asking = set(wanted.values_list("requested_by", flat=True))
    owners = [pk for pk in asking if jobs.active_count(pk) < room]
    if not owners:
        return None
    under_way = Q(source__requested_by__isnull=False) | Q(source__run__job__status__in=Job.ACTIVE)
    awaited = set(close.slots.filter(under_way).values_list("pk", flat=True))
    steps = wanted.filter(requested_by__in=owners)
    for step in steps.select_related("assumption_set", "requested_by", "line__segment"):
        if not awaited.intersection(ids_in(step.run_kind, step.choices).values()):
            return step
    return None


def _run_for(close: Close, step: Step) -> Run:
    actor, kind = step.requested_by, step.run_kind
    assert actor
    version = step.assumption_set.versions.filter(status=AssumptionVersion.Status.APPROVED).first()
    if version is None:
        raise refuse(_("{name} has no approved version.", name=str(step.assumption_set)))
    slots = close.slots.select_related("input", "source__run").defer("input__preview")
    found = slots.in_bulk(ids_in(kind, step.choices).values())

    def input_id(key: str, schema: type[FileInput], pk: int) -> int | None:
        saved = _input_of(found[pk], step, close) if pk in found else None
        return saved.pk if saved else None

    choices = replace_files(kind.case, step.choices, input_id)
    choices[kind.case.special_fields.date] = close.date.isoformat()
    choices = freezing.choices_in(kind, choices, version.assumptions)
    request = previews.short_hash([version.pk, choices])
    return _run_made_already(close, step, version, choices) or submissions.submit_run(
        actor=actor,
        version=version,
        choices=choices,
        segment=step.line.segment if step.line else None,
        idempotency_key=f"{attention.STEP_KEY}{step.pk}/{step.run_id or 0}/{request}",
    )


def _input_of(slot: Slot, step: Step, close: Close) -> Input | None:
    """None only for the opening position of a first close."""
    if slot.input:
        return slot.input.latest
    source = slot.source.run if slot.source else openings.opening_runs(close, [step]).get(step.pk)
    if slot.opens and source is None:
        return None
    if not (slot.source or slot.opens):
        raise refuse(_("A file is needed: {title}.", title=slot.title))
    if not (isinstance(source, Run) and source.result_sha256):
        raise refuse(_("The run that should give its {title} has no result.", title=slot.title))
    made = results.metadata_of(source)["outputs"]
    of_its_kind = (entry["key"] for entry in made if entry["input_kind"] == slot.kind)
    assert step.requested_by
    key = slot.output or next(of_its_kind, "")
    return outputs.save_output(actor=step.requested_by, run=source, key=key)


def _run_made_already(
    close: Close, step: Step, version: AssumptionVersion, choices: dict[str, Any]
) -> Run | None:
    """The same run, if it is official or in another close. An entity and its company share it."""
    segment = step.line.segment_id if step.line else None
    alike = version.runs.filter(segment=segment, valuation_date=close.date, trial=False)
    alike = alike.exclude(job__status__in=(Job.Status.FAILED, Job.Status.CANCELLED))
    official = alike.filter(sign_offs__isnull=False, sign_offs__superseded_by=None)
    elsewhere = alike.filter(steps__close__in=Close.objects.exclude(pk=close.pk))
    return next((run for run in (*official, *elsewhere) if run.choices == choices), None)


def _record(step: Step, run: Run | None, problems: list[Problem]) -> None:
    """Unless the step was stopped, edited or dealt with by another process meanwhile."""
    # A refusal is shown only while the step has the same assumptions and files.
    plan = Plan(step.close) if problems else None
    basis = Progress(plan).basis_of(step) if plan and step.pk in plan.steps else None
    stored = [item | {"basis": basis} for item in problems_to_json(problems)]
    with audit.exclusive():
        unchanged = Step.objects.filter(pk=step.pk, requested_by=step.requested_by, run=step.run_id)
        linked = {"run": run, "run_with": step.choices} if run else {}
        unchanged.update(requested_by=None, problems=stored, **linked)
