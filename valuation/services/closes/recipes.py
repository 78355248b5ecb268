"""Change what a close values, and how."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from django.db.models import QuerySet

from simulations.cases.fields import replace_files
from simulations.cases.kind import Kind, all_kinds
from simulations.cases.validation import validate
from simulations.errors import refuse
from simulations.files.names import name_key
from simulations.files.source import FileInput
from simulations.text import _
from valuation.models import (
    Action,
    AssumptionSet,
    AssumptionVersion,
    Close,
    Line,
    Permission,
    Run,
    Segment,
    Slot,
    Step,
    User,
)
from valuation.services import audit
from valuation.services.closes import copying, movements, states
from valuation.services.closes.plans import Plan, ids_in
from valuation.services.data import freezing, previews, segments
from valuation.services.errors import Conflict, Stale
from valuation.services.texts import cleaned

# In a step's choices, in place of a slot's id: a file that no other step reads.
NEW_SLOT = 0


def kinds_for(close: Close) -> list[Kind]:
    """Those that value a segment on its basis, then those that feed such a valuation."""
    final = [k for k in all_kinds() if k.reported_on and k.reported_on.name == close.basis]
    return final + [kind for kind in all_kinds() if kind.feeds and not kind.reported_on]


def sets_for(close: Close) -> QuerySet[AssumptionSet]:
    return AssumptionSet.objects.filter(kind__in=[kind.name for kind in kinds_for(close)])


def assumptions_of(assumption_set: AssumptionSet) -> dict[str, Any]:
    """Those that a step would run on: the approved ones, or until then the latest."""
    versions = assumption_set.versions.all()
    version = versions.filter(status=AssumptionVersion.Status.APPROVED).first() or versions[0]
    return dict(version.assumptions)


def model_runs(close: Close) -> QuerySet[Run]:
    """The runs from which a segment's recipe could be taken, the most suitable first."""
    kinds = [kind.name for kind in kinds_for(close) if kind.reported_on]
    runs = Run.objects.listed().filter(kind__in=kinds, baseline=None, segment__archived=False)
    runs = runs.exclude(result_sha256="").filter(valuation_date__lte=close.date)
    return runs.order_by("-valuation_date", "-official", "trial", "-id")  # type: ignore[misc]


def version_of(step: Step) -> str:
    return previews.short_hash([step.assumption_set_id, step.choices])


def use_runs(*, actor: User, close: Close, runs: Collection[Run]) -> None:
    """Give each run's segment the recipe of that run, in place of any that it has."""
    with audit.change(actor, Permission.PREPARE):
        states.require_open(close)
        if len({run.segment_id for run in runs}) < len(runs):
            raise refuse(_("Choose one run for each segment."), key="runs")
        for run in runs:
            _require_basis(close, run.run_kind, "runs")
            if not (run.run_kind.reported_on and run.segment):
                raise refuse(_("{run} gives no segment's liability.", run=str(run)), key="runs")
            segments.require_active(run.segment)
        for run in runs:
            old = Plan(close)
            own = [s for s in old.steps.values() if s.line and s.line.segment_id == run.segment_id]
            others = old.chain(*(step for step in old.steps.values() if step not in own))
            close.steps.filter(pk__in=[step.pk for step in own if step not in others]).delete()
            step = copying.Copier(close).from_run(run)
            facts = _facts(step) | {"from_run": run.pk}
            audit.record(actor, Action.RECIPE_CHANGED, close, after=facts)
        settle(close)
    movements.analyse_close(close, actor)


def save_step(
    *,
    actor: User,
    close: Close,
    assumption_set: AssumptionSet,
    choices: Mapping[str, Any],
    segment: Segment | None = None,
    step: Step | None = None,
    seen: str | None = None,
) -> Step:
    """Add a step, or change `step`. Each file in `choices` is a slot's id, or `NEW_SLOT`."""
    kind = assumption_set.run_kind
    with audit.change(actor, Permission.PREPARE):
        states.require_open(close)
        _require_basis(close, kind, "assumption_set")
        before = None
        if step:
            step = _as_seen(step, seen)
            before, segment = _facts(step), step.line.segment if step.line else None
            if step.run_kind.name != kind.name:
                raise refuse(_("Expected assumptions of the same run type."), key="assumption_set")
        elif not kind.values_segment:
            segment = None
        elif segment is None:
            raise refuse(_("Choose the segment to value."), key="segment")
        segments.require_active(segment)
        values = _with_slots(close, kind, segment, _checked(close, assumption_set, choices))
        if step and kind.opening_key:
            values[kind.opening_key] = step.choices[kind.opening_key]
        step = step or Step(close=close, line=copying.line_for(close, segment) if segment else None)
        step.assumption_set, step.choices = assumption_set, values
        step.to_confirm, step.problems, step.requested_by = [], [], None
        step.save()
        copying.complete(step)
        settle(close)
        audit.record(actor, Action.RECIPE_CHANGED, close, before=before, after=_facts(step))
    return step


def _require_basis(close: Close, kind: Kind, key: str) -> None:
    if kind.reported_on and kind.reported_on.name != close.basis:
        message = _(
            "This close is on the basis {basis}. A liability on the basis {other} cannot be added "
            "to it: give that basis a close of its own.",
            basis=close.basis_title,
            other=kind.reported_on.title,
        )
        raise refuse(message, key=key)


