from __future__ import annotations

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy

from valuation.models import Role
from valuation.services.people import LONGEST_TOKEN_DAYS


class PersonForm(forms.Form):
    username = forms.CharField(label=gettext_lazy("User name"), max_length=150)
    first_name = forms.CharField(label=gettext_lazy("First name"), max_length=150, required=False)
    last_name = forms.CharField(label=gettext_lazy("Last name"), max_length=150, required=False)
    email = forms.EmailField(label=gettext_lazy("Email"), required=False)
    role = forms.ChoiceField(
        label=gettext_lazy("Role"),
        choices=[*Role.choices, ("", gettext_lazy("No access"))],
        initial=Role.ANALYST,
        required=False,
        help_text=gettext_lazy(
            "Analysts prepare and run. Managers also approve and sign off. Auditors read and "
            "reproduce. Administrators read and manage people."
        ),
    )
    is_active = forms.BooleanField(
        label=gettext_lazy("Active"),
        initial=True,
        required=False,
        help_text=gettext_lazy("A deactivated person cannot sign in. History keeps their name."),
    )


class LanguageForm(forms.Form):
    language = forms.ChoiceField(label=gettext_lazy("Language"), choices=settings.LANGUAGES)


class ResetForm(forms.Form):
    email = forms.EmailField(label=gettext_lazy("Email"))


class TokenForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("What it is for"), max_length=100)
    days = forms.IntegerField(
        label=gettext_lazy("Days until it expires"),
        initial=90,
        min_value=1,
        max_value=LONGEST_TOKEN_DAYS,
    )
    read_only = forms.BooleanField(label=gettext_lazy("Read-only"), required=False)
