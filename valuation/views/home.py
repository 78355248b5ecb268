from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse

from valuation.models import Close, Drop, Lock, Permission, Run, User
from valuation.services.closes import accepted, states
from valuation.services.closes.plans import Plan
from valuation.services.data import unsaved
from valuation.services.runs import attention, first_steps, official_results
from valuation.views.access import Request, page
from valuation.views.closes import grid_context
from valuation.views.common import render_with_charts
from valuation.views.standings import has_trend, trend_of

SHOWN = 8


def _unlocked_closes() -> QuerySet[Close]:
    """Without those gathered from runs that were signed one by one, which nobody means to lock."""
    return states.listed().filter(locked=False).exclude(created_by=None)  # type: ignore[misc]


def _closes_to_review() -> list[tuple[Close, int]]:
    """Each with the number of its figures that are not signed. With none, it waits for its lock."""
    found = []
    for close in _unlocked_closes():
        positions = Plan(close).positions.values()
        unsigned = sum(one.figure is not None and not one.signed for one in positions)
        if unsigned or (positions and all(one.signed for one in positions)):
            found.append((close, unsigned))
    return found


def _locked_with_exceptions(shown: Close) -> list[Close]:
    """Of its date. Once locked, a close gives its place on this page to one that is still open."""
    locks = Lock.objects.filter(close__date=shown.date, reason="").exclude(close=shown)
    return [x.close for x in locks.select_related("close__entity") if accepted.exceptions_of(x)]


def _waiting_for(user: User) -> dict[str, Any]:
    """Everything, but for runs: they may be hundreds, so the rest are counted and linked to."""
    if not user.may(Permission.PREPARE):
        return {}
    to_sign = attention.runs_to_sign(user)
    lists: dict[str, Sequence[Any]] = {
        "to_decide": list(attention.versions_to_decide(user)),
        "to_finish": list(attention.versions_to_finish(user)),
        "to_review": _closes_to_review() if user.may(Permission.DECIDE) else [],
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
        "has_trend": has_trend(standings),
    }
    if context["first"]:
        context["open_steps"] = context["first"].open_to(user)
    if close := states.current_close():
        context |= grid_context(request, close.pk)
        context["unlocked"] = _unlocked_closes().exclude(pk=close.pk)
        context["excepted"] = _locked_with_exceptions(close)
    return render_with_charts(
        request, "closes/home.html" if close else "home.html", context, [trend]
    )
