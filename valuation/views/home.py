from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from django.http import HttpResponse

from valuation.charts.history import official_trend
from valuation.charts.spec import Chart
from valuation.models import Permission, Run
from valuation.services.runs import attention, official_results
from valuation.views.access import Request, page
from valuation.views.common import render_with_charts

SHOWN = 8


def trend_of(standings: Sequence[official_results.Standing]) -> Chart | None:
    kinds = Counter(standing.segment for standing in standings)

    def name(standing: official_results.Standing) -> str:
        segment, kind = standing.segment, standing.latest.run_kind
        return str(segment) if kinds[segment] == 1 else f"{segment} · {kind.title}"

    return official_trend(
        (name(standing), run.valuation_date, figure)
        for standing in standings
        for run, figure in zip(standing.history, standing.figures, strict=True)
    )


@page(Permission.READ)
def home(request: Request) -> HttpResponse:
    user = request.user
    standings = [each for each in official_results.official_standings() if not each.archived]
    mine = list(Run.objects.listed().filter(submitted_by=user)[:SHOWN])
    trend = trend_of(standings)
    context = {
        "to_decide": attention.versions_to_decide(user),
        "to_finish": attention.versions_to_finish(user),
        "to_sign": attention.runs_to_sign(user)[:SHOWN],
        "mine": mine,
        "runs": mine or Run.objects.listed()[:SHOWN],
        "standings": standings,
        "trend": trend,
    }
    return render_with_charts(request, "home.html", context, [trend])
