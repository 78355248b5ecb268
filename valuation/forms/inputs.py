from __future__ import annotations

from typing import Any

from django import forms
from django.core.files.base import ContentFile
from django.utils.translation import gettext_lazy

from simulations.files import limits
from simulations.text import _
from valuation.forms.rendering import text_area
from valuation.models import Segment, Upload
from valuation.services.data.segments import active_segments
from valuation.services.texts import NAME_LENGTH

# Below Django's limit on a request's fields, even at three bytes a character.
MOST_PASTED = 800_000


class FileForm(forms.Form):
    """A file, or cells pasted from a spreadsheet, which become one."""

    file = forms.FileField(label=gettext_lazy("File"), required=False)
    # A tab at the start is an empty cell, so nothing is stripped.
    pasted = forms.CharField(
        label=gettext_lazy("Or paste cells from a spreadsheet"),
        help_text=gettext_lazy("Include the row of headers."),
        required=False,
        strip=False,
        widget=text_area(3),
    )

    def __init__(self, data: Any = None, files: Any = None, *, pasted: str = "") -> None:
        super().__init__(data, files, initial={"pasted": pasted})
        megabytes = limits.MAX_BYTES / limits.MEGABYTE
        self.fields["file"].help_text = str(
            _("Drop it here: CSV, TSV, xlsx, xls or ods, up to {mb:count} MB.", mb=megabytes)
        )
        for name, most, refusal in (
            (
                "file",
                limits.MAX_BYTES,
                _("The file is larger than the limit of {mb:count} MB.", mb=megabytes),
            ),
            ("pasted", MOST_PASTED, _("That is too much to paste. Save it as a file.")),
        ):
            self.fields[name].widget.attrs |= {"data-most": most, "data-too-large": str(refusal)}

    def clean(self) -> dict[str, Any]:
        file, pasted = self.cleaned_data.get("file"), self.cleaned_data.get("pasted", "")
        if file and pasted.split() == self.initial["pasted"].split():
            # The box still holds the cells of the earlier upload, which this file replaces.
            self.cleaned_data["pasted"] = ""
        elif file and pasted.strip():
            self.add_error("pasted", str(_("Choose a file or paste cells, but not both.")))
        elif pasted.strip():
            self.cleaned_data["file"] = ContentFile(
                pasted.encode(), name=f"{_('Pasted cells')}.tsv"
            )
        elif not file and not self.errors:
            self.add_error("file", str(_("Choose a file, or paste cells.")))
        return self.cleaned_data


class SaveUploadForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Name"), max_length=NAME_LENGTH)
    segment = forms.ModelChoiceField(
        Segment.objects.none(), label=gettext_lazy("Segment"), empty_label=gettext_lazy("Choose…")
    )
    reason = forms.CharField(label=gettext_lazy("What was corrected"), widget=text_area())

    def __init__(self, upload: Upload, data: Any = None) -> None:
        kept = {"name": upload.name, "segment": upload.segment, "reason": upload.reason}
        super().__init__(data, initial=kept)
        offered = active_segments(also=upload.segment)
        self.fields["segment"].queryset = offered  # type: ignore[attr-defined]
        if upload.replaces or hasattr(upload, "match") or not upload.schema.per_segment:
            del self.fields["segment"]
        if not upload.replaces:
            del self.fields["reason"]
