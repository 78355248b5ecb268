from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext, gettext_lazy

from simulations.cases.kind import Kind
from simulations.results import Check
from valuation.forms.rendering import text_area
from valuation.models import AssumptionVersion, Segment


class VersionField(forms.ModelChoiceField[AssumptionVersion]):
    def label_from_instance(self, obj: AssumptionVersion) -> str:
        return f"{obj} · {obj.get_status_display()}"


class BasisForm(forms.Form):
    """What to value and on which assumptions. The rest of the submit form follows from these."""

    segment = forms.ModelChoiceField(
        Segment.objects.all(), label=gettext_lazy("Segment"), empty_label=gettext_lazy("Choose…")
    )
    version = VersionField(
        AssumptionVersion.objects.none(), label=gettext_lazy("Assumptions"), empty_label=None
    )

    def __init__(self, kind: Kind, data: Any) -> None:
        super().__init__(data)
        self.versions = (
            AssumptionVersion.objects.select_related("assumption_set")
            .filter(assumption_set__kind=kind.name, status__in=AssumptionVersion.RUNNABLE)
            .order_by("status", "-id")
        )
        self.fields["version"].queryset = self.versions  # type: ignore[attr-defined]
        if not kind.values_segment:
            del self.fields["segment"]


class SubmitForm(forms.Form):
    title = forms.CharField(
        label=gettext_lazy("Title"),
        help_text=gettext_lazy("Optional. It helps to find the run later."),
        max_length=200,
        required=False,
    )


class SignOffForm(forms.Form):
    def __init__(self, failed: Sequence[Check], replacing: bool, data: Any = None) -> None:
        super().__init__(data)
        for check in failed:
            self.fields[f"reasons.{check.id}"] = forms.CharField(
                label=gettext("Why this failed check is acceptable: %(check)s")
                % {"check": check.title},
                help_text=str(check.message),
                widget=text_area(),
            )
        self.fields["note"] = forms.CharField(
            label=gettext("Why it replaces the official run") if replacing else gettext("Note"),
            required=replacing,
            widget=text_area(),
        )

    def reasons(self) -> dict[str, str]:
        return {
            name.removeprefix("reasons."): text
            for name, text in self.cleaned_data.items()
            if name != "note"
        }
