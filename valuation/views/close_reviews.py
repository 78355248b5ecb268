"""Standing behind a close: its review, its lock, and its reproduction."""

from __future__ import annotations

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from simulations.errors import InputError
from simulations.text import _
from valuation.forms.closes import ReviewForm
from valuation.forms.rendering import show_problems
from valuation.models import Permission, SignOff
from valuation.services.closes import accepted, bridges, locking, reproducing, reviews
from valuation.services.errors import Stale
from valuation.views.access import GET, POST, Request, page
from valuation.views.closes import close_context, close_or_404
from valuation.views.common import announcing, posted_number

_REPRODUCTIONS_SHOWN = 5


@page(Permission.DECIDE, GET + POST)
def review(request: Request, pk: int) -> HttpResponse:
    context = close_context(request, pk, "review")
    close, board = context["close"], context["board"]
    reviewed = reviews.Review(board, request.user)
    form = ReviewForm(reviewed, request.POST.copy() or None)
    lock = "lock" in request.POST
    if form.is_valid():
        try:
            reviews.sign_close(actor=request.user, close=close, lock=lock, **form.values())
        except InputError as error:
            if isinstance(error, Stale):
                form.data["seen"] = reviewed.version  # type: ignore[index]
            show_problems(form, error.problems)
        else:
            done = _("The close is locked.") if lock else _("The segments were signed off.")
            messages.success(request, str(done))
            return redirect(close)
    context |= {"form": form, "review": reviewed, "bridge": bridges.of_close(board)}
    return render(request, "closes/review.html", context)


@page(Permission.READ)
def evidence(request: Request, pk: int) -> HttpResponse:
    context = close_context(request, pk, "evidence")
    close, board = context["close"], context["board"]
    asked = close.reproductions.select_related("requested_by")[:_REPRODUCTIONS_SHOWN]
    signed = SignOff.objects.filter(run__in=board.plan.runs, superseded_by=None)
    locks = close.locks.select_related("locked_by", "reopened_by")
    context |= {
        "outcomes": [reproducing.outcome_of(one) for one in asked],
        "sign_offs": signed.select_related("run__segment", "signed_by").order_by("id"),
        "locks": [(one, accepted.exceptions_of(one)) for one in locks],
    }
    return render(request, "closes/evidence.html", context)


@page(Permission.DECIDE, POST)
def reopen(request: Request, pk: int) -> HttpResponse:
    close = close_or_404(pk)
    with announcing(request, _("The close was reopened.")):
        locking.reopen(
            actor=request.user,
            close=close,
            reason=request.POST.get("reason", ""),
            seen=posted_number(request, "lock"),
        )
        return redirect(close)
    return redirect("close-evidence", pk)


@page(Permission.RECALCULATE, POST)
def reproduce(request: Request, pk: int) -> HttpResponse:
    with announcing(request, ""):
        reproducing.request_reproduction(actor=request.user, close=close_or_404(pk))
    return redirect("close-evidence", pk)
