"""What needs someone's attention, and what a new run should start from."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import CharField, Exists, F, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Concat
from django.utils import timezone

from simulations.cases.fields import SchemaField
from simulations.cases.kind import all_kinds
from simulations.curves.curve_file import CurveFile
from simulations.files.source import FileInput
from valuation.models import (
    AssumptionVersion,
    Input,
    Permission,
    Run,
    RunInput,
    Segment,
    SignOff,
    User,
)
from valuation.services.data import freezing, inputs
from valuation.services.runs import submissions

Status = AssumptionVersion.Status


def versions_to_decide(user: User) -> QuerySet[AssumptionVersion]:
    waiting = AssumptionVersion.objects.filter(status=Status.SUBMITTED).exclude(editors=user)
    waiting = waiting.select_related("assumption_set", "submitted_by")
    return waiting if user.may(Permission.DECIDE) else waiting.none()


def versions_to_finish(user: User) -> QuerySet[AssumptionVersion]:
    """Their drafts, and their rejected versions that no later one has answered."""
    later = AssumptionVersion.objects.filter(
        assumption_set=OuterRef("assumption_set"), number__gt=OuterRef("number")
    )
    unfinished = Q(status=Status.DRAFT) | Q(~Exists(later), status=Status.REJECTED)
    return AssumptionVersion.objects.filter(unfinished, editors=user).select_related(
        "assumption_set"
    )


def runs_to_sign(user: User) -> QuerySet[Run]:
    """Runs that they could sign, unless a sign-off of that segment and date came after them."""
    # As `Run.scope`. Joining through the runs instead makes SQLite compare every pair of them.
    kind, segment, date = map(OuterRef, ("kind", "segment", "valuation_date"))
    scope = Concat(kind, Value("/"), segment, Value("/"), date, output_field=CharField())
    settled = SignOff.objects.filter(scope=scope, signed_at__gt=OuterRef("submitted_at"))
    ready = Run.objects.listed().filter(
        ~Exists(settled), trial=False, version__status=Status.APPROVED, segment__isnull=False
    )
    ready = ready.filter(segment__archived=False, baseline=None)
    ready = ready.exclude(result_sha256="").exclude(submitted_by=user)
    return ready if user.may(Permission.DECIDE) else ready.none()


@dataclass(frozen=True)
class Standing:
    """One segment's official runs of one kind, oldest first."""

    history: list[Run]

    @property
    def latest(self) -> Run:
        return self.history[-1]

    @property
    def archived(self) -> bool:
        return bool(self.latest.segment and self.latest.segment.archived)

    @property
    def change(self) -> float | None:
        figures = [run.headline or 0.0 for run in self.history[-2:]]
        return figures[1] - figures[0] if len(figures) == 2 else None


def official_standings(segment: Segment | None = None) -> list[Standing]:
    kinds = [kind.name for kind in all_kinds() if kind.values_segment and not kind.preparatory]
    official = (
        submissions.official_runs().filter(kind__in=kinds).order_by("segment", "valuation_date")
    )
    histories: dict[tuple[int | None, str], list[Run]] = {}
    for run in official.filter(segment=segment) if segment else official:
        histories.setdefault((run.segment_id, run.kind), []).append(run)
    return [Standing(history) for history in histories.values()]


def suggested_choices(fields: Mapping[str, SchemaField], segment: Segment | None) -> dict[str, Any]:
    """The latest input of each kind, and the date of the curve among them."""
    choices: dict[str, Any] = {}
    taken: set[str] = set()
    curve = _candidates(CurveFile, segment).first() if "curve" in fields else None
    date = _likely_date(curve.as_of if curve else None)
    for key, field in fields.items():
        assert field.setting
        schema = field.file_input
        if schema and not (field.many or field.setting.advanced or schema.kind in taken):
            candidates = _candidates(schema, segment)
            if key == "opening":
                # A period opens on the official close of an earlier date.
                official = Q(source_run=None) | Q(source_run__in=submissions.official_runs())
                candidates = candidates.filter(official, as_of__lt=date)
            if key == "liabilities" and "policies" in fields:
                # The run projects the policies itself, so their saved cash flows would count twice.
                candidates = candidates.exclude(source_run__kind="policies")
            if latest := candidates.first():
                taken.add(schema.kind)
                freezing.put_value(choices, key, latest.pk)
    return choices | ({"valuation_date": date.isoformat()} if "valuation_date" in fields else {})


def _candidates(schema: type[FileInput], segment: Segment | None) -> QuerySet[Input]:
    owner = segment if schema.per_segment else None
    found = inputs.current_inputs().filter(kind=schema.kind, segment=owner)
    if schema is CurveFile:
        # A built curve holds a premium, so it is never put in place of a market one, nor the
        # reverse: the origin is that of the curve that the segment was last valued on.
        used = (
            RunInput.objects.filter(run__segment=segment, key="curve").last() if segment else None
        )
        found = found.filter(source_output=used.input.source_output if used else "")
    return found.exclude(source_run__trial=True).order_by(F("as_of").desc(nulls_last=True), "-id")


def _likely_date(curve_date: dt.date | None) -> dt.date:
    """The month end that a curve's date stands for, or with none the last quarter end."""
    if curve_date:
        days_later = curve_date + dt.timedelta(days=4)
        return max(curve_date, days_later.replace(day=1) - dt.timedelta(days=1))
    today = timezone.localdate()
    return today.replace(month=today.month - (today.month - 1) % 3, day=1) - dt.timedelta(days=1)
