"""Uploading: choose a file, see what was understood, then save it."""

from __future__ import annotations

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from simulations.cases.fields import fields_of
from simulations.cases.kind import input_kinds
from simulations.errors import InputError, problems_from_json
from simulations.files.source import FileInput
from simulations.text import _
from valuation.exports.templates import template_csv, template_workbook
from valuation.forms.inputs import FileForm, SaveUploadForm
from valuation.forms.layout import Layout
from valuation.forms.reading import ReadingForm, ReadingLayout
from valuation.forms.rendering import show_problems
from valuation.forms.schema import SchemaForm, editable
from valuation.models import Input, Permission, Segment, Upload
from valuation.services import inputs, uploads
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import announcing, named_in_query, render_with_charts, send
from valuation.views.inputs import understood


def _schema_or_404(kind: str) -> type[FileInput]:
    if kind not in input_kinds():
        raise Http404
    return input_kinds()[kind]


@page(Permission.READ)
def template(request: Request, kind: str) -> HttpResponse:
    schema = _schema_or_404(kind)
    download = template_workbook if request.GET.get("format") == "xlsx" else template_csv
    return send(request, download(schema), None)


@page(Permission.PREPARE, GET + POST)
def new(request: Request, kind: str) -> HttpResponse:
    schema = _schema_or_404(kind)
    fields = editable(fields_of(schema))
    replaces = named_in_query(request, "replaces", Input.objects.filter(kind=kind))
    if replaces:
        inputs.require_current(replaces)
    form = FileForm()
    options = SchemaForm.showing(fields, replaces.options if replaces else None)
    if request.method == "POST":
        form, options = (
            FileForm(request.POST, request.FILES),
            SchemaForm.posted(fields, request.POST),
        )
    if form.is_valid():
        try:
            values = options.values()
            if replaces and "columns" in replaces.options:
                values["columns"] = replaces.options["columns"]
            upload = uploads.stage_upload(
                actor=request.user,
                kind=kind,
                file=form.cleaned_data["file"],
                name=replaces.name if replaces else "",
                segment=named_in_query(request, "segment", Segment.objects.all()),
                replaces=replaces,
            )
            uploads.read_upload(actor=request.user, upload=upload, options=values)
            if remembered := uploads.remembered_columns(upload):
                values["columns"] = remembered[1]
                uploads.read_upload(actor=request.user, upload=upload, options=values)
                messages.info(
                    request,
                    str(_("The columns were chosen as for {name}.", name=str(remembered[0]))),
                )
        except InputError as error:
            show_problems(form, options.take_problems(error.problems))
        else:
            return redirect(upload)
    context = {
        "kind": kind,
        "title": schema.title,
        "layouts": schema.layout,
        "form": form,
        "options": Layout(options),
        "replaces": replaces,
    }
    return render(request, "inputs/new.html", context)


@page(Permission.PREPARE, GET + POST)
def review(request: Request, pk: int) -> HttpResponse:
    upload = Upload.objects.filter(pk=pk).first()
    if upload is None:
        messages.info(request, str(uploads.GONE))
        return redirect("inputs")
    uploads.require_owner(request.user, upload)
    # A file that a worker read has had no chance to use the choice, so it is filled in here.
    remembered = uploads.remembered_columns(upload) if upload.job else None
    options = ReadingForm.of(upload, {"columns": remembered[1]} if remembered else {})
    problems = problems_from_json(upload.problems)
    form = SaveUploadForm(upload, request.POST if "save" in request.POST else None)
    try:
        if request.method == "POST":
            options = ReadingForm.posted(options.fields, request.POST)
            values = options.values()
            if "save" not in request.POST or not uploads.read_with(upload, values):
                uploads.read_upload(actor=request.user, upload=upload, options=values)
                if "save" in request.POST:
                    messages.info(
                        request, str(_("The options changed. Check the file, then save."))
                    )
                return redirect(upload)
        if form.is_valid():
            saved = uploads.save_upload(actor=request.user, upload=upload, **form.cleaned_data)
            messages.success(request, str(_("{name} was saved.", name=str(saved))))
            return redirect(saved)
    except InputError as error:
        problems = list(error.problems)
    problems = options.take_problems(problems)
    if form.is_bound:
        show_problems(form, problems)
        problems = []
    context: dict[str, Any] = {
        "upload": upload,
        "title": upload.schema.title,
        "form": form,
        "options": ReadingLayout(options, upload),
        "remembered": remembered and remembered[0],
        "problems": problems,
    } | (understood(request, upload.preview) if upload.preview else {})
    return render_with_charts(request, "inputs/upload.html", context, [context.get("chart")])


@page(Permission.PREPARE, POST)
def discard(request: Request, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload, pk=pk)
    with announcing(request, _("The upload was discarded.")):
        uploads.discard_upload(actor=request.user, upload=upload)
    kept = {"segment": upload.segment_id, "replaces": upload.replaces_id}
    query = {name: number for name, number in kept.items() if number}
    return redirect(reverse("upload-new", args=[upload.kind], query=query))
