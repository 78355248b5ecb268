"""Assumption sets: the editor, and the page on which a version is reviewed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from simulations.cases.fields import fields_of
from simulations.cases.kind import Kind, all_kinds, sequels_of
from simulations.errors import InputError
from simulations.text import _
from valuation.forms.assumptions import NewSetForm, RevisionForm
from valuation.forms.filters import VersionFilter
from valuation.forms.layout import Layout
from valuation.forms.rendering import show_problems
from valuation.forms.schema import SchemaForm, editable
from valuation.models import AssumptionVersion, Permission, Run
from valuation.services import assumptions, runs
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import announcing, kind_or_404, listing, named_in_query
from valuation.views.home import SHOWN

_VERSIONS = AssumptionVersion.objects.select_related("assumption_set", "author", "approved_by")


@page(Permission.READ)
def every_version(request: Request) -> HttpResponse:
    context = listing(request, _VERSIONS.all(), VersionFilter)
    return render(request, "assumptions/list.html", context | {"run_kinds": all_kinds()})


def _edit(
    request: Request,
    kind: Kind,
    form: RevisionForm,
    source: AssumptionVersion | None,
    save: Callable[..., AssumptionVersion],
) -> HttpResponse:
    fields = editable(fields_of(kind.assumptions))
    if request.method == "POST":
        settings = SchemaForm.posted(fields, request.POST)
    else:
        settings = SchemaForm.showing(fields, source.assumptions if source else None)
    if SchemaForm.only_reshaped(request.POST):
        form = type(form)(initial=request.POST.dict())
    elif form.is_valid():
        try:
            version = save(actor=request.user, values=settings.values(), **form.cleaned_data)
        except InputError as error:
            show_problems(form, settings.take_problems(error.problems))
        else:
            messages.success(request, str(_("The draft was saved.")))
            return redirect(version)
    context = {"kind": kind, "form": form, "settings": Layout(settings), "source": source}
    return render(request, "assumptions/form.html", context)


def _sequels(version: AssumptionVersion) -> list[Kind]:
    return sequels_of(version.assumption_set.kind, version.assumptions)


@page(Permission.PREPARE, GET + POST)
def new(request: Request, kind: str) -> HttpResponse:
    run_kind, source = kind_or_404(kind), named_in_query(request, "copy", _VERSIONS.all())
    initial = {}
    if source and run_kind in _sequels(source):
        initial["name"] = f"{source.assumption_set.name} ({run_kind.title})"
    elif source and source.run_kind != run_kind:
        source = None

    def save(revision: None, **given: Any) -> AssumptionVersion:
        return assumptions.create_set(kind=kind, copy_of=source, **given)

    return _edit(request, run_kind, NewSetForm(request.POST or None, initial=initial), source, save)


@page(Permission.PREPARE, GET + POST)
def edit(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(_VERSIONS, pk=pk)
    draft = assumptions.open_draft(version.assumption_set)
    if draft and draft != version and request.method != "POST":
        messages.info(request, str(_("This set already has a draft, shown here.")))
        return redirect("assumptions-edit", draft.pk)
    initial = {"revision": version.revision, "note": version.note if draft else ""}

    def save(**given: Any) -> AssumptionVersion:
        return assumptions.revise(version=version, **given)

    form = RevisionForm(request.POST or None, initial=initial)
    return _edit(request, version.run_kind, form, version, save)


@page(Permission.READ)
def review(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(_VERSIONS, pk=pk)
    open_to_change = version.status in (version.Status.DRAFT, version.Status.SUBMITTED)
    context = {
        "version": version,
        "rows": assumptions.settings_of(version),
        "files": version.inputs.select_related("segment", "created_by")
        .defer("preview")
        .annotate(corrected=F("correction")),
        "approved": assumptions.last_approved_before(version),
        "changes": assumptions.changes_in(version),
        "versions": version.assumption_set.versions.all(),
        "comments": version.comments.select_related("author"),
        "cannot_approve": assumptions.why_not_approve(request.user, version),
        "costs": runs.costs_of(version),
        "open_to_change": open_to_change,
        "sequels": _sequels(version),
        "runs": Run.objects.listed().filter(version=version)[:SHOWN],
    }
    return render(request, "assumptions/review.html", context)


@page(Permission.PREPARE, POST)
def submit(request: Request, pk: int) -> HttpResponse:
    version, form = get_object_or_404(_VERSIONS, pk=pk), RevisionForm(request.POST)
    revision = form.cleaned_data["revision"] if form.is_valid() else None
    with announcing(request, _("Submitted. A manager who did not edit it can now approve it.")):
        assumptions.submit(actor=request.user, version=version, revision=revision)
    return redirect(version)


@page(Permission.DECIDE, POST)
def approve(request: Request, pk: int) -> HttpResponse:
    version, reason = get_object_or_404(_VERSIONS, pk=pk), request.POST.get("reason", "")
    with announcing(request, _("{version} was approved", version=str(version))):
        assumptions.approve(actor=request.user, version=version, reason=reason)
    return redirect(version)


@page(Permission.DECIDE, POST)
def reject(request: Request, pk: int) -> HttpResponse:
    version, reason = get_object_or_404(_VERSIONS, pk=pk), request.POST.get("reason", "")
    with announcing(request, _("{version} was rejected", version=str(version))):
        assumptions.reject(actor=request.user, version=version, reason=reason)
    return redirect(version)


@page(Permission.PREPARE, POST)
def comment(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(_VERSIONS, pk=pk)
    with announcing(request, _("Your comment was added.")):
        assumptions.comment(actor=request.user, version=version, text=request.POST.get("text", ""))
    return redirect(version)


@page(Permission.PREPARE, POST)
def cost(request: Request, pk: int, baseline: int) -> HttpResponse:
    version, official = get_object_or_404(_VERSIONS, pk=pk), get_object_or_404(Run, pk=baseline)
    with announcing(request, _("The run was submitted. Its cost appears here when it is done.")):
        runs.run_for_cost(actor=request.user, version=version, baseline=official)
    return redirect(version)
