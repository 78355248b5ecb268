from __future__ import annotations

from collections.abc import Sequence

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy

from simulations.cases.kind import input_kinds
from simulations.files.carried import CarriedDoubt
from simulations.files.source import FileInput
from simulations.text import Spoken, Text, _
from valuation.models.fields import JSONText
from valuation.models.jobs import Job
from valuation.models.people import User
from valuation.models.written import WrittenName, WrittenText


class Segment(models.Model):
    """A block of business. Its liability cash flows, assets and policies are its inputs."""

    name = models.CharField(gettext_lazy("Name"), max_length=120, unique=True)
    description = models.TextField(gettext_lazy("Description"), blank=True, max_length=2000)
    # It keeps its history, and takes no new input, run or sign-off.
    archived = models.BooleanField(default=False)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("segment", args=[self.pk])


class InputFile(models.Model):
    """A file as the user gave it, the options that read it, and what was understood."""

    kind = models.CharField(max_length=40, db_index=True)
    name = WrittenName(
        max_length=200,
        wordings=(
            _("{output}, {date:date} (run {number})"),
            _("{output} (run {number})"),
            _("Pasted cells"),
        ),
        only_with="source_run",
    )
    segment = models.ForeignKey(Segment, models.PROTECT, null=True, related_name="%(class)ss")
    filename = models.CharField(max_length=200)
    size = models.PositiveBigIntegerField()
    options = JSONText(default=dict)
    preview = JSONText(null=True)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="%(class)ss")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True

    @property
    def schema(self) -> type[FileInput]:
        return input_kinds()[self.kind]

    @property
    def schema_title(self) -> Text:
        # A template would call the class in order to look inside it.
        return self.schema.title


class Input(InputFile):
    """A yield curve, rate history, set of cash flows, table or any other file that a run reads.

    It never changes: a correction is a new row that replaces it.
    """

    sha256 = models.CharField(max_length=64)
    as_of = models.DateField(null=True)
    version = models.PositiveIntegerField(default=1)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="correction")
    reason = WrittenText(
        blank=True, wordings=(_("Run {number} became the official one."),), only_with="source_run"
    )
    # Set when a run produced it, with the key of that run's output.
    source_run = models.ForeignKey("Run", models.PROTECT, null=True, related_name="saved_outputs")
    source_output = models.CharField(max_length=100, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        if isinstance(self.name, Spoken):
            return Spoken.of(_("{name} v{number}", name=self.name, number=self.version))
        return f"{self.name} v{self.version}"

    def get_absolute_url(self) -> str:
        return reverse("input", args=[self.pk])

    @property
    def latest(self) -> Input:
        """Itself, or the last of its corrections."""
        saved = self
        while correction := Input.objects.filter(replaces=saved).defer("preview").first():
            saved = correction
        return saved

    @property
    def origin(self) -> Input | None:
        """The nearest earlier version with the same bytes, which this one maps again."""
        earlier = self.replaces
        while earlier and earlier.sha256 != self.sha256:
            earlier = earlier.replaces
        return earlier


class Upload(InputFile):
    """A file that its owner is still looking at. No run can use it."""

    replaces = models.ForeignKey(Input, models.CASCADE, null=True, related_name="+")
    # What was corrected, as far as its owner has typed it.
    reason = models.TextField(blank=True)
    # Whether it was made from pasted cells.
    pasted = models.BooleanField(default=False)
    storage_name = models.CharField(max_length=100)
    problems = JSONText(default=list)
    # By option, the values that the file holds for it, as pairs of value and label.
    offers = JSONText(default=dict)
    # Known once it has been read.
    sha256 = models.CharField(max_length=64, blank=True)
    # The doubts that its owner has ticked so far, each by a hash of its wording.
    ticked = JSONText(default=list)
    # What was filled in for its owner: by key or wording, the value and where it came from.
    remembered = JSONText(default=dict)
    # Set while a worker reads a large file.
    job = models.OneToOneField(Job, models.PROTECT, null=True, related_name="upload")
    # For one that was dropped on a close, whenever it is reviewed: the doubts that the close
    # raises, and the wordings of those that it answers. They are not stored.
    doubts_of_drop: Sequence[CarriedDoubt] | None = None
    settled: Sequence[str] = ()

    def __str__(self) -> str:
        return self.filename

    def get_absolute_url(self) -> str:
        return reverse("upload", args=[self.pk])

    @property
    def for_segment(self) -> Segment | None:
        if self.replaces:
            return self.replaces.segment
        return self.segment if self.schema.per_segment else None
