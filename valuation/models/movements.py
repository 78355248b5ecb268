"""What workers calculate for a close besides its runs."""

from __future__ import annotations

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext

from valuation.models.closes import Close
from valuation.models.fields import JSONText
from valuation.models.jobs import Job
from valuation.models.people import User
from valuation.models.runs import Reproduction, Run


class Movement(models.Model):
    """The analysis of the change between two runs, for each segment that both of them value."""

    job = models.OneToOneField(Job, models.PROTECT, related_name="movement")
    before = models.ForeignKey(Run, models.PROTECT, related_name="+")
    after = models.ForeignKey(Run, models.PROTECT, related_name="movements")
    # Set if it was calculated again for an auditor.
    repeats = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    # Each one's `to_json()`, with the segment's id as its part. The result holds their details.
    steps = JSONText(default=list)
    result_sha256 = models.CharField(max_length=64, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return gettext("Movement from #%(before)s to #%(after)s") % {
            "before": self.before_id,
            "after": self.after_id,
        }

    def get_absolute_url(self) -> str:
        return reverse("movement", args=[self.pk])


class CloseReproduction(models.Model):
    """Every run and movement of a close, calculated again."""

    close = models.ForeignKey(Close, models.CASCADE, related_name="reproductions")
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    requested_at = models.DateTimeField(default=timezone.now)
    runs = models.ManyToManyField(Reproduction, related_name="+")
    movements = models.ManyToManyField(Movement, related_name="+")
    # Messages that say where the close's own records differ from its lock or the audit trail.
    differences = JSONText(default=list)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.close)
