"""A step of a recipe is the submit form, with a close's files in place of saved inputs."""

from __future__ import annotations

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy

from simulations.cases.fields import SchemaField
from simulations.text import Text, _
from valuation.forms.layout import Control, Layout
from valuation.forms.schema import Fields, SchemaForm
from valuation.models import AssumptionSet, Close, Segment, Slot, Step
from valuation.services.closes import recipes, slots
from valuation.services.closes.plans import Plan
from valuation.services.data import freezing
from valuation.services.data.segments import active_segments


class SetField(forms.ModelChoiceField[AssumptionSet]):
    def label_from_instance(self, obj: AssumptionSet) -> str:
        return f"{obj.run_kind.title} · {obj}"


class StepForm(forms.Form):
    """What to value and on which assumptions. The rest of the form follows from these."""

    segment = forms.ModelChoiceField(
        Segment.objects.none(), label=gettext_lazy("Segment"), empty_label=None
    )
    assumption_set = SetField(
        AssumptionSet.objects.none(),
        label=gettext_lazy("Assumptions"),
        help_text=gettext_lazy("The step always runs on their approved version."),
        empty_label=None,
    )

    def __init__(
        self, close: Close, chosen: AssumptionSet, segment: Segment | None, step: Step | None
    ) -> None:
        super().__init__(initial={"assumption_set": chosen, "segment": segment})
        fields: dict[str, Any] = self.fields
        offered = (
            AssumptionSet.objects.filter(kind=chosen.kind) if step else recipes.sets_for(close)
        )
        fields["assumption_set"].queryset = offered.order_by("kind", "name")
        fields["segment"].queryset = active_segments(also=segment)
        if step or not chosen.run_kind.values_segment:
            del fields["segment"]


def step_fields(assumption_set: AssumptionSet) -> Fields:
    """The close gives the date and the opening position."""
    kind = assumption_set.run_kind
    offered = freezing.offered_fields(kind, recipes.assumptions_of(assumption_set))
    given = (kind.case.special_fields.date, kind.opening_key)
    return {key: field for key, field in offered.items() if key not in given}


def offered_slots(plan: Plan, kind: str, segment: Segment | None, step: Step | None) -> list[Slot]:
    """Market data, the segment's own files, and outputs. With no segment, any segment's."""
    return [
        slot
        for slot in plan.slots.values()
        if slot.kind == kind and not slot.opens and not (step and slot.source_id == step.pk)
        if segment is None or slot.segment in (None, segment)
    ]


def suggested_choices(plan: Plan, fields: Fields, segment: Segment | None) -> dict[str, Any]:
    """What the close has already, an output before a file, and a new file where one is required."""

    def first(key: str, field: SchemaField) -> int | None:
        assert field.file_input
        offered = offered_slots(plan, field.file_input.kind, segment, None)
        offered.sort(key=lambda slot: not slot.source_id)
        usual = offered and field.setting and not field.setting.advanced
        if field.info.is_required() or usual:
            return offered[0].pk if offered else recipes.NEW_SLOT
        return None

    files = {key: field for key, field in fields.items() if field.file_input and not field.many}
    return {key: first(key, field) for key, field in files.items()}


def leave_other_segments_files(
    choices: SchemaForm, fresh: SchemaForm, plan: Plan, segment: Segment | None
) -> None:
    """Once another segment is chosen, its own file or a new one takes the place of each."""
    others = {str(s.pk) for s in plan.slots.values() if s.segment not in (None, segment)}
    for key, field in choices.fields.items():
        if field.file_input and choices.typed.get(key) in others and not field.many:
            choices.typed[key] = fresh.typed.get(key) or str(recipes.NEW_SLOT)


class StepLayout(Layout):
    def __init__(
        self, form: SchemaForm, plan: Plan, segment: Segment | None, step: Step | None, others: str
    ) -> None:
        self.plan, self.step, self.labels = plan, step, slots.labels(plan.close, plan)
        super().__init__(form, segment, others=others)

    def offer_files(self, control: Control, kind: str) -> None:
        segment = None if control.key.startswith(f"{self.others}.") else self.segment
        offered = offered_slots(self.plan, kind, segment, self.step)
        control.options += [(str(slot.pk), self._label(slot)) for slot in offered]
        control.options.append((str(recipes.NEW_SLOT), _("A new file, given at each close")))

    def _label(self, slot: Slot) -> Text:
        if not slot.source_id:
            return _("The close's file: {label}", label=self.labels.get(slot.pk, str(slot)))
        source = self.plan.steps[slot.source_id]
        feeds = {feed.key: feed.label for feed in source.run_kind.feeds}
        label = feeds.get(slot.output, slot.title)
        return _("{output}, from the step {step}", output=label, step=str(source))
