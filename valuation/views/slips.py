"""The answer to a drill-down that names a scenario or a policy which the run does not have."""

from __future__ import annotations

import json
from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render

from simulations.errors import InputError
from valuation.charts.lookup import dashboard_for, known_to, lookups_of
from valuation.charts.spec import Drill
from valuation.charts.suggestions import suggest
from valuation.models import Run
from valuation.services.runs import results
from valuation.views.access import Request
from valuation.views.returning import keep_typed, path_and_query, typed_before


def answer(
    request: Request, context: dict[str, Any], drill: Drill, error: InputError
) -> HttpResponse:
    """In the form where it was typed or, for a mistyped address, on a page of the run."""
    run, form = context["run"], request.GET.get("form", "")
    result = results.result_of(run)
    found = suggest(drill, error.problems, partial(known_to, run.kind, result))
    slip = {
        "form": form,
        "query": dict(drill.query),
        "parameter": found.parameter or next(iter(drill.query), ""),
        "refusal": " ".join(str(problem.message) for problem in error.problems),
        "hint": str(found.hint),
        "links": [
            (str(link.text), run.detail_url(link.drill.detail, link.drill.query))
            for link in found.links
        ],
    }
    lookups = list(lookups_of(dashboard_for(run.kind, result)))
    back = _page_of(run, request.GET.get("back", ""))
    if not back and any(lookup.anchor == form for lookup in lookups):
        back = run.get_absolute_url()
    if form and back:
        keep_typed(request, action=back, slip=json.dumps(slip))
        return redirect(f"{back}#{form}")
    fitting = (one for one in lookups if one.detail == drill.detail)
    lookup = next((one for one in fitting if one.fields.keys() >= drill.query.keys()), None)
    slip["form"] = lookup.anchor if lookup else ""
    return render(
        request, "runs/no_detail.html", context | {"slip": slip, "lookup": lookup}, status=400
    )


def _page_of(run: Run, address: str) -> str:
    path = path_and_query(address)
    return path if path.startswith(run.get_absolute_url()) else ""


def last_slip(request: Request) -> dict[str, Any]:
    """What `answer` sent back to this page. Drawing the page clears it."""
    kept: dict[str, Any] = json.loads(typed_before(request).get("slip", "{}"))
    return kept
