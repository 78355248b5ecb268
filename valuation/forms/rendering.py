from __future__ import annotations

from collections.abc import Iterable

from django import forms
from django.forms.renderers import TemplatesSetting

from simulations.errors import Problem


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


def show_problems(form: forms.BaseForm, problems: Iterable[Problem]) -> None:
    """Put each of a service's problems beside its field, or else at the top of the form."""
    for problem in problems:
        if problem.key in form.fields:
            form.add_error(problem.key, str(problem if problem.file else problem.message))
        else:
            form.add_error(None, str(problem))


def text_area(rows: int = 2) -> forms.Textarea:
    return forms.Textarea(attrs={"rows": rows})


def hidden_number() -> forms.IntegerField:
    return forms.IntegerField(widget=forms.HiddenInput, required=False)
