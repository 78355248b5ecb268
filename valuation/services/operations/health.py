"""How the installation is doing: its readiness, its workers, and how long work waits."""

from __future__ import annotations

import datetime as dt
import logging
import uuid
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Count, Min, Q
from django.utils import timezone

from calmweb import celery
from simulations.text import Message, _
from valuation.models import Job, Process, Shard

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Readiness:
    title: Message
    ready: bool
    detail: Message


def migrated() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def _database(host: str | None) -> tuple[bool, Message]:
    if not migrated():
        return False, _("It is empty or from an earlier release.")
    return True, _("{name} answers.", name=connection.display_name)


def _broker(host: str | None) -> tuple[bool, Message]:
    return True, _("Messages waiting for a worker: {count}.", count=celery.undelivered())


def _storage(host: str | None) -> tuple[bool, Message]:
    name = default_storage.save(f"readiness-{uuid.uuid4().hex}", ContentFile(b"ready"))
    try:
        default_storage.open(name).close()
    finally:
        default_storage.delete(name)
    return True, _("A file can be written and read.")


def _alive(role: Process.Role, host: str | None) -> int:
    found = Process.objects.alive().filter(role=role)
    return (found.filter(host=host) if host else found).count()


def _workers(host: str | None) -> tuple[bool, Message]:
    if count := _alive(Process.Role.WORKER, host):
        return True, _("Workers running: {count}.", count=count)
    return False, _("None is running, so runs wait in the queue.")


def _sweeper(host: str | None) -> tuple[bool, Message]:
    if _alive(Process.Role.SWEEPER, host):
        return True, _("It is running.")
    return False, _("It is not running, so a run that loses its worker is not resumed.")


PARTS: dict[str, tuple[Message, Callable[[str | None], tuple[bool, Message]]]] = {
    "database": (_("Database"), _database),
    "broker": (_("Broker"), _broker),
    "storage": (_("File storage"), _storage),
    "workers": (_("Workers"), _workers),
    "sweeper": (_("Sweeper"), _sweeper),
}


def readiness(part: str, host: str | None = None) -> Readiness:
    """With a host, only the processes on that machine count."""
    title, probe = PARTS[part]
    try:
        return Readiness(title, *probe(host))
    except Exception as error:
        # The error names addresses and accounts, which belong in the log alone.
        logger.warning("The %s check failed: %s", part, error)
        return Readiness(title, False, _("It does not answer. The server's log has the details."))


@dataclass(frozen=True)
class WorkerState:
    process: Process
    leading: list[Job]
    assisting: list[Job]


def workers() -> list[WorkerState]:
    running = list(Job.objects.filter(status=Job.Status.RUNNING).order_by("id"))
    held = set(Shard.objects.exclude(token=None).values_list("worker", "job"))
    return [
        WorkerState(
            process,
            [job for job in running if job.worker == process.name],
            [j for j in running if j.worker != process.name and (process.name, j.pk) in held],
        )
        for process in Process.objects.alive().filter(role=Process.Role.WORKER)
    ]


@dataclass(frozen=True)
class Depth:
    queued: int
    running: int
    # How long the oldest job that no worker has started has waited, in seconds.
    longest_wait: float


def depth() -> Depth:
    found = Job.objects.filter(status__in=Job.ACTIVE).aggregate(
        queued=Count("id", filter=Q(status=Job.Status.QUEUED)),
        running=Count("id", filter=Q(status=Job.Status.RUNNING)),
        oldest=Min("created_at", filter=Q(started_at=None)),
    )
    now = timezone.now()
    waited = now - (found["oldest"] or now)
    return Depth(found["queued"], found["running"], waited.total_seconds())


@dataclass(frozen=True)
class Period:
    """The jobs that ended in a period. A wait is the seconds from submission to the first start."""

    title: Message
    done: int
    failed: int
    cancelled: int
    resumed: int
    # The median, the 95th percentile and the longest.
    waits: list[float | None]


def periods() -> list[Period]:
    now = timezone.now()
    spans = [(_("Last hour"), 1), (_("Last 24 hours"), 24), (_("Last 7 days"), 168)]
    ended = Job.objects.filter(finished_at__gte=now - dt.timedelta(hours=spans[-1][1]))
    rows = ended.values_list(
        "status", "attempts", "created_at", "started_at", "finished_at", named=True
    )

    def period(title: Message, since: dt.datetime) -> Period:
        within = [job for job in rows if job.finished_at and job.finished_at >= since]
        waits = [(j.started_at - j.created_at).total_seconds() for j in within if j.started_at]
        statuses = [job.status for job in within]
        return Period(
            title,
            statuses.count(Job.Status.DONE),
            statuses.count(Job.Status.FAILED),
            statuses.count(Job.Status.CANCELLED),
            sum(job.attempts > 1 for job in within),
            np.percentile(waits, [50, 95, 100]).round(1).tolist() if waits else [None] * 3,
        )

    return [period(title, now - dt.timedelta(hours=hours)) for title, hours in spans]
