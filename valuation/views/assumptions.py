"""Assumption sets: the list, and the page on which a version is reviewed and decided."""

from __future__ import annotations

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from simulations.cases.kind import follow_ons_of
from simulations.text import _
from valuation.forms.filters import VersionFilter
from valuation.models import AssumptionVersion, Permission, Run
from valuation.services.assumptions import deciding, describing, drafting, summaries, workflow
from valuation.services.data import inputs
from valuation.services.runs import cost_summaries, costing
from valuation.views.access import POST, Request, page
from valuation.views.common import announcing, listing, number_in, posted_number
from valuation.views.home import SHOWN
from valuation.views.returning import typed_before

_VERSIONS = AssumptionVersion.objects.select_related("assumption_set", "author", "approved_by")


@page(Permission.READ)
def every_version(request: Request) -> HttpResponse:
    context = listing(request, _VERSIONS.all(), VersionFilter)
    return render(request, "assumptions/list.html", context)


@page(Permission.READ)
def review(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(_VERSIONS, pk=pk)
    # Read first: if they change while the rest is read, the decision is refused.
    approved, newest_input = describing.last_approved_before(version), inputs.newest_id()
    costs, submitted = cost_summaries.summaries_of(version), version.Status.SUBMITTED
    context: dict[str, Any] = {
        "version": version,
        "deciding": version.status == submitted and request.user.may(Permission.DECIDE),
        "costs": costs,
        "cost_cautions": list(cost_summaries.cautions(costs)),
    }
    if "X-Part" in request.headers:
        return render(request, "assumptions/cost.html", context | {"alone": True})
    revision_seen = number_in(typed_before(request).get("revision", ""))
    rows, changes = describing.settings_of(version), describing.changes_in(version)
    files = inputs.marked(version.inputs.select_related("segment", "created_by").defer("preview"))
    context |= {
        "rows": rows,
        "parts": summaries.parts_of(rows),
        "sentence": summaries.change_sentence(changes),
        "ranged": sum(bool(row.standard_range) for row in rows),
        "outside_count": sum(row.outside_range for row in rows),
        "unexplained": [row for row in rows if row.needs_reason],
        "outside": summaries.outside_and_unchanged(rows, changes),
        "files": files,
        "approved": approved,
        "newest_input": newest_input,
        "compared": describing.compared_with(version),
        "changes": changes,
        "reversed": [change.row.key for change in describing.reversals_in(version)],
        "waiting": deciding.others_waiting(version),
        "meanwhile": describing.changes_since(version, revision_seen),
        "versions": version.assumption_set.versions.all(),
        "comments": version.comments.select_related("author"),
        "cannot_approve": deciding.why_not_approve(request.user, version),
        "may_take_back": workflow.may_take_back(request.user, version),
        "follow_ons": follow_ons_of(version.assumption_set.kind, version.assumptions),
        "runs": Run.objects.listed().filter(version=version)[:SHOWN],
    }
    return render(request, "assumptions/review.html", context)


@page(Permission.PREPARE, POST)
def submit(request: Request, pk: int) -> HttpResponse:
    version, revision = get_object_or_404(_VERSIONS, pk=pk), posted_number(request, "revision")
    with announcing(request, _("Submitted. A manager who did not edit it can now approve it.")):
        deciding.submit(actor=request.user, version=version, revision=revision)
    return redirect(version)


@page(Permission.PREPARE, POST)
def discard(request: Request, pk: int) -> HttpResponse:
    version, revision = get_object_or_404(_VERSIONS, pk=pk), posted_number(request, "revision")
    with announcing(request, _("The draft was discarded.")):
        drafting.discard(actor=request.user, version=version, revision=revision)
    return redirect(version)


@page(Permission.PREPARE, POST)
def withdraw(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(_VERSIONS, pk=pk)
    with announcing(request, _("{version} was withdrawn", version=str(version))):
        deciding.withdraw(actor=request.user, version=version)
    return redirect(version)


@page(Permission.DECIDE, POST)
def approve(request: Request, pk: int) -> HttpResponse:
    version, reason = get_object_or_404(_VERSIONS, pk=pk), request.POST.get("reason", "")
    seen = {name: posted_number(request, name) for name in ("replaces", "newest_input")}
    with announcing(request, _("{version} was approved", version=str(version))):
        deciding.approve(actor=request.user, version=version, reason=reason, **seen)
    return redirect(version)


@page(Permission.DECIDE, POST)
def reject(request: Request, pk: int) -> HttpResponse:
    version, reason = get_object_or_404(_VERSIONS, pk=pk), request.POST.get("reason", "")
    with announcing(request, _("{version} was rejected", version=str(version))):
        deciding.reject(actor=request.user, version=version, reason=reason)
    return redirect(version)


@page(Permission.PREPARE, POST)
def comment(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(_VERSIONS, pk=pk)
    with announcing(request, _("Your comment was added.")):
        deciding.comment(actor=request.user, version=version, text=request.POST.get("text", ""))
    return redirect(version)


@page(Permission.PREPARE, POST)
def cost(request: Request, pk: int, baseline: int) -> HttpResponse:
    version, official = get_object_or_404(_VERSIONS, pk=pk), get_object_or_404(Run, pk=baseline)
    with announcing(request, _("The run was submitted. Its cost appears here when it is done.")):
        costing.run_for_cost(actor=request.user, version=version, baseline=official)
    return redirect(version)
