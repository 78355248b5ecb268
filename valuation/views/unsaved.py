"""Keep what was typed in a form while another of its buttons, such as Revoke, does its work."""

from __future__ import annotations

from django import forms
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect

_KEY = "unsaved_form"


def back_to(request: HttpRequest, path: str) -> HttpResponse:
    typed = request.POST.copy()
    typed.pop("csrfmiddlewaretoken", None)
    request.session[_KEY] = {path: typed.urlencode()}
    return redirect(path)


def restore(request: HttpRequest, form: forms.Form) -> None:
    """Fill the form with what `back_to` kept for this page, and then forget it."""
    fill(form, QueryDict(request.session.pop(_KEY, {}).get(request.path)))


def fill(form: forms.Form, typed: QueryDict) -> None:
    """Put what was typed in as initial values, so that a half-finished form shows no errors."""
    if typed.keys() & form.fields.keys():
        for name, field in form.fields.items():
            if not field.disabled:
                form.initial[name] = field.widget.value_from_datadict(typed, {}, name)
