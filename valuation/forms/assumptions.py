from django import forms
from django.utils.translation import gettext_lazy

from valuation.forms.rendering import hidden_number, text_area
from valuation.services.texts import NAME_LENGTH


class RevisionForm(forms.Form):
    note = forms.CharField(
        label=gettext_lazy("Note for the reviewer"),
        help_text=gettext_lazy("What changed, and why."),
        required=False,
        widget=text_area(),
    )
    # To notice a colleague's save: the version that was opened, its revision and status at that
    # time, and the newest version then in its set.
    source = hidden_number()
    revision = hidden_number()
    status = forms.CharField(widget=forms.HiddenInput, required=False)
    newest = hidden_number()


class NewSetForm(RevisionForm):
    name = forms.CharField(label=gettext_lazy("Name of the set"), max_length=NAME_LENGTH)

    field_order = ["name"]
