"""A close: every segment valued at one date on one basis, totalled, signed and locked."""

from __future__ import annotations

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from simulations.cases.kind import all_bases
from simulations.text import Spoken, Text, _
from valuation.models.fields import JSONText
from valuation.models.inputs import Segment
from valuation.models.people import User

HOME_CURRENCY = "CAD"


class Entity(models.Model):
    """A legal entity of the installation's company, which can have closes of its own."""

    name = models.CharField(max_length=120, unique=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Close(models.Model):
    # Empty for the whole company.
    entity = models.ForeignKey(Entity, models.PROTECT, null=True, related_name="closes")
    date = models.DateField()
    basis = models.CharField(max_length=40)
    currency = models.CharField(max_length=3, default=HOME_CURRENCY)
    # By currency, what one unit of it is worth in the close's own.
    rates = JSONText(default=dict)
    # A movement needs a reason if it is over this share of the opening, or over the amount.
    threshold = models.FloatField(default=0.05)
    threshold_amount = models.FloatField(null=True)
    commentary = models.TextField(blank=True)
    # Empty if it was gathered from runs that had been signed without a close.
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-date", "id"]
        constraints = [
            models.UniqueConstraint("entity", "date", "basis", name="one_close_per_entity"),
            models.UniqueConstraint(
                "date", "basis", condition=Q(entity=None), name="one_close_of_the_company"
            ),
        ]

    def __str__(self) -> str:
        return Spoken.of(
            _(
                "{company} · {basis} · {date:date}",
                company=self.company,
                basis=self.basis_title,
                date=self.date,
            )
        )

    def get_absolute_url(self) -> str:
        return reverse("close", args=[self.pk])

    @property
    def company(self) -> str:
        return str(self.entity or settings.COMPANY) or Spoken.of(_("Whole company"))

    @property
    def basis_title(self) -> Text:
        basis = all_bases().get(self.basis)
        return basis.title if basis else self.basis


class Line(models.Model):
    """A segment in a close. One with no steps has a share of another segment's run."""

    close = models.ForeignKey(Close, models.CASCADE, related_name="lines")
    segment = models.ForeignKey(Segment, models.PROTECT, related_name="lines")
    # That of its data, and so of its figures.
    currency = models.CharField(max_length=3, default=HOME_CURRENCY)
    commentary = models.TextField(blank=True)
    # A manager's reason for a large movement, and the figures for which it was given.
    reason = models.TextField(blank=True)
    reason_for = models.CharField(max_length=64, blank=True)
    reason_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    reason_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint("close", "segment", name="segment_once_in_a_close")]

    def __str__(self) -> str:
        return str(self.segment)

    def get_absolute_url(self) -> str:
        return reverse("close-line", args=[self.pk])


class Lock(models.Model):
    """Never erased. It holds until it is given the reason why the close was reopened."""

    close = models.ForeignKey(Close, models.PROTECT, related_name="locks")
    locked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    locked_at = models.DateTimeField(default=timezone.now)
    # The last event before it, as "sequence:hash".
    head = models.CharField(max_length=100)
    note = models.TextField(blank=True)
    # The total, each segment's figure, and the earlier close as it then stood.
    figures = JSONText()
    reopened_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    reopened_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint("close", condition=Q(reason=""), name="one_lock_at_a_time"),
            models.CheckConstraint(
                condition=Q(reason="", reopened_by=None)
                | (~Q(reason="") & Q(reopened_by__isnull=False)),
                name="reopening_has_a_reason",
            ),
        ]

    def __str__(self) -> str:
        return str(self.close)


class LockedScope(models.Model):
    """A `Run.scope` in which nothing can be signed while the lock holds."""

    lock = models.ForeignKey(Lock, models.PROTECT, related_name="scopes")
    scope = models.CharField(max_length=100, db_index=True)

    def __str__(self) -> str:
        return self.scope
