from django import forms
from django.utils.translation import gettext_lazy

from valuation.forms.rendering import text_area
from valuation.services.texts import NAME_LENGTH


class SegmentForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Name"), max_length=NAME_LENGTH)
    description = forms.CharField(
        label=gettext_lazy("Description"), required=False, widget=text_area()
    )
