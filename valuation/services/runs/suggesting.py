"""The date and the inputs that the form for a new run starts with."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import Any

from django.db.models import F, Q, QuerySet
from django.utils import timezone

from simulations.cases.fields import SchemaField
from simulations.cases.kind import Case, Kind, all_kinds, projecting_kinds
from simulations.curves.curve_file import CurveFile
from simulations.files.source import FileInput
from valuation.models import Input, RunInput, Segment
from valuation.services.data import freezing, inputs
from valuation.services.runs.official_results import official_runs


def suggested_choices(
    fields: Mapping[str, SchemaField], segment: Segment | None, kind: Kind | None = None
) -> dict[str, Any]:
    """The latest input of each kind, and the date of the curve among them.

    Without `kind`, the special fields are taken to have their usual names.
    """
    special = (kind.case if kind else Case).special_fields
    choices: dict[str, Any] = {}
    taken: set[str] = set()
    curve = _candidates(CurveFile, segment).first() if special.curve in fields else None
    date = _likely_date(curve.as_of if curve else None)
    for key, field in fields.items():
        assert field.setting
        schema = field.file_input
        if schema and not (field.many or field.setting.advanced or schema.kind in taken):
            candidates = _candidates(schema, segment)
            if key == special.opening:
                # A period opens on the official close of an earlier date.
                official = Q(source_run=None) | Q(source_run__in=official_runs())
                candidates = candidates.filter(official, as_of__lt=date)
            if key == special.cash_flows and special.policies in fields:
                # The run projects the policies itself, so their saved cash flows would count twice.
                candidates = candidates.exclude(source_run__kind__in=list(projecting_kinds()))
            if latest := candidates.first():
                taken.add(schema.kind)
                freezing.put_value(choices, key, latest.pk)
    return choices | ({special.date: date.isoformat()} if special.date in fields else {})


def _candidates(schema: type[FileInput], segment: Segment | None) -> QuerySet[Input]:
    owner = segment if schema.per_segment else None
    found = inputs.current_inputs().filter(kind=schema.kind, segment=owner)
    if schema is CurveFile:
        # A built curve holds a premium and a market curve does not, so neither can stand in for
        # the other. Suggest the same sort as the segment was last valued on.
        used = _last_curve(segment) if segment else None
        found = found.filter(source_output=used.input.source_output if used else "")
    return found.exclude(source_run__trial=True).order_by(F("as_of").desc(nulls_last=True), "-id")


def _last_curve(segment: Segment) -> RunInput | None:
    main_curve = Q()
    for kind in all_kinds():
        main_curve |= Q(run__kind=kind.name, key=kind.case.special_fields.curve)
    return RunInput.objects.filter(main_curve, run__segment=segment).last()


def _likely_date(curve_date: dt.date | None) -> dt.date:
    """The curve's date, or a month end up to 3 days later. With no curve, the last quarter end."""
    if curve_date:
        days_later = curve_date + dt.timedelta(days=4)
        return max(curve_date, days_later.replace(day=1) - dt.timedelta(days=1))
    today = timezone.localdate()
    return today.replace(month=today.month - (today.month - 1) % 3, day=1) - dt.timedelta(days=1)
