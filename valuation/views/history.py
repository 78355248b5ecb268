"""The audit trail."""

from __future__ import annotations

from django.http import HttpResponse
from django.shortcuts import render

from simulations.errors import InputError
from valuation.forms.filters import EventFilter
from valuation.models import AuditEvent, Permission
from valuation.services import audit
from valuation.services.history import telling
from valuation.services.runs import official_results
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import listing, render_with_charts, send
from valuation.views.standings import trend_of


@page(Permission.READ)
def history(request: Request) -> HttpResponse:
    context = listing(request, AuditEvent.objects.all(), EventFilter)
    trend = trend_of(official_results.official_standings())
    context |= {"head": audit.head(), "trend": trend}
    context["narrowed"] = set(context["filters"].changed_data) - {"q"}
    return render_with_charts(request, "history/list.html", context, [trend])


@page(Permission.READ)
def export(request: Request) -> HttpResponse:
    events = listing(request, AuditEvent.objects.all(), EventFilter)["page"].paginator
    return send(request, audit.as_csv(events.object_list, telling.worded), None)


@page(Permission.READ)
def chain(request: Request) -> HttpResponse:
    return send(request, audit.whole_chain(), None)


@page(Permission.READ, GET + POST)
def verify(request: Request) -> HttpResponse:
    recorded = request.POST.get("head", "").strip()
    context: dict[str, object] = {"recorded": recorded}
    if request.method == "POST":
        try:
            context["verification"] = audit.verify_chain(actor=request.user, recorded_head=recorded)
        except InputError as error:
            context["problems"] = error.problems
    return render(request, "history/verified.html", context | {"head": audit.head()})
