from __future__ import annotations

from typing import Any

from django import forms
from django.conf import settings
from django.core import signing
from django.http import QueryDict
from django.utils.translation import gettext, gettext_lazy

from valuation.models import Role, User
from valuation.services.accounts.people import LONGEST_TOKEN_DAYS, changes_since

_ROLES = {**dict(Role.choices), "": gettext_lazy("No access")}


class PersonForm(forms.Form):
    username = forms.CharField(label=gettext_lazy("User name"), max_length=150)
    first_name = forms.CharField(label=gettext_lazy("First name"), max_length=150, required=False)
    last_name = forms.CharField(label=gettext_lazy("Last name"), max_length=150, required=False)
    email = forms.EmailField(label=gettext_lazy("Email"), required=False)
    role = forms.ChoiceField(
        label=gettext_lazy("Role"),
        choices=_ROLES,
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
        help_text=gettext_lazy(
            "A deactivated person cannot sign in, and their sessions, API tokens and password "
            "links end for good. History keeps their name."
        ),
    )


class ChangePersonForm(PersonForm):
    """It carries the details that it showed, so that it cannot undo a change made meanwhile."""

    seen = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, person: User, editor: User, data: QueryDict | None = None) -> None:
        shown = {name: getattr(person, name) for name in PersonForm.base_fields}
        super().__init__(data, initial={**shown, "seen": signing.dumps(shown, salt=__name__)})
        self.person, self.editor = person, editor
        self.fields["username"].disabled = True
        if person == editor:
            for name in ("role", "is_active"):
                self.fields[name].disabled = True
                self.fields[name].help_text = gettext(
                    "Ask another administrator to change your own access."
                )

    def clean_seen(self) -> Any:
        signed = self.cleaned_data["seen"]
        try:
            return signing.loads(signed, salt=__name__) if signed else None
        except signing.BadSignature:
            raise forms.ValidationError(gettext("Open this page again.")) from None

    def meanwhile(self) -> list[tuple[Any, Any, Any]]:
        """What someone else changed: each label, with the value seen and the value now."""
        seen = self.cleaned_data["seen"]
        return [
            (self.fields[name].label, _in_words(name, seen[name]), _in_words(name, now))
            for name, now in changes_since(self.person, seen).items()
        ]

    def brought_up_to_date(self) -> ChangePersonForm:
        """The person as they are now, with only the editor's own edits on top."""
        form = ChangePersonForm(self.person, self.editor)
        for name, seen in self.cleaned_data["seen"].items():
            if self.cleaned_data[name] != seen:
                form.initial[name] = self.cleaned_data[name]
        return form


def _in_words(name: str, value: Any) -> Any:
    if isinstance(value, bool):
        return gettext("Yes") if value else gettext("No")
    return _ROLES[value] if name == "role" else value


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
