"""The editor of an assumption set."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from simulations.cases.fields import fields_of
from simulations.cases.kind import Kind, follow_ons_of
from simulations.errors import InputError
from simulations.text import _
from valuation.forms.assumptions import NewSetForm, RevisionForm
from valuation.forms.layout import Layout
from valuation.forms.merging import merged
from valuation.forms.rendering import show_problems
from valuation.forms.schema import SchemaForm, editable
from valuation.models import AssumptionVersion, Permission
from valuation.services import audit
from valuation.services.assumptions import deciding, describing, drafting, starting, workflow
from valuation.services.errors import Stale
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import kind_or_404, named_in_form, named_in_query

_VERSIONS = AssumptionVersion.objects.select_related("assumption_set")
_DRAFT = AssumptionVersion.Status.DRAFT
_SAVED = _("The draft was saved.")


def _settings(request: Request, kind: Kind, values: Mapping[str, Any] | None) -> SchemaForm:
    fields = editable(fields_of(kind.assumptions))
    if request.method == "POST":
        return SchemaForm.posted(fields, request.POST)
    return SchemaForm.showing(fields, values)


def _form(request: Request, form_class: type[RevisionForm], initial: Any) -> RevisionForm:
    if SchemaForm.only_reshaped(request.POST):
        return form_class(initial=request.POST.dict())
    return form_class(request.POST or None, initial=initial)


@page(Permission.PREPARE, GET + POST)
def new(request: Request, kind: str) -> HttpResponse:
    run_kind, source = kind_or_404(kind), named_in_query(request, "copy", _VERSIONS.all())
    initial = {}
    if source and run_kind in follow_ons_of(source.assumption_set.kind, source.assumptions):
        initial["name"] = f"{source.assumption_set.name} ({run_kind.title})"
    elif source and source.run_kind != run_kind:
        source = None
    values = source.assumptions if source else None
    if from_template := not source and "blank" not in request.GET:
        values = starting.template_values(run_kind)
        # The reviewer would otherwise not know that some figures may be nobody's own.
        initial["note"] = str(_("Started from the illustrative template."))
    form, settings = _form(request, NewSetForm, initial), _settings(request, run_kind, values)
    if form.is_valid():
        try:
            draft = drafting.create_set(
                actor=request.user,
                kind=kind,
                name=form.cleaned_data["name"],
                values=settings.values(),
                note=form.cleaned_data["note"],
                copy_of=source,
            )
        except InputError as error:
            show_problems(form, settings.take_problems(error.problems))
        else:
            messages.success(request, str(_SAVED))
            return redirect(draft)
    context = {"kind": run_kind, "form": form, "settings": Layout(settings), "source": source}
    context["starting"] = starting.start_of(run_kind, from_template=from_template)
    return render(request, "assumptions/form.html", context)


def _initial_values(version: AssumptionVersion) -> dict[str, Any]:
    return {
        "source": version.pk,
        "revision": version.revision,
        "status": version.status,
        "newest": drafting.newest_id(version.assumption_set),
        "note": version.note if version.status == _DRAFT else "",
    }


@page(Permission.PREPARE, GET + POST)
def edit(request: Request, pk: int) -> HttpResponse:
    first = get_object_or_404(_VERSIONS, pk=pk)
    draft = drafting.open_draft(first.assumption_set)
    if draft and draft != first and request.method != "POST":
        messages.info(request, str(_("This set already has a draft, shown here.")))
        return redirect("assumptions-edit", draft.pk)
    # Once a colleague's version has been merged in, the form goes on from that one.
    version = named_in_form(request, "source", first.assumption_set.versions.all()) or first
    form = _form(request, RevisionForm, _initial_values(version))
    settings = _settings(request, version.run_kind, version.assumptions)
    context: dict[str, Any] = {"kind": version.run_kind, "source": version}
    if form.is_valid():
        given = {key: value for key, value in form.cleaned_data.items() if key != "source"}
        try:
            saved = drafting.revise(
                actor=request.user,
                version=version,
                values=settings.values(),
                also_from=first,
                **given,
            )
        except Stale:
            context |= _merged_editor(version, form.cleaned_data, settings)
        except InputError as error:
            show_problems(form, settings.take_problems(error.problems))
        else:
            messages.success(request, str(_SAVED))
            return redirect(saved)
    if "settings" not in context:
        context |= {"form": form, "settings": Layout(settings)}
        now = _initial_values(version)
        context["outdated"] = any(
            str(form[key].value()) != str(now[key]) for key in ("revision", "newest")
        )
    context["waiting"] = deciding.others_waiting(context["source"])
    return render(request, "assumptions/form.html", context)


def _merged_editor(
    version: AssumptionVersion, seen: dict[str, Any], mine: SchemaForm
) -> dict[str, Any]:
    """The editor's context, with what was typed merged into whatever was saved meanwhile."""
    theirs = (
        drafting.open_draft(version.assumption_set)
        or drafting.version_after(version, seen["newest"] or version.pk)
        or version
    )
    opened = describing.content_at(version, seen["revision"])
    settings = merged(
        opened=SchemaForm.showing(mine.fields, opened["assumptions"]),
        mine=mine,
        theirs=SchemaForm.showing(mine.fields, theirs.assumptions),
    )
    initial = _initial_values(theirs)
    was = opened["note"] if seen["status"] == _DRAFT else ""
    if initial["note"] in ("", was, seen["note"]):
        initial["note"] = seen["note"]
    elif seen["note"] not in ("", was):
        initial["note"] += "\n" + seen["note"]
    return {
        "source": theirs,
        "form": RevisionForm(initial=initial),
        "settings": Layout(settings),
        "overtaken_by": audit.events_of(theirs).filter(action__in=workflow.STEPS).first(),
        "meanwhile": describing.changes_from(version.run_kind, opened["assumptions"], theirs),
    }
