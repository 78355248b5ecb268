"""Make a close's recipes from those of the last close, or from runs that were made without one."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from simulations.cases.fields import fields_of, replace_files
from simulations.cases.kind import Kind
from simulations.files.source import FileInput
from valuation.models import AssumptionSet, Close, Input, Line, Run, Segment, Slot, Step
from valuation.services.closes import undated
from valuation.services.closes.plans import Plan
from valuation.services.data import previews
from valuation.services.runs import lineage


def line_for(close: Close, segment: Segment) -> Line:
    """A segment keeps the currency that it had in its latest close."""
    last = segment.lines.order_by("-close__date").first()
    defaults = {"currency": last.currency} if last else {}
    return close.lines.get_or_create(segment=segment, defaults=defaults)[0]


def feed_slot(step: Step, output: str, kind: str, segment: Segment | None) -> Slot:
    return step.feeds.get_or_create(
        output=output, defaults={"close": step.close, "kind": kind, "segment": segment}
    )[0]


def complete(step: Step) -> None:
    """Give it the slots that nobody chooses: for its opening position, and for its outputs."""
    kind, segment = step.run_kind, step.line.segment if step.line else None
    for feed in kind.feeds:
        feed_slot(step, feed.key, feed.input_kind, segment)
    if kind.opening_key and kind.opening_key not in step.choices:
        schema = fields_of(kind.case)[kind.opening_key].file_input
        assert schema
        slot = step.close.slots.create(kind=schema.kind, segment=segment, opens=True)
        step.choices[kind.opening_key] = slot.pk
    step.save()


def _without_date(kind: Kind, choices: Mapping[str, Any]) -> dict[str, Any]:
    return previews.without(choices, kind.case.special_fields.date)


class Copier:
    """Writes into one close, inside the caller's transaction. What was shared stays shared."""

    def __init__(self, close: Close) -> None:
        self.close = close
        self._slots: dict[object, Slot] = {}
        for slot in close.slots.filter(source=None, opens=False).select_related("input", "earlier"):
            if slot.earlier:
                self._slots[self._likeness(slot.earlier)] = slot
            if slot.input:
                self._slots[slot.input.latest.pk] = slot

    def from_run(self, run: Run) -> Step:
        """With the runs that fed it. At the close's own date, it keeps the runs and their files."""
        kind, same_date = run.run_kind, run.valuation_date == self.close.date
        used = {use.key: use.input for use in run.inputs.select_related("input__segment")}
        fed = lineage.feeding(run)

        def slot(key: str, schema: type[FileInput], pk: int) -> int:
            saved = used[key]
            if key in fed:
                source = self.from_run(fed[key])
                return feed_slot(source, saved.source_output, saved.kind, saved.segment).pk
            if key == kind.opening_key:
                return self._opening(saved).pk
            if same_date or undated.serves_again(kind, key, run.choices, saved):
                return self._holding(saved.latest).pk
            return self._awaiting(saved.latest).pk

        choices = _without_date(kind, run.choices)
        if not same_date:
            choices = previews.without(choices, kind.opening_key)
        choices = replace_files(kind.case, choices, slot)
        step = self._step(run.segment, run.version.assumption_set, choices, copied=not same_date)
        if same_date and not run.trial and not step.run_id:
            step.run, step.run_with = run, step.choices
            step.save()
        return step

    def from_close(self, earlier: Plan) -> None:
        """Archived segments are left behind."""
        steps: dict[int, Step] = {}
        empty: dict[int, Slot] = {}

        def copy(old: Step) -> Step:
            kind = old.run_kind

            def slot(key: str, schema: type[FileInput], pk: int) -> int:
                was = earlier.slots[pk]
                if was.source_id:
                    return feed_slot(steps[was.source_id], was.output, was.kind, was.segment).pk
                if was.input and undated.serves_again(kind, key, old.choices, was.input):
                    return self._holding(was.input.latest).pk
                if known := was.input or was.earlier:
                    return self._awaiting(known.latest).pk
                if pk not in empty:
                    empty[pk] = self.close.slots.create(kind=was.kind, segment=was.segment)
                return empty[pk].pk

            choices = previews.without(old.choices, kind.opening_key)
            segment = old.line.segment if old.line else None
            choices = replace_files(kind.case, choices, slot)
            step = self._step(segment, old.assumption_set, choices, copied=True)
            step.to_confirm = list(dict.fromkeys([*step.to_confirm, *old.to_confirm]))
            step.save(update_fields=["to_confirm"])
            return step

        lines = [line for line in earlier.lines.values() if not line.segment.archived]
        for line in lines:
            self.close.lines.create(segment=line.segment, currency=line.currency)
        for old in earlier.chain(*(s for s in earlier.steps.values() if s.line in lines)):
            steps[old.pk] = copy(old)

    def _step(
        self,
        segment: Segment | None,
        assumption_set: AssumptionSet,
        choices: dict[str, Any],
        *,
        copied: bool,
    ) -> Step:
        kind, dropped = assumption_set.run_kind, list[str]()
        if copied:
            choices, dropped = undated.undated_choices(kind, choices)
        line = line_for(self.close, segment) if segment else None
        for step in self.close.steps.filter(line=line, assumption_set=assumption_set):
            if step.choices == choices:
                return step
        step = self.close.steps.create(
            line=line, assumption_set=assumption_set, choices=choices, to_confirm=dropped
        )
        complete(step)
        return step

    def _opening(self, saved: Input) -> Slot:
        """An uploaded position stays. One from a run follows the last close, should that change."""
        own = None if saved.source_run_id else saved
        return self.close.slots.create(
            kind=saved.kind, segment=saved.segment, opens=True, input=own
        )

    def _holding(self, saved: Input) -> Slot:
        if saved.pk not in self._slots:
            self._slots[saved.pk] = self.close.slots.create(
                kind=saved.kind, segment=saved.segment, input=saved
            )
        return self._slots[saved.pk]

    def _awaiting(self, earlier: Input) -> Slot:
        if (likeness := self._likeness(earlier)) not in self._slots:
            self._slots[likeness] = self.close.slots.create(
                kind=earlier.kind, segment=earlier.segment, earlier=earlier
            )
        return self._slots[likeness]

    @staticmethod
    def _likeness(saved: Input) -> object:
        """A curve that was uploaded once for each segment is still one file."""
        options = json.dumps(undated.next_options(saved), sort_keys=True)
        return saved.kind, saved.segment_id, saved.sha256, options
