"""A worker's hold on one job: claim it, keep it alive, and write only while it is still held."""

from __future__ import annotations

import logging
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from typing import NoReturn

from django.conf import settings
from django.db import Error, connection
from django.db.models import Expression, F, QuerySet, Value
from django.db.models.functions import Coalesce, Now
from django.utils import timezone

from simulations.errors import Cancelled
from simulations.text import Message, _, text_to_json
from valuation.models import Action, Job
from valuation.services import audit
from valuation.services.queue import jobs, presence

logger = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 0.5
# Set when this process is asked to stop. Its jobs then go back to the queue.
stopping = threading.Event()


def expiry() -> Expression:
    """When a lease taken now ends, by the database's clock, since machines' clocks may disagree."""
    return Now() + settings.JOB_LEASE


class Lease:
    """The claim of the worker that leads a job. Only that worker can finish the job."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.token = job.token
        # The stages begun, and the seconds that their blocks are known to take.
        self.stages = 0
        self.seconds = 0.0
        # Called between shards with the job's expected seconds. It may raise `Cancelled`.
        self.give_way: Callable[[float], None] = lambda expected: None
        self.has_shards = job.shards.exists()
        self._reached: tuple[Message, float] = (_("Reading the inputs"), 0.0)
        self._lost = False

    @classmethod
    def claim(cls, job_id: int) -> Lease | None:
        """None if the job is not waiting, as when another worker was quicker."""
        waiting = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED)
        with audit.exclusive():
            if not waiting.update(
                status=Job.Status.RUNNING,
                token=uuid.uuid4(),
                attempts=F("attempts") + 1,
                started_at=Coalesce("started_at", Value(timezone.now())),
                lease_until=expiry(),
                worker=presence.own_name(),
            ):
                return None
            job = Job.objects.get(pk=job_id)
            audit.record(None, Action.JOB_STARTED, job.audited, after=job.facts)
        return cls(job)

    def held(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, token=self.token)

    def check(self) -> None:
        if self._lost or stopping.is_set():
            raise Cancelled

    def progress(self, stage: Message, share: float) -> None:
        self.check()
        self._reached = (stage, share)

    def beat(self) -> None:
        self._lost = not self._renew()
        if self.has_shards:
            self.job.shards.filter(token=self.token).update(lease_until=expiry())

    def _renew(self) -> bool:
        stage, share = self._reached
        return bool(
            self.held().update(lease_until=expiry(), stage=text_to_json(stage), progress=share)
        )

    @contextmanager
    def kept_alive(self) -> Iterator[None]:
        """Renew it from a thread, since compiling or reading a large file reports no progress."""
        finished = threading.Event()

        def keep_beating() -> None:
            while not finished.wait(HEARTBEAT_SECONDS):
                try:
                    self.beat()
                except Error as error:
                    logger.warning("A heartbeat was missed: %s", error)
                    connection.close()
            connection.close()

        heart = threading.Thread(target=copy_context().run, args=[keep_beating], daemon=True)
        heart.start()
        try:
            yield
        finally:
            finished.set()
            heart.join()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A transaction that is entered only while the job is still this worker's."""
        # The database may have restarted during a long calculation, which need not be lost.
        if connection.connection and not connection.in_atomic_block and not connection.is_usable():
            connection.close()
        with audit.exclusive():
            if not self.held().exists():
                raise Cancelled
            yield

    @contextmanager
    def finishing(self) -> Iterator[None]:
        with self.writing():
            yield
            jobs.end(self.job, Job.Status.DONE)


class Assistance(Lease):
    """The claim of a worker that calculates shards of a job that another worker leads."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.token = uuid.uuid4()

    def held(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, status=Job.Status.RUNNING)

    def _renew(self) -> bool:
        return self.held().exists()

    def finishing(self) -> NoReturn:
        raise RuntimeError("A worker that assists reached the end of the job.")
