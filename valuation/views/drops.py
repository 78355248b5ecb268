"""Drop a close's files at once, then confirm where they go on one page."""

from __future__ import annotations

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from simulations.errors import InputError, Problem
from simulations.text import _
from valuation.forms.drops import DropForm
from valuation.models import Drop, Permission
from valuation.services.closes import drop_saving, drops, running
from valuation.services.closes.drop_reviews import Review
from valuation.views.access import GET, POST, Request, page
from valuation.views.closes import close_context, close_or_404
from valuation.views.common import posted_number
from valuation.views.returning import keep_typed, typed_before


@page(Permission.PREPARE, GET + POST)
def dropped(request: Request, pk: int) -> HttpResponse:
    if request.method == "POST":
        files = request.FILES.getlist("files")
        try:
            drops.add_files(actor=request.user, close=close_or_404(pk), files=files)
        except InputError as error:
            _announce(request, error)
        return redirect("close-drop", pk)
    context = close_context(request, pk, "drop")
    drop = context["drop"] = drops.drop_of(context["close"], request.user)
    if drop and not (drop.job and drop.job.active):
        context["form"] = DropForm(Review(drop), typed_before(request))
    return render(request, "closes/drop.html", context)


@page(Permission.PREPARE, POST)
def answer(request: Request, pk: int) -> HttpResponse:
    """Each of the page's buttons first keeps what was typed on it."""
    close = close_or_404(pk)
    drop = drops.drop_of(close, request.user)
    if drop is None:
        messages.info(request, str(drops.GONE))
        return redirect(close)
    try:
        if "discard" in request.POST:
            drops.discard(actor=request.user, drop=drop)
            messages.success(request, str(_("The dropped files were discarded.")))
            return redirect(close)
        shown = _apply(request, drop)
        if opened := drop.matches.filter(pk=posted_number(request, "open") or 0).first():
            return redirect(opened.reading)
        if "confirm" in request.POST and shown is None:
            messages.info(request, str(_("Your changes were applied. Check them, then confirm.")))
        elif "confirm" in request.POST:
            return _confirm(request, drop, shown or "")
    except InputError as error:
        keep_typed(request)
        _announce(request, error)
    return redirect(drop)


def _announce(request: Request, error: InputError) -> None:
    for problem in error.problems:
        plain = problem.key in ("files", "reason")
        messages.error(request, str(problem.message if plain else problem))


def _apply(request: Request, drop: Drop) -> str | None:
    """What was shown, or None if a match or an option was changed, and must be shown again.

    One bad value does not lose the others.
    """
    actor, data, form = request.user, request.POST, DropForm(Review(drop))
    shown = request.GET.get("shown", "")
    current = shown == form.review.shown
    ticks = form.ticks(data, current=current)
    drops.answer(actor=actor, drop=drop, ticks=ticks, reason=data.get("reason"))
    changed = False
    problems: list[Problem] = []
    for option in (option for fields in form.files for option in fields.options):
        try:
            changes = option.changes(data, current=current)
            for match in option.matches if changes else ():
                drops.change_options(actor=actor, match=match, changes=changes)
                changed = True
        except InputError as error:
            problems += error.problems
    # All are worked out first, since two files may be changing places.
    moves = [(fields.review, fields.places(data)) for fields in form.files]
    for review, places in moves:
        if places is not None:
            drops.place_file(actor=actor, file=review.file, places=places)
            # Leaving out a file that had no place alters nothing that was shown.
            changed |= bool(places or review.placed)
    if changed or "confirm" not in data:
        drops.read(actor=actor, drop=drop)
    if problems:
        raise InputError(*problems)
    return None if changed else shown


def _confirm(request: Request, drop: Drop, shown: str) -> HttpResponse:
    done = drop_saving.confirm(actor=request.user, drop=drop, shown=shown)
    said = [_("Files saved for this close: {count:count}.", count=len(done.saved))]
    if done.unchanged:
        said.append(_("Already there, and left as they were: {count:count}.", count=done.unchanged))
    messages.success(request, " ".join(map(str, said)))
    if request.POST["confirm"] == "run":
        try:
            running.run_all(actor=request.user, close=drop.close)
        except InputError as error:
            _announce(request, error)
    if done.waiting:
        messages.warning(request, str(_("The files below could not be read, and were not saved.")))
    return redirect(drop if done.waiting else drop.close)