def _as_seen(step: Step, seen: str | None) -> Step:
    stored = Step.objects.filter(pk=step.pk).first()
    if stored is None:
        raise Conflict(_("{name} was deleted.", name=str(step)))
    if seen not in (None, version_of(stored)):
        raise Stale(_("Nothing was changed: someone edited this step meanwhile."))
    return stored


def _checked(
    close: Close, assumption_set: AssumptionSet, choices: Mapping[str, Any]
) -> dict[str, Any]:
    """With every default spelt out, as a run's are. The files are not read."""
    kind, assumptions = assumption_set.run_kind, assumptions_of(assumption_set)
    date_key = kind.case.special_fields.date
    choices = previews.without(choices, date_key, kind.opening_key)
    values = freezing.combine(kind, assumptions, choices)
    if date_key in kind.case.model_fields:
        values[date_key] = close.date
    references = ids_in(kind, values)

    def unread(key: str, schema: type[FileInput], reference: Any) -> FileInput:
        return schema.model_construct(file=str(schema.title))

    case = validate(kind.case, replace_files(kind.case, values, unread))
    spelt_out = case.model_dump(mode="json", exclude_none=True)
    values = replace_files(kind.case, spelt_out, lambda key, schema, file: references.get(key))
    return previews.without(freezing.choices_in(kind, values, assumptions), date_key)


def _with_slots(
    close: Close, kind: Kind, segment: Segment | None, choices: Mapping[str, Any]
) -> dict[str, Any]:
    def slot_id(key: str, schema: type[FileInput], reference: Any) -> int:
        owner = _owner(kind, segment, choices, key) if schema.per_segment else None
        if type(reference) is int and reference == NEW_SLOT:
            return close.slots.create(kind=schema.kind, segment=owner).pk
        known = close.slots.filter(kind=schema.kind, opens=False)
        slot = known.filter(pk=reference).first() if type(reference) is int else None
        if slot is None:
            message = _("Expected a file of this close of the type “{kind}”.", kind=schema.title)
            raise refuse(message, key=key)
        if owner and slot.segment not in (None, owner):
            message = _(
                "{name} belongs to the segment {segment}.",
                name=slot.title,
                segment=str(slot.segment),
            )
            raise refuse(message, key=key)
        return slot.pk

    return replace_files(kind.case, choices, slot_id)


def _owner(
    kind: Kind, segment: Segment | None, choices: Mapping[str, Any], key: str
) -> Segment | None:
    """A row of other segments belongs to the one that it names, or else is a part of its own."""
    together = kind.together
    if not (together and key.startswith(f"{together.key}.")):
        return segment
    name = name_key(choices[together.key][int(key.split(".")[1]) - 1][together.row_name])
    return next((one for one in Segment.objects.all() if name_key(one.name) == name), segment)


def settle(close: Close) -> None:
    """After any change of recipes: refuse what would count twice, and tidy what nothing reads."""
    plan = Plan(close)
    valued: set[int] = set()
    for step in plan.steps.values():
        if step in plan.chain(*plan.sources(step)):
            raise refuse(_("A step cannot use its own output."))
        if step.line and step.run_kind.reported_on:
            if step.line_id in valued:
                message = _(
                    "{segment} has a valuation in this close already, and is counted once. Change "
                    "that step, or remove it first.",
                    segment=str(step.line),
                )
                raise refuse(message)
            valued.add(step.line.pk)
        for other in Segment.objects.filter(pk__in=plan.valued_with(step)):
            copying.line_for(close, other)
    close.slots.filter(source=None).exclude(pk__in=[s.pk for s in plan.slots_read()]).delete()


def remove_step(*, actor: User, step: Step) -> None:
    with audit.change(actor, Permission.PREPARE):
        states.require_open(step.close)
        step = _as_seen(step, None)
        _require_unread(Plan(step.close), [step], step.feeds.all())
        audit.record(actor, Action.RECIPE_CHANGED, step.close, before=_facts(step))
        step.delete()
        settle(step.close)


def remove_segment(*, actor: User, line: Line, reason: str) -> None:
    """Its runs and files remain. The movement shows its opening figure as having left."""
    close = line.close
    with audit.change(actor, Permission.PREPARE):
        states.require_open(close)
        reason = cleaned(reason, "reason")
        plan = Plan(close)
        own = [step for step in plan.steps.values() if step.line_id == line.pk]
        _require_unread(plan, own, close.slots.filter(segment=line.segment))
        if not close.lines.filter(pk=line.pk).delete()[0]:
            raise Conflict(_("{name} was deleted.", name=str(line)))
        settle(close)
        facts = {"segment": line.segment.name, "reason": reason}
        audit.record(actor, Action.CLOSE_SEGMENT_REMOVED, close, after=facts)


def _require_unread(plan: Plan, leaving: Collection[Step], slots: Iterable[Slot]) -> None:
    gone = set(slots)
    for step in plan.steps.values():
        if step not in leaving and gone.intersection(plan.reads(step).values()):
            raise Conflict(_("The step {name} still uses it. Change that first.", name=str(step)))


def _facts(step: Step) -> dict[str, Any]:
    return {"step": f"{step} (#{step.pk})", "choices": json.dumps(step.choices, ensure_ascii=False)}
