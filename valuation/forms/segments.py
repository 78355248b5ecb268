from collections.abc import Mapping
from typing import Any, Self

from django import forms
from django.utils.translation import gettext_lazy

from valuation.forms.rendering import text_area
from valuation.models import Segment
from valuation.services.texts import NAME_LENGTH


class SegmentForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Name"), max_length=NAME_LENGTH)
    description = forms.CharField(
        label=gettext_lazy("Description"), required=False, widget=text_area()
    )
    # The values when the form was opened, to notice a colleague's change since.
    seen_name = forms.CharField(widget=forms.HiddenInput, required=False)
    seen_description = forms.CharField(widget=forms.HiddenInput, required=False)

    @classmethod
    def showing(cls, segment: Segment, typed: Mapping[str, str] | None = None) -> Self:
        stored = {"name": segment.name, "description": segment.description}
        seen = {f"seen_{key}": text for key, text in stored.items()}
        return cls(initial=stored | seen | dict(typed or {}))

    def values(self) -> dict[str, Any]:
        return {key: self.cleaned_data[key] for key in ("name", "description")}

    def seen(self) -> dict[str, str] | None:
        seen = {key: self.cleaned_data[f"seen_{key}"] for key in self.values()}
        return seen if seen["name"] else None
