"""Files that were dropped on a close together, until their owner confirms where each one goes."""

from __future__ import annotations

from pathlib import PurePosixPath
from typing import Any

from django.db import models
from django.urls import reverse
from django.utils import timezone

from simulations.errors import Problem, problems_from_json
from simulations.text import Text, text_from_json
from valuation.models.closes import Close
from valuation.models.fields import JSONText
from valuation.models.inputs import Input, Upload
from valuation.models.jobs import Job
from valuation.models.people import User
from valuation.models.recipes import Slot


class Drop(models.Model):
    """Only its owner sees it, and no run can use it."""

    FOLDER = "drops"

    close = models.ForeignKey(Close, models.CASCADE, related_name="drops")
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    touched_at = models.DateTimeField(default=timezone.now)
    # For the files that correct others, as far as its owner has typed it.
    reason = models.TextField(blank=True)
    # Set while a worker reads its files.
    job = models.OneToOneField(Job, models.PROTECT, null=True, related_name="drop")

    class Meta:
        constraints = [models.UniqueConstraint("close", "owner", name="one_drop_at_a_time")]

    def __str__(self) -> str:
        return str(self.close)

    def get_absolute_url(self) -> str:
        return reverse("close-drop", args=[self.close_id])

    @property
    def folder(self) -> str:
        """Where its files are stored. The uploads of a file with many segments share one copy."""
        return f"{self.FOLDER}/{self.pk}"


class DroppedFile(models.Model):
    """A file, or one sheet of a workbook."""

    drop = models.ForeignKey(Drop, models.CASCADE, related_name="files")
    # With the zip and the folders that it was in.
    path = models.TextField()
    sheet = models.TextField(blank=True)
    storage_name = models.CharField(max_length=100, blank=True)
    size = models.PositiveBigIntegerField(default=0)
    examined = models.BooleanField(default=False)
    # Why it cannot be opened at all.
    problems = JSONText(default=list)
    # The ids of the slots whose kind its headers fit.
    fits = JSONText(default=list)
    # The rows of each segment that it names.
    segment_rows = JSONText(default=dict)
    # While it has no match: why not, and whether its owner has to say where it goes.
    why = JSONText(default=str)
    undecided = models.BooleanField(default=False)

    class Meta:
        ordering = ["path", "id"]

    def __str__(self) -> str:
        return f"{self.path} · {self.sheet}" if self.sheet else self.path

    @property
    def filename(self) -> str:
        return PurePosixPath(self.path).name

    @property
    def faults(self) -> list[Problem]:
        return problems_from_json(self.problems)

    @property
    def why_unmatched(self) -> Text:
        text: Text = text_from_json(self.why)
        return text


class Match(models.Model):
    """A dropped file, or some of its segments, on the way to one slot."""

    drop = models.ForeignKey(Drop, models.CASCADE, related_name="matches")
    file = models.ForeignKey(DroppedFile, models.CASCADE, related_name="matches")
    slot = models.ForeignKey(Slot, models.CASCADE, related_name="+")
    # One or the other. A saved match stays while other segments of its file are still waiting.
    upload = models.OneToOneField(Upload, models.CASCADE, null=True, related_name="match")
    saved = models.ForeignKey(Input, models.CASCADE, null=True, related_name="+")
    reasons = JSONText(default=list)

    class Meta:
        ordering = ["slot"]
        constraints = [models.UniqueConstraint("drop", "slot", name="one_file_for_a_slot")]

    def __str__(self) -> str:
        return f"{self.file} → {self.slot}"

    @property
    def reading(self) -> Upload | Input:
        read = self.upload or self.saved
        assert read
        return read

    @property
    def only(self) -> list[str]:
        """The file's segments that it takes, or none for the whole file."""
        return list(self.reading.options.get("only") or ())

    @property
    def why(self) -> list[Any]:
        return list(text_from_json(self.reasons))
