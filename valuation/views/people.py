"""The administrator's pages."""

from __future__ import annotations

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from simulations.errors import InputError
from simulations.text import _
from valuation.forms.filters import PersonFilter
from valuation.forms.people import ChangePersonForm, PersonForm
from valuation.forms.rendering import show_problems
from valuation.models import Permission, Role, User
from valuation.services.accounts import people
from valuation.services.errors import Conflict
from valuation.views import repeats, unsaved
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import announcing, listing

_LINK_ISSUED = _("The link was issued already, and is not shown again. If it is lost, get another.")


@page(Permission.ADMINISTER)
def everyone(request: Request) -> HttpResponse:
    context = listing(request, User.objects.all(), PersonFilter)
    return render(request, "people/list.html", context)


def _role_asked_for(request: Request) -> dict[str, str]:
    role = request.GET.get("role", "")
    return {"role": role} if role in Role.values else {}


@page(Permission.ADMINISTER, GET + POST)
def add(request: Request) -> HttpResponse:
    if next_page := repeats.page_for(request):
        messages.warning(request, str(_LINK_ISSUED))
        return redirect(next_page)
    form = PersonForm(request.POST or None, initial=_role_asked_for(request))
    if form.is_valid():
        try:
            added = people.add_person(actor=request.user, **form.cleaned_data)
        except InputError as error:
            show_problems(form, error.problems)
        else:
            if not added.is_active:
                messages.success(request, str(_("Saved.")))
                return redirect(added)
            return _show_link(request, ChangePersonForm(added, request.user))
    return render(request, "people/person.html", {"form": form})


@page(Permission.ADMINISTER, GET + POST)
def person(request: Request, pk: int) -> HttpResponse:
    shown = get_object_or_404(User, pk=pk)
    form = ChangePersonForm(shown, request.user, request.POST or None)
    if not form.is_bound:
        unsaved.restore(request, form)
    elif form.is_valid():
        try:
            people.change_person(actor=request.user, person=shown, **form.cleaned_data)
        except Conflict:
            shown.refresh_from_db()
            return _show(request, form.brought_up_to_date(), meanwhile=form.meanwhile())
        except InputError as error:
            show_problems(form, error.problems)
        else:
            messages.success(request, str(_("Saved.")))
            return redirect(shown)
    return _show(request, form)


def _show(request: Request, form: ChangePersonForm, **more: Any) -> HttpResponse:
    context = {"form": form, "person": form.person, "locked": people.is_locked(form.person)}
    more["address"] = form.person.get_absolute_url()
    return render(request, "people/person.html", context | more)


@page(Permission.ADMINISTER, GET + POST)
def password_link(request: Request, pk: int) -> HttpResponse:
    shown = get_object_or_404(User, pk=pk)
    if request.method != "POST":
        # Showing a link leaves this address in the browser's history, so a GET can arrive.
        return redirect(shown)
    if next_page := repeats.page_for(request):
        messages.warning(request, str(_LINK_ISSUED))
        return unsaved.back_to(request, next_page)
    form = ChangePersonForm(shown, request.user)
    unsaved.fill(form, request.POST)
    try:
        return _show_link(request, form)
    except Conflict as error:
        messages.error(request, str(error))
        return unsaved.back_to(request, shown.get_absolute_url())


def _show_link(request: Request, form: ChangePersonForm) -> HttpResponse:
    path = people.password_link(actor=request.user, person=form.person)
    repeats.remember(request, form.person.get_absolute_url())
    return _show(request, form, link=request.build_absolute_uri(path))


@page(Permission.ADMINISTER, POST)
def unlock(request: Request, pk: int) -> HttpResponse:
    locked = get_object_or_404(User, pk=pk)
    with announcing(request, _("{name} can sign in again.", name=str(locked))):
        people.unlock(actor=request.user, person=locked)
    return unsaved.back_to(request, locked.get_absolute_url())
