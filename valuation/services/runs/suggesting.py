"""The date and the inputs that the form for a new run starts with."""

from __future__ import annotations

import copy
import datetime as dt
from collections.abc import Mapping
from typing import Any

from django.db.models import F, Q, QuerySet
from django.utils import timezone

from simulations.cases.fields import SchemaField, replace_files
from simulations.cases.kind import Case, Kind, SpecialFields, all_kinds, projecting_kinds
from simulations.curves.curve_file import CurveFile
from simulations.files.dated import DatedFile
from simulations.files.source import FileInput
from valuation.models import Input, Run, RunInput, Segment
from valuation.services.data import freezing, inputs
from valuation.services.data.dating import datings
from valuation.services.runs import chains, form_dates, newer_outputs
from valuation.services.runs.official_results import is_official


def suggested_choices(
    fields: Mapping[str, SchemaField], segment: Segment | None, kind: Kind | None = None
) -> dict[str, Any]:
    """The latest curve, its date, and the latest input of each other kind for that date.

    A kind that needs no curve takes its date from the segment's own latest files.
    Without `kind`, the special fields are taken to have their usual names.
    """
    special = (kind.case if kind else Case).special_fields
    choices: dict[str, Any] = {}
    taken: set[str] = set()
    curve = _candidates(CurveFile, segment).first() if special.curve in fields else None
    needs_curve = special.curve in fields and fields[special.curve].info.is_required()
    own_date = None if needs_curve else _date_of_own_files(fields, segment)
    date = own_date or _likely_date(curve.as_of if curve else None)
    for key, field in fields.items():
        assert field.setting
        schema = field.file_input
        usual = schema and not (field.many or field.setting.advanced or schema.kind in taken)
        if usual and (latest := _latest(key, fields, special, segment, date)):
            taken.add(latest.kind)
            freezing.put_value(choices, key, latest.pk)
    return choices | ({special.date: date.isoformat()} if special.date in fields else {})


def _date_of_own_files(
    fields: Mapping[str, SchemaField], segment: Segment | None
) -> dt.date | None:
    """The latest among the files that a run needs. None if the newest has no date yet."""
    needed = [field.file_input for field in fields.values() if field.info.is_required()]
    own = [s for s in needed if s and s.per_segment and issubclass(s, DatedFile)]
    dates = datings([saved for schema in own for saved in _candidates(schema, segment)]).values()
    if not dates or max(dates, key=lambda dating: dating.original).date is None:
        return None
    return max(dating.date for dating in dates if dating.date)


def with_corrections(kind: Kind, choices: Mapping[str, Any]) -> dict[str, Any]:
    """In each file's place, its latest correction, or the output that was made afresh."""

    def current(key: str, schema: type[FileInput], pk: int) -> int:
        saved = Input.objects.defer("preview").get(pk=pk)
        # Only a sign-off replaces a close.
        return (saved.latest if key == kind.opening_key else newer_outputs.in_place_of(saved)).pk

    return replace_files(kind.case, choices, current)


def at_date(
    kind: Kind,
    fields: Mapping[str, SchemaField],
    segment: Segment | None,
    choices: Mapping[str, Any],
    date: dt.date,
) -> dict[str, Any]:
    """These choices for a run at `date`: its opening, and any files that suit it better."""
    special, moved = kind.case.special_fields, copy.deepcopy(dict(choices))
    chosen = form_dates.chosen_inputs(kind, choices)
    dates = datings(chosen.values())
    same_date = form_dates.date_in(choices, special.date) == date
    for key, field in fields.items():
        saved, better = chosen.get(key), None
        if key == special.opening:
            better = _latest(key, fields, special, segment, date)
            opened = chains.date_of(saved) if saved else None
            missed = chains.missed_close(kind, segment, date, saved)
            if opened and opened >= date:
                freezing.put_value(moved, key, None)
            elif not missed or (opened == missed.valuation_date and same_date):
                continue
        elif same_date or saved is None:
            continue
        elif issubclass(saved.schema, DatedFile):
            if dates[saved.pk].date not in (None, date):
                better = _latest(key, fields, special, segment, date)
            if better and datings([better])[better.pk].date == dates[saved.pk].date:
                continue
        elif field.setting and not field.setting.advanced:
            better = _market_data(saved, segment, date, main_curve=key == special.curve)
        if better:
            freezing.put_value(moved, key, better.pk)
    return moved


