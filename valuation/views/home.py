from __future__ import annotations

from typing import Any

from django.http import HttpResponse

from valuation.models import Permission, Run
from valuation.services.closes import states
from valuation.services.runs import attention, official_results
from valuation.views.access import Request, page
from valuation.views.closes import grid_context
from valuation.views.common import render_with_charts
from valuation.views.standings import trend_of

SHOWN = 8


@page(Permission.READ)
def home(request: Request) -> HttpResponse:
    user = request.user
    standings = [each for each in official_results.official_standings() if not each.archived]
    mine = list(Run.objects.listed().filter(submitted_by=user)[:SHOWN])
    trend = trend_of(standings)
    context: dict[str, Any] = {
        "to_decide": attention.versions_to_decide(user),
        "to_finish": attention.versions_to_finish(user),
        "to_sign": attention.runs_to_sign(user)[:SHOWN],
        "mine": mine,
        "runs": mine or Run.objects.listed()[:SHOWN],
        "standings": standings,
        "trend": trend,
    }
    if close := states.current_close():
        context |= grid_context(request, close.pk)
        unlocked = states.listed().filter(locked=False, date__lt=close.date)  # type: ignore[misc]
        context["unlocked"] = unlocked.exclude(created_by=None)
    return render_with_charts(
        request, "closes/home.html" if close else "home.html", context, [trend]
    )
