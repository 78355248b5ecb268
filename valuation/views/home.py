from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from django.http import HttpResponse

from valuation.models import Drop, Permission, Run, User
from valuation.services.closes import states
from valuation.services.data import unsaved
from valuation.services.runs import attention, first_steps, official_results
from valuation.views.access import Request, page
from valuation.views.closes import grid_context
from valuation.views.common import render_with_charts
from valuation.views.standings import trend_of

SHOWN = 8


def _waiting_for(user: User) -> dict[str, Any]:
    """Everything, but for runs: they may be hundreds, so the rest are counted and linked to."""
    if not user.may(Permission.PREPARE):
        return {}
    to_sign = attention.runs_to_sign(user)
    lists: dict[str, Sequence[Any]] = {
        "to_decide": list(attention.versions_to_decide(user)),
        "to_finish": list(attention.versions_to_finish(user)),
        "to_confirm": list(Drop.objects.filter(owner=user).select_related("close__entity")),
    }
    counts = {"sign_count": to_sign.count(), "unsaved_count": unsaved.uploads_of(user).count()}
    total = sum(map(len, lists.values())) + sum(counts.values())
    return {**lists, **counts, "to_sign": to_sign[:SHOWN], "waiting_count": total}


@page(Permission.READ)
def home(request: Request) -> HttpResponse:
    user = request.user
    standings = [each for each in official_results.official_standings() if not each.archived]
    mine = list(Run.objects.listed().filter(submitted_by=user)[:SHOWN])
    trend = trend_of(standings)
    context: dict[str, Any] = {
        **_waiting_for(user),
        "first": None if first_steps.are_over() else first_steps.FirstSteps(),
        "mine": mine,
        "runs": mine or Run.objects.listed()[:SHOWN],
        "standings": standings,
        "trend": trend,
    }
    if context["first"]:
        context["next_step"] = context["first"].next_for(user)
    if close := states.current_close():
        context |= grid_context(request, close.pk)
        unlocked = states.listed().filter(locked=False)  # type: ignore[misc]
        context["unlocked"] = unlocked.exclude(created_by=None).exclude(pk=close.pk)
    return render_with_charts(
        request, "closes/home.html" if close else "home.html", context, [trend]
    )
