"""The submit form."""

from __future__ import annotations

import uuid
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render

from simulations.cases.kind import Kind, all_kinds
from simulations.errors import InputError
from valuation.forms.layout import Layout
from valuation.forms.rendering import show_problems
from valuation.forms.runs import BasisForm, SubmitForm
from valuation.forms.schema import SchemaForm
from valuation.models import Permission, Run, Segment
from valuation.services import freezing, overview, runs, sequels
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import kind_or_404, named_in_query


@page(Permission.PREPARE)
def choose_kind(request: Request) -> HttpResponse:
    return render(request, "runs/kinds.html", {"run_kinds": all_kinds()})


def _origin(request: Request, kind: Kind) -> Run | None:
    """The run of another kind that this one starts from."""
    origin = named_in_query(request, "after", Run.objects.all())
    return origin if origin and kind in sequels.kinds_after(origin) else None


def _basis(request: Request, kind: Kind, model: Run | None, origin: Run | None) -> BasisForm:
    """What the query names. For the rest, what the last such run used, or the first on offer."""
    earlier = Run.objects.filter(kind=kind.name)
    segment = named_in_query(request, "segment", Segment.objects.all())
    segment = segment or (origin.segment if origin else None)
    last = model or (earlier.filter(segment=segment) if segment else earlier).first()
    segment = segment or (last and last.segment) or Segment.objects.first()
    versions = BasisForm(kind, None).versions
    usual = versions.filter(assumption_set=last.version.assumption_set) if last else versions
    likely = sequels.faithful_version(origin, versions) if origin else None
    if model and not likely:
        likely = versions.filter(pk=model.version_id).first()
    # On a submission the query is all that counts: other assumptions are never put in its place.
    fallback = None if request.method == "POST" else likely or usual.first() or versions.first()
    version = named_in_query(request, "version", versions.model.objects.all()) or fallback
    return BasisForm(kind, {"segment": segment and segment.pk, "version": version and version.pk})


@page(Permission.PREPARE, GET + POST)
def submit(request: Request, kind: str) -> HttpResponse:
    run_kind = kind_or_404(kind)
    model = named_in_query(request, "like", Run.objects.filter(kind=kind))
    origin = _origin(request, run_kind)
    basis = _basis(request, run_kind, model, origin)
    context: dict[str, Any] = {"kind": run_kind, "basis": basis, "model": model, "origin": origin}
    if not basis.is_valid():
        return render(request, "runs/submit.html", context)
    version, segment = basis.cleaned_data["version"], basis.cleaned_data.get("segment")
    fields = freezing.offered_fields(run_kind, version.assumptions)
    form = SubmitForm(request.POST or None)
    if request.method == "POST":
        choices = SchemaForm.posted(fields, request.POST)
    elif origin and origin.segment == segment:
        choices = SchemaForm.showing(fields, sequels.starting_choices(run_kind, origin, fields))
    elif model and model.segment == segment:
        choices = SchemaForm.showing(fields, model.choices)
    else:
        choices = SchemaForm.showing(fields, overview.suggested_choices(fields, segment))
    if SchemaForm.only_reshaped(request.POST):
        form = SubmitForm(initial=request.POST.dict())
    elif form.is_valid():
        try:
            run = runs.submit_run(
                actor=request.user,
                version=version,
                segment=segment,
                choices=choices.values(),
                title=form.cleaned_data["title"],
                idempotency_key=request.POST.get("idempotency_key", ""),
            )
        except InputError as error:
            show_problems(form, choices.take_problems(error.problems))
        else:
            return redirect(run)
    context |= {
        "form": form,
        # New on every showing: a form that comes back made no run, and its key may be spent.
        "idempotency_key": uuid.uuid4().hex,
        "corrected": runs.corrected_uses(model) if model else [],
        "choices": Layout(choices, segment),
        "version": version,
        "segment": segment,
        "changes": sequels.departures(origin, version) if origin else [],
    }
    return render(request, "runs/submit.html", context)
