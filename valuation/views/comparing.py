"""Two runs side by side."""

from __future__ import annotations

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from simulations.units import Unit
from valuation.charts.history import attribution_chart
from valuation.charts.spec import Axis
from valuation.models import Job, Permission, Run
from valuation.services.runs import comparisons, results, shares
from valuation.services.runs.differences import differences_between
from valuation.views.access import POST, Request, page
from valuation.views.common import named_in_query, render_with_charts

_OFFERED = 100


@page(Permission.READ)
def compare(request: Request) -> HttpResponse:
    finished = Run.objects.listed().exclude(result_sha256="")
    before, after = (named_in_query(request, name, finished) for name in ("before", "after"))
    if after and "before" not in request.GET:
        alike = finished.filter(kind=after.kind, segment=after.segment).exclude(pk=after.pk)
        before = after.baseline or alike.filter(official=True).first() or alike.first()  # type: ignore[misc]
    context: dict[str, Any] = {"before": before, "after": after, "offered": finished[:_OFFERED]}
    if before and after:
        context |= _differences(before, after)
    return render_with_charts(request, "runs/compare.html", context, [context.get("chart")])


def _differences(before: Run, after: Run) -> dict[str, Any]:
    comparison = comparisons.latest_comparison(before, after)
    context: dict[str, Any] = {
        "pair": [before, after],
        "of_totals": bool(shares.shares_of(before) or shares.shares_of(after)),
        "same_kind": before.kind == after.kind,
        "differences": differences_between(before, after),
        "comparison": comparison,
    }
    if comparison and comparison.job.status == Job.Status.DONE:
        steps = comparisons.attribution(comparison)
        bars = [
            (f"#{before.pk}", before.headline or 0.0),
            *((step.label, step.change) for step in steps),
            (f"#{after.pk}", after.headline or 0.0),
        ]
        label = results.result_of(after).figures[after.run_kind.headline].label
        chart = attribution_chart(bars, Axis(label, Unit(after.headline_unit)))
        context |= {"steps": steps, "chart": chart, "total": bars[-1][1] - bars[0][1]}
    return context


@page(Permission.RECALCULATE, POST)
def attribute(request: Request, before: int, after: int) -> HttpResponse:
    first, second = (get_object_or_404(Run, pk=pk) for pk in (before, after))
    return redirect(comparisons.request_comparison(actor=request.user, before=first, after=second))
