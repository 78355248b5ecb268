"""The analysis of movement: its steps in total, the detail of each, and the commentary."""

from __future__ import annotations

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from simulations.text import _
from valuation.exports import downloads
from valuation.models import Close, Line, Movement, Permission
from valuation.services.closes import bridges, editing, movements
from valuation.views.access import POST, Request, page
from valuation.views.closes import close_context, close_or_404, waterfall
from valuation.views.common import announcing, named_in_query, render_with_charts, send
from valuation.views.runs import table_page


@page(Permission.READ)
def of_close(request: Request, pk: int) -> HttpResponse:
    context = close_context(request, pk, "movement")
    close, bridge = context["close"], bridges.of_close(context["board"])
    context |= {"bridge": bridge, "chart": waterfall(bridge, close)}
    return render_with_charts(request, "closes/movement.html", context, [context["chart"]], close)


@page(Permission.READ)
def step(request: Request, pk: int) -> HttpResponse:
    """Each segment's part of one step, and the tables of one of them."""
    context = close_context(request, pk, "movement")
    close, bridge = context["close"], bridges.of_close(context["board"])
    items = {item.key: item for item in bridge.items} if bridge else {}
    if not (item := items.get(request.GET.get("step", ""))):
        # A new run, or the end of the analysis, can take a step away.
        return redirect("close-movement", pk)
    chosen = named_in_query(request, "line", close.lines.all())
    own = [share for share in item.shares if share.row and share.row.line == chosen]
    context |= {"item": item, "chosen": chosen}
    if shown := own or (item.shares if len(item.shares) == 1 else []):
        share = shown[0]
        context |= {"share": share}
        if share.tables and share.row and share.row.movement:
            tables = movements.details_of(share.row.movement).tables
            key = request.GET.get("table", "")
            key = key if key in share.tables else share.tables[0]
            if "download" in request.GET:
                name = f"{close.date} {share.segment} {tables[key].title}"
                return send(request, downloads.view_csv(None, name, tables[key]), close)
            titles: dict[str, Any] = {name: tables[name].title for name in share.tables}
            context |= {"key": key, "titles": titles} | table_page(request, tables[key])
    return render(request, "closes/movement_step.html", context)


@page(Permission.READ)
def find(request: Request, pk: int) -> HttpResponse:
    """From the queue, which knows only the two runs, to a page that shows them."""
    movement = Movement.objects.filter(pk=pk).first()
    if movement is None:
        raise Http404
    own = Line.objects.filter(steps__run=movement.after_id).first()
    return redirect(own or movement.after)


@page(Permission.PREPARE, POST)
def comment(request: Request, pk: int) -> HttpResponse:
    _write(request, close_or_404(pk))
    return redirect("close-movement", pk)


@page(Permission.PREPARE, POST)
def comment_line(request: Request, pk: int) -> HttpResponse:
    _write(request, subject := get_object_or_404(Line, pk=pk))
    return redirect(subject)


def _write(request: Request, subject: Close | Line) -> None:
    with announcing(request, _("The commentary was saved.")):
        editing.write_commentary(
            actor=request.user,
            subject=subject,
            commentary=request.POST.get("commentary", ""),
            seen=request.POST.get("seen"),
        )
