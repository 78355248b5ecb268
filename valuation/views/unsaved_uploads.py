"""Files dropped on Data or on a segment, from the drop until each has a type."""

from __future__ import annotations

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from simulations.cases.kind import input_kinds
from simulations.errors import InputError, problems_from_json
from simulations.text import _
from valuation.models import Permission, Segment, Upload
from valuation.services.data import examples, file_types, unsaved, uploads
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import announcing, kind_or_404, named_in_form, number_in


def type_context(upload: Upload) -> dict[str, Any]:
    """The context of `inputs/type.html`."""
    guess = file_types.guess_for(upload)
    return {
        "upload": upload,
        "recognised": bool(upload.kind and guess and guess.kind == upload.kind),
        "examined": guess is not None,
        "possible": list(guess.titles.items()) if guess else [],
        "may_change_type": unsaved.may_change_type(upload),
    }


def _row(upload: Upload) -> dict[str, Any]:
    return type_context(upload) | {
        "untried": unsaved.is_untried(upload),
        "problems": problems_from_json(upload.problems),
    }


@page(Permission.PREPARE, GET + POST)
def every_upload(request: Request) -> HttpResponse:
    """The page asks for one file after another to be examined, so that no request is long."""
    if "example" in request.POST:
        return _use_example(request)
    if "discard" in request.POST:
        return _discard_all(request)
    if request.method == "POST" and "examine" not in request.POST:
        return _drop(request)
    waiting = unsaved.uploads_of(request.user).select_related("segment", "job")
    refusal = None
    if upload := named_in_form(request, "examine", waiting):
        try:
            unsaved.examine(actor=request.user, upload=upload)
        except InputError as error:
            refusal = error.problems[0]
    rows = [_row(upload) for upload in waiting]
    context = {
        "rows": rows,
        "refusal": refusal,
        "untried": next((row["upload"] for row in rows if row["untried"]), None),
        "reading": any(upload.job and upload.job.active for upload in waiting),
    }
    return render(request, "inputs/unsaved.html", context)


def _discard_all(request: Request) -> HttpResponse:
    """Those that the page showed, since another tab may have added one."""
    shown = filter(None, map(number_in, request.POST.get("shown", "").split()))
    waiting = unsaved.uploads_of(request.user)
    for upload in waiting.filter(pk__in=list(shown)):
        with announcing(request, ""):
            uploads.discard_upload(actor=request.user, upload=upload)
    return redirect("uploads" if waiting.exists() else "inputs")


def _use_example(request: Request) -> HttpResponse:
    kind = kind_or_404(request.POST["example"])
    done = _("The example's segment and files were saved. Archive the segment when you are done.")
    with announcing(request, done):
        examples.save_example(actor=request.user, kind=kind)
    return redirect("home")


def _drop(request: Request) -> HttpResponse:
    segment = named_in_form(request, "segment", Segment.objects.all())
    added: list[Upload] = []
    with announcing(request, ""):
        files = request.FILES.getlist("files")
        added, problems = unsaved.add_files(actor=request.user, files=files, segment=segment)
        for problem in problems:
            messages.error(request, str(problem))
        if not (added or problems):
            messages.error(request, str(_("Those are system files, which hold no data.")))
        if len(added) == 1:
            unsaved.examine(actor=request.user, upload=added[0])
    if len(added) == 1:
        return redirect(added[0])
    return redirect("uploads" if added else segment or "inputs")


def ask_type(request: Request, upload: Upload) -> HttpResponse:
    """The page of an upload that has no type yet."""
    with announcing(request, ""):
        unsaved.examine(actor=request.user, upload=upload)
    if upload.kind:
        return redirect(upload)
    context = _row(upload)
    layouts = [(kind, title, input_kinds()[kind].layout) for kind, title in context["possible"]]
    return render(request, "inputs/ask_type.html", context | {"layouts": layouts})


def change_type(request: Request, upload: Upload) -> HttpResponse:
    with announcing(request, ""):
        unsaved.change_type(actor=request.user, upload=upload, kind=request.POST["kind"])
    return redirect(upload)
