"""Uploading: choose a file, see what was understood, then save it."""

from __future__ import annotations

from contextlib import suppress
from pathlib import PurePath
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from simulations.cases.fields import fields_of
from simulations.cases.kind import input_kinds
from simulations.errors import InputError
from simulations.files.source import FileInput
from simulations.text import _
from valuation.exports.downloads import Download
from valuation.exports.templates import template_csv, template_workbook
from valuation.forms.inputs import FileForm
from valuation.forms.layout import Layout
from valuation.forms.reading import ReadingForm
from valuation.forms.rendering import show_problems
from valuation.forms.schema import SchemaForm, editable
from valuation.models import Input, Match, Permission, Segment, Upload
from valuation.services.closes import drops
from valuation.services.data import examples, previews, unsaved, uploads
from valuation.services.errors import Stale
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import (
    announcing,
    kind_or_404,
    named_in_form,
    named_in_query,
    send,
)
from valuation.views.reviewing import Review, keep_description, wants_totals_only
from valuation.views.unsaved_uploads import ask_type, change_type

_DISCARDED_KEY = "upload-given-up"


def _schema_or_404(kind: str) -> type[FileInput]:
    if kind not in input_kinds():
        raise Http404
    return input_kinds()[kind]


@page(Permission.READ)
def template(request: Request, kind: str) -> HttpResponse:
    schema = _schema_or_404(kind)
    if "example" in request.GET:
        path = examples.files_in_example(kind_or_404(request.GET["example"])).get(kind)
        if path is None:
            raise Http404
        return send(request, Download(path.name, "text/csv", path.read_bytes()), None)
    download = template_workbook if request.GET.get("format") == "xlsx" else template_csv
    return send(request, download(schema), None)


def _typed_for_discarded(request: Request) -> dict[str, Any]:
    """What was typed for the upload that this one takes the place of."""
    kept: dict[str, Any] = request.session.get(_DISCARDED_KEY, {})
    return kept if kept.get("upload") == request.GET.get("instead_of", "") else {}


@page(Permission.PREPARE, GET + POST)
def new(request: Request, kind: str) -> HttpResponse:
    schema, kept = _schema_or_404(kind), _typed_for_discarded(request)
    fields, of_kind = editable(fields_of(schema)), Input.objects.filter(kind=kind)
    named = named_in_form(request, "replaces", of_kind) or named_in_query(
        request, "replaces", of_kind
    )
    # A redrawn form cannot warn of a newer correction, so it keeps the version that it named.
    redrawn = SchemaForm.only_reshaped(request.POST)
    replaces = named.latest if named and not redrawn else named
    earlier = kept.get("options") or (uploads.options_for_next(replaces) if replaces else None)
    form = FileForm(pasted=kept.get("pasted", ""))
    options = SchemaForm.showing(fields, earlier)
    if request.method == "POST":
        options = SchemaForm.posted(fields, request.POST)
        if redrawn or replaces != named:
            form = FileForm(pasted=request.POST.get("pasted", ""))
        else:
            form = FileForm(request.POST, request.FILES, pasted=kept.get("pasted", ""))
    if form.is_valid():
        try:
            mappings = previews.mapping_options(schema).keys() & (earlier or {})
            values = options.values() | {name: (earlier or {})[name] for name in mappings}
            upload = uploads.stage_upload(
                actor=request.user,
                kind=kind,
                file=form.cleaned_data["file"],
                name=kept.get("name") or (replaces.name if replaces else ""),
                segment=named_in_query(request, "segment", Segment.objects.all()),
                replaces=replaces,
                reason=kept.get("reason", ""),
                pasted=bool(form.cleaned_data["pasted"].strip()),
            )
            uploads.read_upload(actor=request.user, upload=upload, options=values)
        except InputError as error:
            show_problems(form, options.take_problems(error.problems))
        else:
            if kept:
                del request.session[_DISCARDED_KEY]
            return redirect(upload)
    context = {
        "kind": kind,
        "title": schema.title,
        "layouts": schema.layout,
        "form": form,
        "options": Layout(options),
        "replaces": replaces,
        "overtaken_by": replaces if replaces != named else None,
    }
    status = 409 if request.method == "POST" and replaces != named else 200
    return render(request, "inputs/new.html", context, status=status)


@page(Permission.PREPARE, POST)
def map_again(request: Request, pk: int) -> HttpResponse:
    saved = get_object_or_404(Input, pk=pk)
    try:
        return redirect(uploads.stage_saved_file(actor=request.user, saved=saved))
    except Stale as stale:
        messages.error(request, str(stale.problems[0]))
        return redirect(saved)


@page(Permission.PREPARE, GET + POST)
def review(request: Request, pk: int) -> HttpResponse:
    upload = Upload.objects.filter(pk=pk).first()
    if upload is None and wants_totals_only(request):
        return HttpResponse(status=204)
    if upload is None:
        messages.info(request, str(uploads.GONE))
        return redirect("inputs")
    uploads.require_owner(request.user, upload)
    # Whichever button was pressed, a file is never saved as a type other than the one in its box.
    retyped = request.POST.get("kind", "") not in ("", upload.kind)
    if retyped and not (ReadingForm.only_reshaped(request.POST) or wants_totals_only(request)):
        keep_description(request, upload)
        return change_type(request, upload)
    return Review(request, upload).respond() if upload.kind else ask_type(request, upload)


@page(Permission.PREPARE, POST)
def discard(request: Request, pk: int) -> HttpResponse:
    """Drop the file, and start again from everything else that was typed for it."""
    upload = Upload.objects.filter(pk=pk).first()
    if upload is None:
        messages.info(request, str(uploads.GONE))
        return redirect("inputs")
    uploads.require_owner(request.user, upload)
    if match := Match.objects.filter(upload=upload).first():
        with announcing(request, _("The upload was discarded.")):
            drops.leave_out(actor=request.user, match=match)
        return redirect(match.drop)
    if "for_good" in request.POST or not upload.kind:
        with announcing(request, _("The upload was discarded.")):
            uploads.discard_upload(actor=request.user, upload=upload)
        return redirect("uploads" if unsaved.uploads_of(request.user).exists() else "inputs")
    keep_description(request, upload)
    options = upload.options
    if "typed_in" in request.POST:
        with suppress(InputError):
            options = ReadingForm.sent_for(upload, request.POST).values()
    kept = {
        "upload": str(pk),
        "options": options,
        "pasted": uploads.pasted_cells(upload),
        "name": "" if upload.name == PurePath(upload.filename).stem else upload.name,
        "reason": upload.reason,
    }
    with announcing(request, _("The upload was discarded.")):
        uploads.discard_upload(actor=request.user, upload=upload)
        request.session[_DISCARDED_KEY] = kept
        named = {"segment": upload.segment_id, "replaces": upload.replaces_id, "instead_of": pk}
        query = {name: number for name, number in named.items() if number}
        return redirect(reverse("upload-new", args=[upload.kind], query=query))
    return redirect(upload)
