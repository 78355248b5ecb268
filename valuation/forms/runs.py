from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext, gettext_lazy

from simulations.cases.kind import Kind
from simulations.results import Check
from valuation.forms.rendering import text_area
from valuation.models import AssumptionVersion, Segment
from valuation.services.data.segments import active_segments, why_closed


class VersionField(forms.ModelChoiceField[AssumptionVersion]):
    def label_from_instance(self, obj: AssumptionVersion) -> str:
        return f"{obj} · {obj.get_status_display()}"


def runnable_versions(kind: Kind, also: AssumptionVersion | None = None) -> QuerySet[Any]:
    """The approved ones first."""
    offered = Q(status__in=AssumptionVersion.RUNNABLE) | Q(pk=also.pk if also else 0)
    versions = AssumptionVersion.objects.filter(offered, assumption_set__kind=kind.name)
    return versions.select_related("assumption_set").order_by("status", "-id")


class BasisForm(forms.Form):
    """What to value and on which assumptions. The rest of the submit form follows from these.

    A segment or version that can no longer be used stays chosen, with an error, so that the rest
    of the form keeps what was typed.
    """

    segment = forms.ModelChoiceField(
        Segment.objects.none(), label=gettext_lazy("Segment"), empty_label=None
    )
    version = VersionField(
        AssumptionVersion.objects.none(), label=gettext_lazy("Assumptions"), empty_label=None
    )

    def __init__(self, version: AssumptionVersion, segment: Segment | None) -> None:
        super().__init__({"version": version.pk, "segment": segment and segment.pk})
        fields: dict[str, Any] = self.fields
        fields["version"].queryset = runnable_versions(version.run_kind, also=version)
        if segment:
            fields["segment"].queryset = active_segments(also=segment)
        else:
            del fields["segment"]

    def clean_segment(self) -> Segment:
        segment: Segment = self.cleaned_data["segment"]
        if reason := why_closed(segment):
            raise forms.ValidationError(str(reason))
        return segment

    def clean_version(self) -> AssumptionVersion:
        version: AssumptionVersion = self.cleaned_data["version"]
        if version.status not in version.RUNNABLE:
            reason = gettext("These assumptions can no longer be run. Choose others.")
            raise forms.ValidationError(reason)
        return version


class SubmitForm(forms.Form):
    title = forms.CharField(
        label=gettext_lazy("Title"),
        help_text=gettext_lazy("Optional. It helps to find the run later."),
        max_length=200,
        required=False,
    )


class SignOffForm(forms.Form):
    def __init__(
        self, failed: Sequence[Check], replacing: bool, data: Any = None, *, revised: bool = False
    ) -> None:
        super().__init__(data)
        for check in failed:
            self.fields[f"reasons.{check.id}"] = forms.CharField(
                label=gettext("Why this failed check is acceptable: %(check)s")
                % {"check": check.title},
                help_text=str(check.finding),
                widget=text_area(),
            )
        # The service asks for this reason, after it has shown any correction that was not seen.
        why = gettext("Say why this run should be official, though its data have changed.")
        self.fields["note"] = forms.CharField(
            label=gettext("Why it replaces the official run") if replacing else gettext("Note"),
            help_text=why if revised else "",
            required=replacing,
            widget=text_area(),
        )

    def reasons(self) -> dict[str, str]:
        return {
            name.removeprefix("reasons."): text
            for name, text in self.cleaned_data.items()
            if name != "note"
        }
