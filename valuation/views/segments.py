from __future__ import annotations

from django.db.models import Count
from django.forms import model_to_dict
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from simulations.cases.kind import all_kinds
from simulations.errors import InputError
from valuation.forms.filters import SegmentFilter
from valuation.forms.rendering import show_problems
from valuation.forms.segments import SegmentForm
from valuation.models import Permission, Run, Segment
from valuation.services import inputs, overview, segments
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import listing, render_with_charts
from valuation.views.home import SHOWN, trend_of


@page(Permission.READ)
def every_segment(request: Request) -> HttpResponse:
    rows = Segment.objects.annotate(run_count=Count("runs")).order_by("name")
    context = listing(request, rows, SegmentFilter)
    return render(request, "segments/list.html", context)


@page(Permission.READ)
def segment(request: Request, pk: int) -> HttpResponse:
    shown = get_object_or_404(Segment, pk=pk)
    standings = overview.official_standings(shown)
    trend = trend_of(standings)
    context = {
        "segment": shown,
        "inputs": inputs.current_inputs().filter(segment=shown).select_related("created_by"),
        "run_kinds": [kind for kind in all_kinds() if kind.values_segment],
        "runs": Run.objects.listed().filter(segment=shown)[:SHOWN],
        "standings": standings,
        "trend": trend,
    }
    return render_with_charts(request, "segments/segment.html", context, [trend], shown)


@page(Permission.PREPARE, GET + POST)
def edit(request: Request, pk: int | None = None) -> HttpResponse:
    edited = get_object_or_404(Segment, pk=pk) if pk else None
    form = SegmentForm(request.POST or None, initial=model_to_dict(edited) if edited else None)
    if form.is_valid():
        try:
            saved = segments.save_segment(actor=request.user, segment=edited, **form.cleaned_data)
        except InputError as error:
            show_problems(form, error.problems)
        else:
            return redirect(saved)
    return render(request, "segments/form.html", {"form": form, "segment": edited})
