from django import forms
from django.utils.translation import gettext_lazy

from valuation.forms.rendering import text_area
from valuation.services.texts import NAME_LENGTH


class RevisionForm(forms.Form):
    note = forms.CharField(
        label=gettext_lazy("Note for the reviewer"),
        help_text=gettext_lazy("What changed, and why."),
        required=False,
        widget=text_area(),
    )
    revision = forms.IntegerField(widget=forms.HiddenInput, required=False)


class NewSetForm(RevisionForm):
    name = forms.CharField(label=gettext_lazy("Name of the set"), max_length=NAME_LENGTH)

    field_order = ["name"]
