"""Put work on the queue, end it, and put it back."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from calmweb import celery, logs
from simulations.errors import Problem, problems_to_json
from simulations.text import Message, _
from valuation.models import Action, Job, Permission, Run, User
from valuation.services import audit, notifications
from valuation.services.errors import Conflict, Forbidden

logger = logging.getLogger(__name__)
Status = Job.Status


def active_count(owner: int) -> int:
    """What counts towards this person's limit. Nobody asks for an analysis of movement."""
    active = Job.objects.filter(owner=owner, status__in=Job.ACTIVE)
    return active.exclude(purpose=Job.Purpose.MOVEMENT).count()


def enqueue(
    purpose: Job.Purpose, owner: User | None, *, publish_it: bool = True, limited: bool = True
) -> Job:
    """Called in the exclusive transaction that creates the job's subject.

    Work that is not `limited` is bounded by the size of a close.
    """
    if owner and limited and active_count(owner.pk) >= settings.JOB_LIMIT_PER_USER:
        message = _(
            "You have reached your limit of {limit} in the queue. "
            "Wait for one to finish, or cancel one.",
            limit=settings.JOB_LIMIT_PER_USER,
        )
        raise Conflict(message)
    job = Job.objects.create(purpose=purpose, owner=owner)
    if publish_it:
        transaction.on_commit(lambda: publish(job.pk))
    return job


def publish(job_id: int) -> None:
    with _logging_broker_errors(job_id):
        celery.wake(job_id)


def wake_workers(job_id: int, count: int) -> None:
    """Send only if the broker holds no message, so that none pile up while workers are busy."""
    with _logging_broker_errors(job_id):
        if count > 0 and not celery.undelivered():
            for _worker in range(count):
                celery.wake(job_id)


@contextmanager
def _logging_broker_errors(job_id: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        # The job is accepted all the same, and the sweeper keeps trying.
        logger.warning("Job %s waits for the broker: %s", job_id, error)


def logging_about(job: Job) -> AbstractContextManager[None]:
    run = job.audited
    return logs.about(job=job.pk, run=run.pk if isinstance(run, Run) else None)


def may_cancel(actor: User, job: Job) -> bool:
    return job.owner_id == actor.pk or any(
        map(actor.may, (Permission.DECIDE, Permission.ADMINISTER))
    )


def cancel(*, actor: User, job: Job) -> None:
    """Its workers see at their next heartbeat that the job is no longer theirs, and stop."""
    with audit.change(actor, Permission.READ):
        job.refresh_from_db()
        if not may_cancel(actor, job):
            message = _("Only its owner, a manager or an administrator can cancel this.")
            raise Forbidden(message, job.audited)
        if not job.active:
            raise Conflict(_("This has ended already, so it cannot be cancelled."))
        before = {"status": job.status}
        end(job, Status.CANCELLED)
        audit.record(actor, Action.JOB_CANCELLED, job.audited, before=before, after=job.facts)


def end(job: Job, status: Job.Status, problems: Iterable[Problem] = ()) -> None:
    job.status, job.finished_at, job.token, job.lease_until = status, timezone.now(), None, None
    job.problems = problems_to_json(problems)
    job.save(update_fields=["status", "finished_at", "token", "lease_until", "problems"])
    job.shards.all().delete()
    with logging_about(job):
        logger.info("Ended: %s", status.value)


def unexpected(error: Exception) -> Problem:
    message = _(
        "calmweb met an unexpected error ({name}). The server's log has the details.",
        name=type(error).__name__,
    )
    return Problem(message)


def fail(job: Job, problems: Iterable[Problem]) -> None:
    end(job, Status.FAILED, problems)
    reasons = [str(problem) for problem in job.reasons]
    audit.record(None, Action.JOB_FAILED, job.audited, after=job.facts | {"reasons": reasons})
    if isinstance(job.subject, Run) and job.owner:
        news = _("Run {run} failed", run=str(job.subject))
        notifications.send([job.owner], news, job.subject.get_absolute_url())


def requeue(job: Job, reason: Message) -> None:
    """Its finished shards are kept for whoever takes it next."""
    job.shards.filter(token=job.token).update(token=None, lease_until=None)
    job.status, job.token, job.lease_until = Status.QUEUED, None, None
    job.save(update_fields=["status", "token", "lease_until"])
    facts = job.facts | {"reason": reason.english()}
    audit.record(None, Action.JOB_REQUEUED, job.audited, after=facts)
    with logging_about(job):
        logger.info("Queued again: %s", reason.english())


def retry_or_fail(job: Job) -> None:
    """Retry a job that lost its worker, up to a limit, since the job may be what killed it."""
    job.setbacks += 1
    job.save(update_fields=["setbacks"])
    cause = _("Its worker stopped without finishing.")
    with logging_about(job):
        logger.warning("Worker %s was lost", job.worker)
    if job.setbacks < settings.JOB_MAX_ATTEMPTS:
        requeue(job, cause)
        return
    advice = _(
        "It was given up after {count} attempts. The usual cause is too little memory.",
        count=job.setbacks,
    )
    fail(job, [Problem(cause), Problem(advice)])
