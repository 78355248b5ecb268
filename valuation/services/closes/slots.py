"""The files of a close: which are needed, and which saved input each one is."""

from __future__ import annotations

from django.db.models import QuerySet

from simulations.cases.labels import label_of
from simulations.errors import refuse
from simulations.files.findings import first_few
from simulations.text import Text, _
from valuation.models import Action, Close, Input, Permission, Slot, User
from valuation.services import audit
from valuation.services.closes import states
from valuation.services.closes.plans import Plan
from valuation.services.closes.undated import next_options as next_options
from valuation.services.data import inputs
from valuation.services.errors import Conflict, Stale

_READERS_NAMED = 2


def droppable(close: Close) -> list[Slot]:
    """The slots that some step reads, and that take a file."""
    return [slot for slot in Plan(close).slots_read() if not slot.source_id]


def labels(close: Close, plan: Plan | None = None) -> dict[int, Text]:
    """By slot, its segment, the setting that reads it and, where two are alike, who reads it."""
    plan = plan or Plan(close)
    found: dict[int, Text] = {}
    readers: dict[int, dict[str, None]] = {}
    for step in plan.steps.values():
        for key, slot in plan.reads(step).items():
            together = step.run_kind.together
            in_a_row = together and key.startswith(f"{together.key}.")
            label = slot.title if in_a_row else label_of(step.run_kind.case, step.choices, key)
            found.setdefault(slot.pk, f"{slot.segment} · {label}" if slot.segment else str(label))
            reader = step.line if step.line and not slot.segment else step.assumption_set
            readers.setdefault(slot.pk, {})[str(reader)] = None
    plain = list(found.values())
    for pk, label in found.items():
        if plain.count(label) > 1:
            names = ", ".join(map(str, first_few(list(readers[pk]), _READERS_NAMED)))
            found[pk] = f"{label} ({names})"
    named = list(found.values())
    for place, (pk, label) in enumerate(found.items()):
        if named.count(label) > 1:
            found[pk] = f"{label} {named[: place + 1].count(label)}"
    return found


def candidates(slot: Slot) -> QuerySet[Input]:
    """The saved inputs that it could take."""
    alike = inputs.current_inputs().filter(kind=slot.kind, segment=slot.segment_id)
    return alike.exclude(source_run__trial=True)


def choose_input(*, actor: User, slot: Slot, saved: Input | None, seen: int | None = None) -> None:
    """None empties it. `seen` is the id of the input that the person saw there, or 0 for none."""
    with audit.change(actor, Permission.PREPARE):
        states.require_open(slot.close)
        stored = Slot.objects.filter(pk=slot.pk).select_related("input").first()
        if stored is None or stored.source_id:
            raise Conflict(_("The recipe no longer takes a file here."))
        before = stored.input.latest if stored.input else None
        if seen not in (None, before.pk if before else 0):
            raise Stale(
                _(
                    "Nothing was changed: {label} became {name} meanwhile.",
                    label=str(slot),
                    name=str(before or "—"),
                )
            )
        if saved and saved.latest != saved:
            raise Stale(_("{name} has been corrected already.", name=str(saved)))
        if saved and not candidates(slot).filter(pk=saved.pk).exists():
            message = _("Expected a saved file for {label}, and not a trial's.", label=str(slot))
            raise refuse(message, key="input")
        slot.input = saved
        slot.save(update_fields=["input"])
        if before != saved:
            old, new = ({str(slot): f"{one} (#{one.pk})" if one else ""} for one in (before, saved))
            audit.record(actor, Action.FILE_CHOSEN, slot.close, before=old, after=new)
