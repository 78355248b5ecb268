from __future__ import annotations

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext, gettext_lazy

from simulations.cases.kind import Kind, get_kind
from simulations.text import shown
from simulations.units import Unit
from valuation.models.assumptions import AssumptionVersion
from valuation.models.fields import JSONText
from valuation.models.inputs import Input, Segment
from valuation.models.jobs import Job
from valuation.models.people import User


class RunQuerySet(models.QuerySet["Run"]):
    def listed(self) -> RunQuerySet:
        """With everything that a list shows, in one query."""
        sign_offs = SignOff.objects.filter(run=OuterRef("pk"))
        standing = SignOff.objects.filter(superseded_by=None).values("run")
        corrected = RunInput.objects.filter(run=OuterRef("pk"), input__correction__isnull=False)
        return self.select_related(
            "job", "segment", "submitted_by", "version__assumption_set"
        ).annotate(
            signed=Exists(sign_offs),
            # With Exists, a filter on this would make SQLite try every run. Sign-offs are few.
            official=Q(pk__in=standing),
            on_corrected_input=Exists(corrected),
        )


class Run(models.Model):
    """A case frozen at submission and, once its job is done, its result."""

    job = models.OneToOneField(Job, models.PROTECT, related_name="run")
    kind = models.CharField(max_length=40)
    title = models.CharField(max_length=200)
    segment = models.ForeignKey(Segment, models.PROTECT, null=True, related_name="runs")
    valuation_date = models.DateField()
    version = models.ForeignKey(AssumptionVersion, models.PROTECT, related_name="runs")
    # Its assumptions were not approved, or an input came from such a run. This never changes.
    trial = models.BooleanField()
    case = JSONText()
    # What the analyst chose besides the assumptions, with an input's id for each file.
    choices = JSONText()
    scenario_key = models.CharField(max_length=200, blank=True, db_index=True)
    # The official run whose inputs this one borrows, to show what a draft would cost.
    baseline = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    submitted_by = models.ForeignKey(User, models.PROTECT, related_name="runs")
    submitted_at = models.DateTimeField(default=timezone.now)
    idempotency_key = models.CharField(max_length=200, blank=True)
    request_digest = models.CharField(max_length=64)

    result_sha256 = models.CharField(max_length=64, blank=True)
    manifest = JSONText(null=True)
    headline = models.FloatField(null=True)
    headline_unit = models.CharField(max_length=10, blank=True)
    failed_checks = models.PositiveIntegerField(null=True)

    objects = RunQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["submitted_by", "idempotency_key"],
                condition=~Q(idempotency_key=""),
                name="one_run_per_idempotency_key",
            )
        ]

    def __str__(self) -> str:
        return f"#{self.pk} {self.title}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def run_kind(self) -> Kind:
        return get_kind(self.kind)

    @property
    def digest(self) -> str | None:
        return self.manifest["digest"] if self.manifest else None

    @property
    def headline_text(self) -> str:
        return shown(self.headline, Unit(self.headline_unit)) if self.headline_unit else ""

    @property
    def scope(self) -> str:
        """One run is official for each kind, segment and date. With no segment, the set is used."""
        owner = self.segment_id or f"set-{self.version.assumption_set_id}"
        return f"{self.kind}/{owner}/{self.valuation_date}"


class RunInput(models.Model):
    run = models.ForeignKey(Run, models.PROTECT, related_name="inputs")
    # The dotted key in the case, and the file's name there.
    key = models.CharField(max_length=200)
    filename = models.CharField(max_length=220)
    input = models.ForeignKey(Input, models.PROTECT, related_name="uses")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.key


class SignOff(models.Model):
    """Never changed or erased. Those of one scope form a chain, whose last is the official one."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="sign_offs")
    scope = models.CharField(max_length=100, db_index=True)
    supersedes = models.OneToOneField(
        "self", models.PROTECT, null=True, related_name="superseded_by"
    )
    signed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    signed_at = models.DateTimeField(default=timezone.now)
    # The manager's reason for each failed check, by the check's id.
    reasons = JSONText()
    note = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["scope"], condition=Q(supersedes=None), name="one_chain_per_scope"
            )
        ]

    def __str__(self) -> str:
        return str(self.run)


class Reproduction(models.Model):
    class Outcome(models.TextChoices):
        IDENTICAL = "identical", gettext_lazy("Identical")
        WITHIN_TOLERANCE = "within_tolerance", gettext_lazy("Within tolerance")
        CORRECTED = "corrected", gettext_lazy("Changed by a corrected reading")
        DIFFERENT = "different", gettext_lazy("Different")
        DAMAGED = "damaged", gettext_lazy("Stored data damaged")

    job = models.OneToOneField(Job, models.PROTECT, related_name="reproduction")
    run = models.ForeignKey(Run, models.PROTECT, related_name="reproductions")
    outcome = models.CharField(max_length=20, choices=Outcome, blank=True)
    # Messages that say where it differs.
    differences = JSONText(default=list)
    # Messages that say what today's engine would find or do otherwise, which is no difference.
    remarks = JSONText(default=list)
    manifest = JSONText(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return gettext("Reproduction of %(run)s") % {"run": self.run}

    def get_absolute_url(self) -> str:
        return reverse("run-evidence", args=[self.run_id])

    @property
    def agrees(self) -> bool:
        return self.outcome in (self.Outcome.IDENTICAL, self.Outcome.WITHIN_TOLERANCE)


class Comparison(models.Model):
    """The change from one run's headline to another's, attributed to groups of inputs."""

    job = models.OneToOneField(Job, models.PROTECT, related_name="comparison")
    before = models.ForeignKey(Run, models.PROTECT, related_name="+")
    after = models.ForeignKey(Run, models.PROTECT, related_name="+")
    # Each step's labels, and the headline once its inputs are swapped.
    steps = JSONText(default=list)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return gettext("Comparison of #%(before)s with #%(after)s") % {
            "before": self.before_id,
            "after": self.after_id,
        }

    def get_absolute_url(self) -> str:
        return reverse("compare", query={"before": self.before_id, "after": self.after_id})
