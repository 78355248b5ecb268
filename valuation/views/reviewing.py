"""The page of an upload: what was understood, its questions and control totals, then saving."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from simulations.errors import InputError, Problem, problems_from_json
from simulations.text import _
from valuation.forms.inputs import SaveUploadForm
from valuation.forms.questions import Questions, ticks_in
from valuation.forms.reading import ReadingForm, ReadingLayout
from valuation.forms.rendering import show_problems
from valuation.models import Close, Drop, Input, Segment, Upload
from valuation.services.closes import drop_saving, drops
from valuation.services.data import (
    control_totals,
    file_types,
    inputs,
    previews,
    remembering,
    spare_columns,
    unsaved,
    uploads,
)
from valuation.services.errors import Stale
from valuation.views.access import Request
from valuation.views.common import named_in_form, posted_number, render_with_charts
from valuation.views.inputs import understood
from valuation.views.unsaved_uploads import type_context


def keep_description(request: Request, upload: Upload) -> None:
    """Save the name, segment, reason and ticks, so that they survive a rereading of the file."""
    if "name" not in request.POST:
        return
    if "segment" in request.POST:
        upload.segment = named_in_form(request, "segment", Segment.objects.all())
    upload.name, upload.reason = request.POST["name"], request.POST.get("reason", "")
    upload.ticked = ticks_in(request.POST)
    # A redrawing may cross with the press of a button, whose values are the later ones.
    if not ReadingForm.only_reshaped(request.POST):
        uploads.describe_upload(
            actor=request.user,
            upload=upload,
            name=upload.name,
            segment=upload.segment,
            reason=upload.reason,
        )
        uploads.keep_ticks(actor=request.user, upload=upload, wordings=upload.ticked)


def wants_totals_only(request: Request) -> bool:
    """The page asks for them again when the segment or the date changes."""
    return request.headers.get("HX-Target") == "period"


class Review:
    """One request for the page."""

    def __init__(self, request: Request, upload: Upload) -> None:
        self.request, self.upload = request, upload
        self.saving = "save" in request.POST
        keep_description(request, upload)
        # Set if the file was dropped on a close, and saving it makes it the close's.
        self.placed = drop_saving.placed_for(upload)
        self.form = SaveUploadForm(upload, request.POST if self.saving else None)
        self.problems = problems_from_json(upload.problems)
        self.overtaken_by: Input | None = None
        self.unanswered = False
        if request.method == "POST":
            self.options = ReadingForm.sent_for(upload, request.POST)
        else:
            self.options = ReadingForm.of(upload, {})

    def respond(self) -> HttpResponse:
        if self.request.method == "POST" and not ReadingForm.only_reshaped(self.request.POST):
            try:
                if not self._take_options():
                    return redirect(self.upload)
                if saved := self._save():
                    messages.success(self.request, str(_("{name} was saved.", name=str(saved))))
                    return redirect(self._next_page() or saved)
            except Stale:
                uploads.correct_latest(actor=self.request.user, upload=self.upload)
                self.overtaken_by = self.upload.replaces
            except InputError as error:
                self.problems = list(error.problems)
        return self._show()

    def _next_page(self) -> Drop | Close | str | None:
        if self.placed is None:
            more = file_types.guess_for(self.upload) and unsaved.uploads_of(self.request.user)
            return "uploads" if more else None
        close = self.placed.target.close
        return drops.drop_of(close, self.request.user) or close

    def _take_options(self) -> bool:
        """Whether to go on and save. With the options sent, the file must read as it was shown."""
        upload, typed = self.upload, self.options.values()
        shown = self.request.POST.get("shown") or _fingerprint(upload)
        ticked = list(upload.ticked)
        options = spare_columns.as_before(upload, remembering.for_its_segment(upload, typed))
        uploads.take_options(actor=self.request.user, upload=upload, options=options)
        as_typed = (upload.options, upload.ticked) == (typed, ticked)
        as_shown = bool(upload.preview) and as_typed and _fingerprint(upload) == shown
        if self.saving and not as_shown:
            messages.info(self.request, str(_("The options changed. Check the file, then save.")))
        return self.saving and as_shown

    def _save(self) -> Input | None:
        upload = self.upload
        # It may have been read again since the request began.
        self.placed = drop_saving.placed_for(upload)
        self.problems = inputs.date_problems(uploads.draft_of(upload, upload.options))
        refused = bool(self.problems)
        if uploads.lacks_date(upload):
            self.problems = [Problem(_("Give the date of the data."), key="date")]
        self.unanswered = not refused and uploads.has_unanswered(upload)
        if not self.form.is_valid():
            return None
        if posted_number(self.request, "replaces") not in (None, upload.replaces_id):
            self.overtaken_by = upload.replaces
        if self.problems or self.unanswered or self.overtaken_by:
            return None
        save = drop_saving.save_upload if self.placed else uploads.save_upload
        return save(actor=self.request.user, upload=upload, **self.form.cleaned_data)

    def _draft(self) -> Input | None:
        """As at the date in the form, which the file may not have been read with yet."""
        upload = self.upload
        if upload.preview is None:
            return None
        if previews.takes_date(upload.schema):
            with suppress(InputError):
                date = self.options.typed.get("date") or None
                return uploads.draft_of(upload, {**upload.options, "date": date})
        return uploads.draft_of(upload, upload.options)

    def _show(self) -> HttpResponse:
        upload, draft = self.upload, self._draft()
        problems = self.options.take_problems(
            self.problems or (inputs.date_problems(draft) if draft else [])
        )
        if self.form.is_bound:
            show_problems(self.form, problems)
            problems = []
        layout = ReadingLayout(
            self.options, upload, remembering.last_upload(upload, draft.as_of if draft else None)
        )
        context: dict[str, Any] = type_context(upload) | {
            "placed": self.placed,
            "title": upload.schema.title,
            "per_segment": upload.schema.per_segment,
            "form": self.form,
            "options": layout,
            "questions": Questions(upload, draft, layout),
            "totals_only": wants_totals_only(self.request),
            "unanswered": self.unanswered,
            "shown": _fingerprint(upload),
            "problems": problems,
            "overtaken_by": self.overtaken_by,
        }
        if draft:
            context |= {"draft": draft, "control": control_totals.control_totals(draft)}
        if wants_totals_only(self.request):
            return render(self.request, "inputs/period.html", context)
        if draft:
            context |= understood(self.request, draft.preview)
        charts = [context.get("chart")]
        return render_with_charts(self.request, "inputs/upload.html", context, charts)


def _fingerprint(upload: Upload) -> str:
    return previews.fingerprint(upload.preview) if upload.preview else ""
