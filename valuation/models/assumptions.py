from __future__ import annotations

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy

from simulations.cases.kind import Kind, get_kind
from simulations.text import _
from valuation.models.fields import JSONText
from valuation.models.inputs import Input
from valuation.models.people import User
from valuation.models.written import WrittenText


class AssumptionSet(models.Model):
    name = models.CharField(max_length=120, unique=True)
    kind = models.CharField(max_length=40)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def run_kind(self) -> Kind:
        return get_kind(self.kind)


class AssumptionVersion(models.Model):
    class Status(models.TextChoices):
        DRAFT = "draft", gettext_lazy("Draft")
        SUBMITTED = "submitted", gettext_lazy("Submitted")
        APPROVED = "approved", gettext_lazy("Approved")
        REJECTED = "rejected", gettext_lazy("Rejected")
        SUPERSEDED = "superseded", gettext_lazy("Superseded")
        WITHDRAWN = "withdrawn", gettext_lazy("Withdrawn")
        DISCARDED = "discarded", gettext_lazy("Discarded")

    RUNNABLE = (Status.DRAFT, Status.SUBMITTED, Status.APPROVED)

    assumption_set = models.ForeignKey(AssumptionSet, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    status = models.CharField(max_length=12, choices=Status, default=Status.DRAFT, db_index=True)
    # The kind's assumptions with every default spelt out, and an input's id for each file.
    assumptions = JSONText()
    inputs = models.ManyToManyField(Input, related_name="assumption_versions")
    note = WrittenText(
        blank=True,
        wordings=(
            _("Proposed by run {run}."),
            _("That run was a trial."),
            _("That run failed these checks: {checks}."),
            _("That run rests on data that have been corrected."),
        ),
        openings=(_("Started from the illustrative template."),),
    )
    # Counts a draft's edits, so that nobody overwrites or submits an edit they have not seen.
    revision = models.PositiveIntegerField(default=1)
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    editors = models.ManyToManyField(User, through="Editor", related_name="edited_versions")
    created_at = models.DateTimeField(default=timezone.now)
    submitted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    submitted_at = models.DateTimeField(null=True)
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    rejected_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint("assumption_set", "number", name="version_number_unique"),
            models.UniqueConstraint(
                fields=["assumption_set", "status"],
                condition=Q(status__in=["draft", "approved"]),
                name="one_draft_and_one_approved_version",
            ),
            models.CheckConstraint(
                condition=~Q(approved_by=F("author")), name="author_does_not_approve"
            ),
            models.CheckConstraint(
                condition=Q(status="approved", approved_by__isnull=False)
                | Q(status="superseded")
                | Q(
                    status__in=["draft", "submitted", "rejected", "withdrawn", "discarded"],
                    approved_by__isnull=True,
                ),
                name="approval_has_an_approver",
            ),
            models.CheckConstraint(
                condition=~Q(status="rejected") | (Q(rejected_by__isnull=False) & ~Q(reason="")),
                name="rejection_has_a_reason",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.assumption_set.name} v{self.number}"

    def get_absolute_url(self) -> str:
        return reverse("assumptions", args=[self.pk])

    @property
    def run_kind(self) -> Kind:
        return self.assumption_set.run_kind

    @property
    def undecided(self) -> bool:
        return self.status in (self.Status.DRAFT, self.Status.SUBMITTED)


class Editor(models.Model):
    """Someone whose unapproved work is in a version, and who therefore cannot approve it."""

    version = models.ForeignKey(AssumptionVersion, models.PROTECT, related_name="+")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint("version", "user", name="editor_once")]

    def __str__(self) -> str:
        return f"{self.user}: {self.version}"


class Comment(models.Model):
    version = models.ForeignKey(AssumptionVersion, models.PROTECT, related_name="comments")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    text = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.text
