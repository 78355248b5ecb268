"""Readiness, workers, waits and failures, for whoever runs the installation."""

from __future__ import annotations

from django.http import HttpResponse
from django.shortcuts import render

from valuation.models import Job, Permission
from valuation.services.operations import health
from valuation.services.queue import presence
from valuation.views.access import Request, page
from valuation.views.queue import with_subjects

FAILURES_SHOWN = 10


@page(Permission.ADMINISTER)
def overview(request: Request) -> HttpResponse:
    failed = with_subjects().filter(status=Job.Status.FAILED).order_by("-finished_at")
    context = {
        "readiness": [health.readiness(part) for part in health.PARTS],
        "depth": health.depth(),
        "workers": health.workers(),
        "engine": presence.engine(),
        "periods": health.periods(),
        "failures": failed[:FAILURES_SHOWN],
    }
    return render(request, "operations/overview.html", context)
