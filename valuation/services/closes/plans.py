"""A close's recipes and runs in memory, loaded with a fixed number of queries."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from simulations.cases.fields import replace_files
from simulations.cases.kind import Kind
from simulations.files.grid import unaccented
from valuation.models import Close, Line, Run, Slot, Step
from valuation.services.runs import shares


def ids_in(kind: Kind, choices: Mapping[str, Any]) -> dict[str, Any]:
    """By dotted key, what stands for each file: a slot's id in a step, an input's in a run."""
    found: dict[str, Any] = {}
    replace_files(kind.case, choices, lambda key, schema, pk: found.update({key: pk}))
    return found


@dataclass(frozen=True)
class Position:
    """One segment's figure in a close. A lock keeps it as JSON."""

    segment: int
    name: str
    run: int | None
    figure: float | None
    currency: str
    rate: float | None
    signed: bool

    @property
    def converted(self) -> float | None:
        """In the close's currency."""
        return None if self.figure is None or self.rate is None else self.figure * self.rate


class Plan:
    def __init__(self, close: Close) -> None:
        self.close = close
        lines = close.lines.select_related("segment", "reason_by")
        self.lines = {line.pk: line for line in sorted(lines, key=lambda x: unaccented(str(x)))}
        self.steps = {step.pk: step for step in close.steps.select_related("assumption_set")}
        self.slots = {slot.pk: slot for slot in close.slots.select_related("segment")}
        for step in self.steps.values():
            step.line = self.lines[step.line_id] if step.line_id else None
        self._reads = {pk: ids_in(step.run_kind, step.choices) for pk, step in self.steps.items()}

    @cached_property
    def runs(self) -> dict[int, Run]:
        ids = [step.run_id for step in self.steps.values()]
        return {run.pk: run for run in Run.objects.listed().filter(pk__in=[0, *filter(None, ids)])}

    def run_of(self, step: Step | None) -> Run | None:
        return self.runs[step.run_id] if step and step.run_id else None

    def reads(self, step: Step) -> dict[str, Slot]:
        """By dotted key."""
        return {key: self.slots[pk] for key, pk in self._reads[step.pk].items()}

    def slots_read(self, steps: Iterable[Step] | None = None) -> list[Slot]:
        chosen = self.steps.values() if steps is None else steps
        return list(dict.fromkeys(slot for step in chosen for slot in self.reads(step).values()))

    def sources(self, step: Step) -> list[Step]:
        """The steps whose outputs it reads."""
        ids = dict.fromkeys(slot.source_id for slot in self.reads(step).values())
        return [self.steps[pk] for pk in ids if pk]

    def chain(self, *last: Step) -> list[Step]:
        """These steps and all that feed them, each after its own sources."""
        found: dict[Step, None] = {}
        entered: set[Step] = set()

        def visit(step: Step) -> None:
            if step not in entered:
                entered.add(step)
                for source in self.sources(step):
                    visit(source)
                found[step] = None

        for step in last:
            visit(step)
        return list(found)

    def valued_with(self, step: Step) -> set[int]:
        """The ids of the other segments that it values with its own."""
        kind = step.run_kind
        if not (kind.together and step.line):
            return set()
        rows = range(1, len(step.choices.get(kind.together.key, ())) + 1)
        keys = (f"{kind.together.key}.{row}.{kind.case.special_fields.cash_flows}" for row in rows)
        slots = self.reads(step)
        owners = {slots[key].segment_id for key in keys if key in slots}
        return {pk for pk in owners if pk and pk != step.line.segment_id}

    @cached_property
    def valuations(self) -> dict[int, Step]:
        """By segment, the step that gives its figure: its own, or else one that it has a share of.

        That is the rule for official figures too, and it counts each segment once.
        """
        final = [step for step in self.steps.values() if step.line and step.run_kind.reported_on]
        final.sort(key=lambda step: step.run_id or 0)
        found = {segment: step for step in final for segment in self.valued_with(step)}
        return found | {step.line.segment_id: step for step in final if step.line}

    def steps_for(self, line: Line) -> list[Step]:
        """All that its figure rests on."""
        last = self.valuations.get(line.segment_id)
        return self.chain(last) if last else []

    def rate_of(self, currency: str) -> float | None:
        return 1.0 if currency == self.close.currency else self.close.rates.get(currency)

    def position(self, line: Line) -> Position:
        step = self.valuations.get(line.segment_id)
        run = self.run_of(step)
        figure = None
        if run and run.segment_id == line.segment_id:
            figure = shares.figure_of(run)
        elif run:
            figure = shares.shares_of(run).get(line.segment)
        # A share is in the currency of the run that it is a part of.
        currency = step.line.currency if step and step.line else line.currency
        return Position(
            segment=line.segment_id,
            name=line.segment.name,
            run=run.pk if run and figure is not None else None,
            figure=figure,
            currency=currency,
            rate=self.rate_of(currency),
            signed=figure is not None and bool(getattr(run, "official", False)),
        )

    @cached_property
    def positions(self) -> dict[int, Position]:
        """By segment."""
        return {line.segment_id: self.position(line) for line in self.lines.values()}
