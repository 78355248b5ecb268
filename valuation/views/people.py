"""The administrator's pages."""

from __future__ import annotations

from django.forms import model_to_dict
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from simulations.errors import InputError
from simulations.text import _
from valuation.forms.filters import PersonFilter
from valuation.forms.people import PersonForm
from valuation.forms.rendering import show_problems
from valuation.models import Permission, User
from valuation.services import people
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import announcing, listing


@page(Permission.ADMINISTER)
def everyone(request: Request) -> HttpResponse:
    context = listing(request, User.objects.all(), PersonFilter)
    return render(request, "people/list.html", context)


@page(Permission.ADMINISTER, GET + POST)
def add(request: Request) -> HttpResponse:
    form = PersonForm(request.POST or None)
    if form.is_valid():
        try:
            added = people.add_person(actor=request.user, **form.cleaned_data)
        except InputError as error:
            show_problems(form, error.problems)
        else:
            return _show_link(request, added)
    return render(request, "people/person.html", {"form": form})


@page(Permission.ADMINISTER, GET + POST)
def person(request: Request, pk: int) -> HttpResponse:
    shown = get_object_or_404(User, pk=pk)
    form = PersonForm(request.POST or None, initial=model_to_dict(shown, people.DETAILS))
    form.fields["username"].disabled = True
    if form.is_valid():
        with announcing(request, _("Saved.")):
            people.change_person(actor=request.user, person=shown, **form.cleaned_data)
        return redirect(shown)
    context = {"form": form, "person": shown, "locked": people.is_locked(shown)}
    return render(request, "people/person.html", context)


@page(Permission.ADMINISTER, POST)
def password_link(request: Request, pk: int) -> HttpResponse:
    return _show_link(request, get_object_or_404(User, pk=pk))


def _show_link(request: Request, shown: User) -> HttpResponse:
    link = request.build_absolute_uri(people.password_link(actor=request.user, person=shown))
    return render(request, "people/link.html", {"person": shown, "link": link})


@page(Permission.ADMINISTER, POST)
def unlock(request: Request, pk: int) -> HttpResponse:
    locked = get_object_or_404(User, pk=pk)
    with announcing(request, _("{name} can sign in again.", name=str(locked))):
        people.unlock(actor=request.user, person=locked)
    return redirect(locked)
