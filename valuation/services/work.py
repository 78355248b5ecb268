"""What a worker does once it is woken."""

from __future__ import annotations

import contextlib
import logging
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection

from simulations import __version__
from simulations.conventions import conventions_of
from simulations.errors import Cancelled, InputError, Problem
from simulations.files.limits import already_accepted
from simulations.text import _
from valuation import storage
from valuation.models import Job, Reproduction, Run
from valuation.services.closes import drop_reading, movements, running
from valuation.services.data import uploads
from valuation.services.queue import jobs, scheduling, shards
from valuation.services.queue.leases import Assistance, Lease, stopping
from valuation.services.runs import calculation, comparisons, reproductions

logger = logging.getLogger(__name__)

_PERFORMERS: dict[str, Callable[[Any, Lease], None]] = {
    Job.Purpose.RUN: calculation.perform,
    Job.Purpose.REPRODUCTION: reproductions.perform,
    Job.Purpose.COMPARISON: comparisons.perform,
    Job.Purpose.UPLOAD: uploads.perform,
    Job.Purpose.DROP: drop_reading.perform,
    Job.Purpose.MOVEMENT: movements.perform,
}
# Without a database nothing can be written: the lease runs out and the job is retried.
_NO_DATABASE = (InterfaceError, OperationalError)
# Between two of its shards, a large job pauses for smaller jobs for up to this many shards' time.
_PAUSE_IN_SHARDS = 5
# Jobs that this worker no longer assists, because a shard failed here. If the job itself is at
# fault, the worker that leads it will meet the same failure.
_declined: set[int] = set()


def work_until_idle() -> None:
    try:
        while not stopping.is_set():
            if job := scheduling.waiting().first():
                perform_job(job.pk, allowance=math.inf)
            elif job := scheduling.job_to_assist(_declined):
                assist(job)
            else:
                return
    except _NO_DATABASE as error:
        logger.warning("The database does not answer: %s", error)
        connection.close()


def perform_job(job_id: int, *, allowance: float | None = None) -> None:
    """Lead a job if it is waiting.

    With an allowance it gives way to smaller jobs, and goes back to the queue if it proves to need
    more than that many seconds.
    """
    lease = Lease.claim(job_id)
    if lease is None:
        return
    if allowance is not None:
        lease.give_way = partial(_give_way, allowance)
    with jobs.logging_about(lease.job), contextlib.suppress(Cancelled), lease.kept_alive():
        logger.info("Started attempt %s", lease.job.attempts)
        try:
            problems = _attempt(lease)
        except Cancelled:
            with lease.writing():
                jobs.requeue(
                    lease.job,
                    _("Its worker was shut down.")
                    if stopping.is_set()
                    else _("It waits for a worker that is free."),
                )
        else:
            if problems:
                with lease.writing():
                    jobs.fail(lease.job, problems)
    if lease.has_shards and not Job.objects.filter(pk=job_id, status__in=Job.ACTIVE).exists():
        shards.remove_files(job_id)
    if isinstance(run := lease.job.subject, Run) and not lease.job.active:
        running.after_run(run)


def assist(job: Job) -> None:
    """Calculate shards until the job ends or other work should come first."""
    lease = Assistance(job)

    def give_way(expected: float) -> None:
        _give_way(math.inf, expected)
        idle = not expected
        if scheduling.passed_over().exists() or (
            idle and scheduling.job_to_assist({*_declined, job.pk})
        ):
            raise Cancelled

    lease.give_way = give_way
    with jobs.logging_about(job), lease.kept_alive():
        logger.info("Assisting")
        try:
            _perform(lease)
        except Cancelled:
            pass
        except _NO_DATABASE:
            raise
        except Exception as error:
            _declined.add(job.pk)
            logger.warning("Left to the worker that leads it: %r", error)
    job.shards.filter(token=lease.token).update(token=None, lease_until=None)


def _perform(lease: Lease) -> None:
    job = lease.job
    # Both are set for every job, since one can be performed in the middle of another.
    with already_accepted(job.purpose not in Job.READING), conventions_of(__version__):
        _PERFORMERS[job.purpose](job.subject, lease)


def _give_way(allowance: float, expected: float) -> None:
    """Perform smaller jobs here and now, so that the large one need not read its inputs again."""
    if expected > allowance:
        raise Cancelled
    until = time.monotonic() + _PAUSE_IN_SHARDS * settings.SHARD_SECONDS
    # Take jobs up to a quarter of this one's size, and requeue one only if it proves to be over
    # half. The gap stops a job from being taken and requeued again and again.
    while smaller := scheduling.passed_over().filter(expected_seconds__lte=expected / 4).first():
        perform_job(smaller.pk, allowance=expected / 2)
        if time.monotonic() > until or stopping.is_set():
            return


def reproduce_here(run: Run) -> Reproduction:
    """For a command: the same job as a worker's, performed in this process."""
    reproduction = reproductions.start(None, run)
    # A worker may claim it first, and may then put it back.
    while Job.objects.filter(pk=reproduction.job_id, status__in=Job.ACTIVE).exists():
        perform_job(reproduction.job_id)
        time.sleep(0.02)
    return Reproduction.objects.get(pk=reproduction.pk)


def wait_for(job_id: int) -> None:
    while Job.objects.filter(pk=job_id, status__in=Job.ACTIVE).exists():
        time.sleep(0.1)


def _attempt(lease: Lease) -> tuple[Problem, ...]:
    job = lease.job
    if job.subject is None:
        with lease.writing():
            jobs.end(job, Job.Status.CANCELLED)
        return ()
    try:
        shards.forget_other_engines(lease)
        _perform(lease)
    except (Cancelled, *_NO_DATABASE):
        raise
    except InputError as error:
        return error.problems
    except OSError as error:
        logger.exception("The file storage failed")
        return (storage.failure(error),)
    except MemoryError:
        logger.exception("The worker ran out of memory")
        return (Problem(_("Its worker has too little memory for it.")),)
    except Exception as error:
        logger.exception("Failed unexpectedly")
        return (jobs.unexpected(error),)
    return ()