def _latest(
    key: str,
    fields: Mapping[str, SchemaField],
    special: SpecialFields,
    segment: Segment | None,
    date: dt.date,
) -> Input | None:
    schema = fields[key].file_input
    assert schema
    candidates = _candidates(schema, segment)
    if key == special.opening:
        # A period opens on the official close of an earlier date.
        closes = Run.objects.filter(is_official())
        official = candidates.filter(Q(source_run=None) | Q(source_run__in=closes))
        earlier = [one for one in official if (chains.date_of(one) or date) < date]
        return max(
            earlier, key=lambda one: (chains.date_of(one), bool(one.source_run)), default=None
        )
    if key == special.cash_flows and special.policies in fields:
        # The run projects the policies itself, so their saved cash flows would count twice.
        candidates = candidates.exclude(source_run__kind__in=list(projecting_kinds()))
    return (
        _latest_data(list(candidates), date)
        if issubclass(schema, DatedFile)
        else candidates.first()
    )


def _latest_data(candidates: list[Input], date: dt.date) -> Input | None:
    """The latest at or before the date. A newer file that has no date yet may be of that date."""
    dates = datings(candidates)
    dated = [one for one in candidates if (dates[one.pk].date or dt.date.max) <= date]
    best = max(dated, key=lambda one: (dates[one.pk].date, one.pk), default=None)
    if best and dates[best.pk].stated == date:
        return best
    rivals = [one for one in candidates if one == best or dates[one.pk].date is None]
    return max(rivals, key=lambda one: dates[one.pk].original, default=None)


def _market_data(
    saved: Input, segment: Segment | None, date: dt.date, *, main_curve: bool
) -> Input | None:
    """Another file of the same sort that is for the date. A longer history is as good, though."""
    if (
        not saved.as_of
        or _likely_date(saved.as_of) == date
        or (saved.as_of > date and not main_curve)
    ):
        return None
    alike = _candidates(saved.schema, segment).filter(source_output=saved.source_output)
    return next((one for one in alike if one.as_of and _likely_date(one.as_of) == date), None)


def _candidates(schema: type[FileInput], segment: Segment | None) -> QuerySet[Input]:
    owner = segment if schema.per_segment else None
    found = (
        inputs.current_inputs().filter(kind=schema.kind, segment=owner).select_related("source_run")
    )
    if schema is CurveFile:
        # A built curve holds a premium and a market curve does not, so neither can stand in for
        # the other. Suggest the same sort as the segment was last valued on.
        used = _main_curves().filter(run__segment=segment).last() if segment else None
        found = found.filter(source_output=used.input.source_output if used else "")
        if segment and used:
            found = found.exclude(pk__in=_curves_of_others(segment))
    return found.exclude(source_run__trial=True).order_by(F("as_of").desc(nulls_last=True), "-id")


def _main_curves() -> QuerySet[RunInput]:
    main_curve = Q()
    for kind in all_kinds():
        main_curve |= Q(run__kind=kind.name, key=kind.case.special_fields.curve)
    return RunInput.objects.filter(main_curve)


def _curves_of_others(segment: Segment) -> QuerySet[Any]:
    """At the dates for which the segment has its own. They may be in another currency."""
    own = _main_curves().filter(run__segment=segment)
    dates = own.filter(input__correction=None, input__as_of__isnull=False).values("input__as_of")
    others = _main_curves().filter(input__as_of__in=dates).exclude(input__in=own.values("input"))
    return others.exclude(run__segment=None).values("input")


def _likely_date(curve_date: dt.date | None) -> dt.date:
    """The curve's date, or a month end up to 3 days later. With no curve, the last quarter end."""
    if curve_date:
        days_later = curve_date + dt.timedelta(days=4)
        return max(curve_date, days_later.replace(day=1) - dt.timedelta(days=1))
    today = timezone.localdate()
    return today.replace(month=today.month - (today.month - 1) % 3, day=1) - dt.timedelta(days=1)
