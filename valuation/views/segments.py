from __future__ import annotations

from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from simulations.cases.kind import all_kinds
from simulations.errors import InputError
from simulations.text import _
from valuation.forms.filters import ORIGINS, SegmentFilter
from valuation.forms.rendering import show_problems
from valuation.forms.segments import SegmentForm
from valuation.models import Input, Permission, Run, Segment
from valuation.services.data import inputs, segments
from valuation.services.errors import Stale
from valuation.services.runs import official_results
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import PAGE_SIZE, announcing, listing, render_with_charts
from valuation.views.home import SHOWN
from valuation.views.standings import has_trend, trend_of


@page(Permission.READ)
def every_segment(request: Request) -> HttpResponse:
    rows = Segment.objects.annotate(run_count=Count("runs")).order_by("archived", "name")
    context = listing(request, rows, SegmentFilter)
    standings = official_results.official_standings()
    context["rows"] = [
        (one, [each for each in standings if each.segment == one]) for one in context["page"]
    ]
    return render(request, "segments/list.html", context)


@page(Permission.READ)
def segment(request: Request, pk: int) -> HttpResponse:
    shown = get_object_or_404(Segment, pk=pk)
    standings = official_results.official_standings(shown)
    trend = trend_of(standings)
    own = inputs.current_inputs().filter(segment=shown)
    uploaded = inputs.marked(own.filter(source_run=None).select_related("created_by"))
    runs = Run.objects.listed().filter(segment=shown)
    context = {
        "segment": shown,
        "inputs": uploaded[:PAGE_SIZE],
        # As the lists that these counts lead to, with earlier versions.
        "file_counts": Input.objects.filter(segment=shown).aggregate(
            **{origin: Count("pk", filter=test) for origin, test in ORIGINS.items()}
        ),
        "run_count": shown.runs.count(),
        "run_kinds": [kind for kind in all_kinds() if kind.values_segment],
        "runs": runs[:SHOWN],
        "standings": standings,
        "trend": trend,
        "has_trend": has_trend(standings),
    }
    return render_with_charts(request, "segments/segment.html", context, [trend], shown)


@page(Permission.PREPARE, GET + POST)
def edit(request: Request, pk: int | None = None) -> HttpResponse:
    edited = get_object_or_404(Segment, pk=pk) if pk else None
    form = SegmentForm.showing(edited) if edited else SegmentForm()
    changes: list[tuple[Any, str, str]] = []
    if request.method == "POST":
        form = SegmentForm(request.POST)
    if form.is_valid():
        values, seen = form.values(), form.seen()
        try:
            saved = segments.save_segment(actor=request.user, segment=edited, seen=seen, **values)
        except Stale as error:
            assert edited
            assert seen
            messages.error(request, str(error))
            edited.refresh_from_db()
            changes = [
                (form[key].label, text, getattr(edited, key))
                for key, text in seen.items()
                if text.split() != getattr(edited, key).split()
            ]
            form = SegmentForm.showing(edited, {k: v for k, v in values.items() if v != seen[k]})
        except InputError as error:
            show_problems(form, error.problems)
        else:
            return redirect(saved)
    context = {"form": form, "segment": edited, "changes": changes}
    return render(request, "segments/form.html", context)


@page(Permission.PREPARE, POST)
def archive(request: Request, pk: int, archived: bool) -> HttpResponse:
    shown = get_object_or_404(Segment, pk=pk)
    done = _("The segment was archived.") if archived else _("The segment was restored.")
    with announcing(request, done):
        segments.set_archived(actor=request.user, segment=shown, archived=archived)
    return redirect(shown)
