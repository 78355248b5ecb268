"""Work that is waiting or under way."""

from __future__ import annotations

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django_htmx.http import (
    HttpResponseClientRefresh,
    HttpResponseStopPolling,
    trigger_client_event,
)

from simulations.text import _
from valuation.forms.filters import JobFilter
from valuation.models import Job, Permission
from valuation.services.queue import jobs
from valuation.views.access import POST, Request, page
from valuation.views.common import PAGE_SIZE, announcing, listing
from valuation.views.returning import local


def with_subjects() -> QuerySet[Job]:
    return Job.objects.select_related(
        "owner", "run", "reproduction__run", "comparison", "movement", "upload"
    )


@page(Permission.READ)
def queue(request: Request) -> HttpResponse:
    active = with_subjects().filter(status__in=Job.ACTIVE).order_by("-status", "id")
    ended = with_subjects().exclude(status__in=Job.ACTIVE).exclude(purpose__in=Job.READING)
    context = listing(request, ended.order_by("-id"), JobFilter)
    context["active"] = Paginator(active, PAGE_SIZE).get_page(request.GET.get("active"))
    return render(request, "runs/queue.html", context)


@page(Permission.READ)
def progress(request: Request, pk: int) -> HttpResponse:
    """Polled while the job lasts. Then the page reloads, or only the part of it that waits."""
    job = get_object_or_404(Job, pk=pk)
    if not job.active and "X-Part" in request.headers:
        return trigger_client_event(HttpResponseStopPolling(), "job-ended")
    if not job.active:
        return HttpResponseClientRefresh()
    return render(request, "parts/progress_bar.html", {"job": job})


@page(Permission.READ, POST)
def cancel(request: Request, pk: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk)
    with announcing(request, _("It was cancelled.")):
        jobs.cancel(actor=request.user, job=job)
    return redirect(local(request.POST.get("next", "")) or job.subject or "queue")
