"""An event's facts, and the rows that they refer to, loaded once for a whole page."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.db.models import Q

from calmweb.retelling import DATE, date_in, retold
from simulations.files.grid import unaccented
from simulations.text import Text, _, shown
from simulations.units import Unit
from valuation.models import (
    Action,
    AssumptionSet,
    AssumptionVersion,
    AuditEvent,
    Close,
    Input,
    Job,
    Run,
    RunInput,
    Segment,
    Slot,
)
from valuation.models.written import written_in
from valuation.services.runs import backdrops


class Related:
    """Each table is read at most once, and only if an event needs it."""

    def __init__(self, events: Sequence[AuditEvent]) -> None:
        self._events = events
        self._inputs: dict[int, str] = {}
        self._currencies: dict[object, str] = {}

    def _ids(self, object_type: str) -> set[int]:
        return {one.object_id or 0 for one in self._events if one.object_type == object_type}

    @cached_property
    def runs(self) -> dict[int, Run]:
        return Run.objects.select_related("segment").defer("manifest").in_bulk(self._ids("run"))

    @cached_property
    def uses(self) -> dict[tuple[int, str], Input]:
        uses = RunInput.objects.filter(run__in=self._ids("run")).select_related("input")
        return {(use.run_id, use.key): use.input for use in uses.defer("input__preview")}

    @cached_property
    def versions(self) -> dict[int, AssumptionVersion]:
        versions = AssumptionVersion.objects.select_related("assumption_set").defer("assumptions")
        return versions.in_bulk(self._ids("assumptionversion"))

    @cached_property
    def closes(self) -> dict[int, Close]:
        return Close.objects.in_bulk(self._ids("close"))

    @cached_property
    def slots(self) -> dict[int, Slot]:
        return Slot.objects.filter(close__in=self._ids("close")).select_related("segment").in_bulk()

    @cached_property
    def failed_jobs(self) -> dict[int, Job]:
        failures = (event for event in self._events if event.action == Action.JOB_FAILED)
        ids = [(_facts_in(event.after) or {}).get("job") for event in failures]
        return Job.objects.in_bulk([pk for pk in ids if isinstance(pk, int)])

    @cached_property
    def segments(self) -> dict[int, Segment]:
        return Segment.objects.in_bulk()

    @cached_property
    def sets(self) -> list[AssumptionSet]:
        return list(AssumptionSet.objects.all())

    @cached_property
    def _kept_inputs(self) -> set[int]:
        return set(Input.objects.filter(pk__in=self._ids("input")).values_list("pk", flat=True))

    def input_named(self, pk: int) -> str:
        """With its number, since two files can have one name, and one can have been deleted."""
        if pk not in self._inputs:
            saved = Input.objects.defer("preview").filter(pk=pk).first()
            self._inputs[pk] = f"{saved} (#{pk})" if saved else f"#{pk}"
        return self._inputs[pk]

    def currency_of(self, run: Run) -> str:
        if (key := (run.segment_id, run.valuation_date)) not in self._currencies:
            self._currencies[key] = backdrops.currency_of(run)
        return self._currencies[key]

    def is_deleted(self, event: AuditEvent) -> bool:
        if event.object_type == "close":
            return event.object_id not in self.closes
        return event.object_type == "input" and event.object_id not in self._kept_inputs


class Recorded:
    def __init__(self, row: AuditEvent, related: Related) -> None:
        self.row, self.related, self.action = row, related, row.action
        before, after = _facts_in(row.before), _facts_in(row.after)
        # It was tampered with. The page is still shown, as it is from there that one verifies.
        self.unreadable = before is None or after is None
        self.before, self.after = before or {}, after or {}

    @property
    def run(self) -> Run | None:
        is_run = self.row.object_type == "run"
        return self.related.runs.get(self.row.object_id or 0) if is_run else None

    @property
    def object_name(self) -> str:
        """As it was then, but with the product's own words in the reader's language."""
        name, object_type = self.row.object_name, self.row.object_type
        if self.run and self.run.baseline_id:
            number, _space, title = name.partition(" ")
            return f"{number} {written_in(Run, 'title').text_of(title)}"
        if object_type == "input":
            return input_name(name)
        return close_name(name) if object_type in ("close", "drop") else name


def _facts_in(text: str) -> dict[str, Any] | None:
    try:
        facts = json.loads(text or "{}")
    except ValueError:
        return None
    return facts if isinstance(facts, dict) else None


def input_name(name: str) -> str:
    """Of a recorded name such as "Curve v2", or "Curve v2 (#14)"."""
    found = re.fullmatch(r"(.*)( v\d+(?: \(#\d+\))?)", name, re.DOTALL)
    return f"{written_in(Input, 'name').text_of(found[1])}{found[2]}" if found else name


def close_name(name: str) -> str:
    if not (found := re.fullmatch(f"(.*) · (.*) · ({DATE})", name)):
        return name
    company: Text = found[1]
    if retold(found[1]) == _("Whole company"):
        company = _("Whole company")
    return f"{company} · {retold(found[2])} · {shown(date_in(found[3]), Unit.DATE)}"


def events_showing(sought: str) -> Q:
    """The events whose object's name holds `sought` once it is in the reader's language."""
    closes = AuditEvent.objects.filter(object_type="close").order_by()
    names = closes.values_list("object_name", flat=True).distinct()
    named = [name for name in names if unaccented(sought) in unaccented(close_name(name))]
    return (
        Q(object_type="close", object_name__in=named)
        | Q(object_type="input", object_id__in=written_in(Input, "name").showing(sought))
        | Q(object_type="run", object_id__in=written_in(Run, "title").showing(sought))
    )
