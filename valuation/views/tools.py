"""The kinds of run that prepare or test a model, and value no segment."""

from __future__ import annotations

from django.http import HttpResponse
from django.shortcuts import render

from simulations.cases.kind import all_kinds
from valuation.models import Permission, Run
from valuation.views.access import Request, page

_LATEST = 3


@page(Permission.READ)
def every_tool(request: Request) -> HttpResponse:
    tools = []
    for kind in all_kinds():
        if kind.tool:
            runs = Run.objects.listed().filter(kind=kind.name)
            tools.append({"kind": kind, "runs": runs[:_LATEST], "count": runs.count()})
    return render(request, "runs/tools.html", {"tools": tools})
