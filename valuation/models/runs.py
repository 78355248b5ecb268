from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import Any

from django.db import models
from django.db.models import Case, Exists, OuterRef, Prefetch, Q, Subquery, When
from django.db.models.functions import Cast
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext, gettext_lazy

from simulations.cases.kind import Kind, all_kinds, get_kind
from simulations.cases.labels import located
from simulations.errors import Problem, folded
from simulations.text import Spoken, _, shown
from simulations.units import Unit
from valuation.models.assumptions import AssumptionVersion
from valuation.models.fields import JSONText
from valuation.models.inputs import Input, Segment
from valuation.models.jobs import Job
from valuation.models.people import User
from valuation.models.written import WrittenName


def scope_of(kind: str, owner: int | str, date: dt.date) -> str:
    return f"{kind}/{owner}/{date}"


def _official_ids() -> models.QuerySet[Any, Any]:
    return SignOff.objects.filter(superseded_by=None).values("run")


def overtaken_inputs() -> models.QuerySet[Input]:
    """Those that were corrected, or whose run was superseded.

    An output still stands if an official run has given the very same file.
    """
    superseded = SignOff.objects.exclude(run__in=_official_ids()).values("run")
    with_options = Input.objects.alias(read_as=Cast("options", models.TextField()))
    same = with_options.filter(
        source_run__in=_official_ids(),
        correction=None,
        sha256=OuterRef("sha256"),
        segment=OuterRef("segment"),
        read_as=Cast(OuterRef("options"), models.TextField()),
    )
    changed = Input.objects.filter(Q(correction__isnull=False) | Q(source_run__in=superseded))
    return changed.filter(Q(source_run=None) | ~Exists(same))


class _WithDownstream(Subquery):
    """The ids of some runs, of the runs that used their outputs, and so on."""

    # CROSS JOIN keeps SQLite to this order. Otherwise it may read every use for each run.
    template = (
        "(WITH RECURSIVE affected(id) AS (%(subquery)s UNION SELECT used.run_id FROM affected"
        " CROSS JOIN valuation_input made CROSS JOIN valuation_runinput used"
        " WHERE made.source_run_id = affected.id AND used.input_id = made.id)"
        " SELECT id FROM affected)"
    )


def _on_corrected_input() -> Q:
    used = RunInput.objects.filter(input__in=overtaken_inputs().values("pk"))
    misread = Reproduction.objects.filter(outcome=Reproduction.Outcome.CORRECTED)
    direct, by_reading = (rows.order_by().values("run") for rows in (used, misread))
    return Q(pk__in=_WithDownstream(direct)) | Q(pk__in=_WithDownstream(by_reading))


def _misses_a_close() -> Case:
    """Whether an earlier official close is neither the run's opening nor before its opening."""
    chained = [kind for kind in all_kinds() if kind.opening_key]
    opening = Q(pk=None)
    for kind in chained:
        opening |= Q(run__kind=kind.name, key=kind.opening_key)
    date = OuterRef("valuation_date")
    accounted_for = RunInput.objects.filter(
        opening,
        Q(input__source_run=OuterRef("pk"))
        | Q(input__source_run__valuation_date__gt=date)
        | Q(input__source_run=None, input__as_of__gt=date),
        run=OuterRef(OuterRef("pk")),
    )
    earlier = Run.objects.filter(
        ~Exists(accounted_for),
        pk__in=_official_ids(),
        kind=OuterRef("kind"),
        segment=OuterRef("segment"),
        valuation_date__lt=date,
    )
    return Case(When(kind__in=[kind.name for kind in chained], then=Exists(earlier)), default=False)


def uses_of_other_segments() -> models.QuerySet[RunInput]:
    """The files in the lists of segments that runs valued with their own."""
    listed = Q(pk=None)
    for kind in all_kinds():
        if kind.together:
            listed |= Q(key__startswith=f"{kind.together.key}.")
    return RunInput.objects.filter(listed).select_related("input__segment").defer("input__preview")


class RunQuerySet(models.QuerySet["Run"]):
    def listed(self) -> RunQuerySet:
        """With everything that a list shows, in two queries."""
        sign_offs = SignOff.objects.filter(run=OuterRef("pk"))
        others = Prefetch("inputs", uses_of_other_segments(), to_attr="other_segments_uses")
        runs = self.select_related("job", "segment", "submitted_by", "version__assumption_set")
        return runs.prefetch_related(others).annotate(
            signed=Exists(sign_offs),
            # With Exists, a filter on this would make SQLite try every run. Sign-offs are few.
            official=Q(pk__in=_official_ids()),
            on_corrected_input=_on_corrected_input(),
            misses_a_close=_misses_a_close(),
        )


class Run(models.Model):
    """A case frozen at submission and, once its job is done, its result."""

    job = models.OneToOneField(Job, models.PROTECT, related_name="run")
    kind = models.CharField(max_length=40)
    title = WrittenName(max_length=200, wordings=(_("Cost of {version}"),), only_with="baseline")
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
    # Of all the segments that it valued. See `services.runs.shares` for each one's.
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
        if isinstance(self.title, Spoken):
            return Spoken.of(_("#{number} {title}", number=self.pk, title=self.title))
        return f"#{self.pk} {self.title}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    def detail_url(self, detail: str, query: Mapping[str, str]) -> str:
        return reverse("run-detail", args=[self.pk, detail], query=dict(query))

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
    def failures(self) -> list[Problem]:
        """Why its job failed: each problem once, with the label of its setting."""
        return folded(located(self.run_kind.case, self.case, self.job.reasons))

    @property
    def scope(self) -> str:
        """One run is official for each kind, segment and date. With no segment, the set is used."""
        owner = self.segment_id or f"set-{self.version.assumption_set_id}"
        return scope_of(self.kind, owner, self.valuation_date)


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
