from __future__ import annotations

from typing import Any

from django.db import models
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext_lazy

from simulations.errors import Problem, problems_from_json
from simulations.text import Text, text_from_json
from valuation.models.fields import JSONText
from valuation.models.people import User


class Job(models.Model):
    """Work for the queue. Its subject, such as a run, is the relation that `purpose` names."""

    class Purpose(models.TextChoices):
        RUN = "run", gettext_lazy("Run")
        REPRODUCTION = "reproduction", gettext_lazy("Reproduction")
        COMPARISON = "comparison", gettext_lazy("Comparison")
        UPLOAD = "upload", gettext_lazy("Upload")
        DROP = "drop", gettext_lazy("Files for a close")
        MOVEMENT = "movement", gettext_lazy("Analysis of movement")

    class Status(models.TextChoices):
        QUEUED = "queued", gettext_lazy("Queued")
        RUNNING = "running", gettext_lazy("Running")
        DONE = "done", gettext_lazy("Done")
        FAILED = "failed", gettext_lazy("Failed")
        CANCELLED = "cancelled", gettext_lazy("Cancelled")

    ACTIVE = (Status.QUEUED, Status.RUNNING)
    # These read files that have not been saved, while their owner waits.
    READING = (Purpose.UPLOAD, Purpose.DROP)

    purpose = models.CharField(max_length=20, choices=Purpose)
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    # Empty when a command started it.
    owner = models.ForeignKey(User, models.PROTECT, null=True, related_name="jobs")
    created_at = models.DateTimeField(default=timezone.now)
    # When a worker first took it.
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True, db_index=True)
    # Every write by a worker is conditional on its token, so one that lost the job writes nothing.
    token = models.UUIDField(null=True)
    attempts = models.PositiveIntegerField(default=0)
    # Attempts in a row that lost their worker, since it last finished a shard.
    setbacks = models.PositiveIntegerField(default=0)
    # Its size in seconds of one worker's time, as far as is known. 0 until it proves large.
    expected_seconds = models.FloatField(default=0.0)
    lease_until = models.DateTimeField(null=True)
    worker = models.CharField(max_length=200, blank=True)
    stage = JSONText(null=True)
    progress = models.FloatField(default=0.0)
    problems = JSONText(default=list)

    class Meta:
        indexes = [models.Index(fields=["owner", "started_at"], name="job_by_owner_and_start")]

    def __str__(self) -> str:
        return str(self.subject)

    @property
    def subject(self) -> Any:
        """What it works on, such as the run. None if that is an upload that has been deleted."""
        return getattr(self, self.purpose, None)

    @property
    def audited(self) -> models.Model:
        """The object on whose timeline this job's events belong."""
        subject = self.subject
        run: models.Model = getattr(subject, "run", None) or getattr(subject, "after", subject)
        return run

    @property
    def facts(self) -> dict[str, object]:
        return {
            "job": self.pk,
            "purpose": self.purpose,
            "status": self.status,
            "attempt": self.attempts,
        }

    @property
    def active(self) -> bool:
        return self.status in self.ACTIVE

    @property
    def stage_text(self) -> Text:
        return text_from_json(self.stage) or ""

    @property
    def reasons(self) -> list[Problem]:
        return problems_from_json(self.problems)

    @property
    def seems_stalled(self) -> bool:
        started = self.started_at or timezone.now()
        return not self.progress and (timezone.now() - started).total_seconds() > 3

    @property
    def seconds(self) -> float | None:
        if self.started_at and self.finished_at:
            return round((self.finished_at - self.started_at).total_seconds(), 1)
        return None


class Shard(models.Model):
    """Consecutive blocks of one stage of a large job. A stage's shards cover it exactly once."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="shards")
    # Which of the job's calls to `Context.map_blocks`, and that call's count and block size.
    stage = models.PositiveIntegerField()
    plan = models.CharField(max_length=50)
    first = models.PositiveBigIntegerField()
    stop = models.PositiveBigIntegerField()
    # Shards from different code or libraries are never merged.
    engine = models.CharField(max_length=64)
    token = models.UUIDField(null=True)
    lease_until = models.DateTimeField(null=True)
    worker = models.CharField(max_length=200, blank=True)
    # Set once it is finished and stored.
    sha256 = models.CharField(max_length=64, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint("job", "stage", "first", name="shard_once")]

    def __str__(self) -> str:
        return f"{self.job_id}/{self.stage}/{self.first}-{self.stop}"


class ProcessQuerySet(models.QuerySet["Process"]):
    def alive(self) -> ProcessQuerySet:
        return self.filter(alive_until__gte=Now())


class Process(models.Model):
    """A worker or sweeper that reports that it is alive. Only monitoring relies on it."""

    class Role(models.TextChoices):
        WORKER = "worker"
        SWEEPER = "sweeper"

    role = models.CharField(max_length=10, choices=Role)
    name = models.CharField(max_length=200, unique=True)
    host = models.CharField(max_length=255)
    engine = models.CharField(max_length=64)
    threads = models.PositiveIntegerField()
    started_at = models.DateTimeField()
    alive_until = models.DateTimeField()

    objects = ProcessQuerySet.as_manager()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name
