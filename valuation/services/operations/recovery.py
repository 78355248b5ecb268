"""The sweeper's work: recover what a lost worker or a lost message left behind."""

from __future__ import annotations

from django.db.models.functions import Now

from calmweb import celery
from simulations.text import _
from valuation.models import Job, Process, Shard
from valuation.services import audit
from valuation.services.closes import drops, running
from valuation.services.data import uploads
from valuation.services.queue import jobs, presence, scheduling, shards


def sweep() -> None:
    expired = Job.objects.filter(status=Job.Status.RUNNING, lease_until__lt=Now())
    if expired.exists():
        with audit.exclusive():
            for job in expired.all():
                jobs.retry_or_fail(job)
    running.advance_all()
    wake_workers()


def wake_workers() -> None:
    if job := scheduling.waiting().first() or scheduling.needing_help().first():
        jobs.wake_workers(job.pk, max(presence.workers(), 1))


def release(worker: str, *, crashed: bool) -> None:
    """Free the work of a worker that is known to be gone, without waiting for its lease to end."""
    with audit.exclusive():
        for job in Job.objects.filter(status=Job.Status.RUNNING, worker=worker):
            if crashed:
                jobs.retry_or_fail(job)
            else:
                jobs.requeue(job, _("Its worker was shut down."))
        Shard.objects.filter(worker=worker).update(token=None, lease_until=None)
        Process.objects.filter(name=worker).delete()


def tidy() -> None:
    Process.objects.filter(alive_until__lt=Now()).delete()
    celery.forget_delivered()
    shards.remove_stray_files()
    drops.discard_abandoned()
    uploads.discard_abandoned()
