"""The list of closes, a close's grid and settings, and the page of one of its segments."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from simulations.errors import InputError
from simulations.text import _
from valuation.charts.movement import movement_chart
from valuation.charts.spec import Chart
from valuation.forms.closes import SettingsForm, StartForm
from valuation.forms.filters import CloseFilter
from valuation.forms.rendering import show_problems
from valuation.models import Close, Line, Lock, Permission, Slot
from valuation.services.closes import (
    accepted,
    bridges,
    editing,
    locking,
    running,
    slots,
    starting,
    states,
)
from valuation.services.closes.boards import Board, total_of
from valuation.services.closes.plans import Plan
from valuation.services.data import segments
from valuation.services.errors import Stale
from valuation.services.runs import official_results
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import announcing, listing, posted_number, render_with_charts
from valuation.views.standings import trend_of


def close_or_404(pk: int) -> Close:
    return get_object_or_404(Close.objects.select_related("entity"), pk=pk)


def close_context(request: Request, pk: int, tab: str) -> dict[str, Any]:
    """What the heading of every page of a close shows."""
    close = close_or_404(pk)
    board = Board(close)
    return {
        "close": close,
        "board": board,
        "tab": tab,
        "editable": not board.lock and request.user.may(Permission.PREPARE),
        "following": states.next_close(close),
        "next_date": starting.quarter_after(close.date),
    }


def grid_context(request: Request, pk: int) -> dict[str, Any]:
    context = close_context(request, pk, "grid")
    close, board = context["close"], context["board"]
    unplaced = segments.active_segments().exclude(lines__close__date=close.date)
    return context | {
        "since_lock": locking.changes_since_lock(board) if board.lock else [],
        "unplaced": [] if board.lock or close.entity else unplaced,
        "alongside": states.listed().filter(date=close.date).exclude(pk=pk),
    }


def files_of(board: Board, read: Iterable[Slot]) -> list[dict[str, Any]]:
    """A locked close shows the versions that its runs used, and not their later corrections."""
    labels, found = slots.labels(board.close, board.plan), []
    for slot in read:
        if not slot.source_id:
            latest = board.progress.inputs.get(slot.pk)
            shown = board.progress.used_in(slot) if board.lock else latest
            corrected = latest and shown != latest
            found.append(
                {"slot": slot, "label": labels[slot.pk], "input": shown, "corrected": corrected}
            )
    return found


def waterfall(bridge: bridges.Bridge | None, close: Close) -> Chart | None:
    if not (bridge and bridge.items):
        return None
    steps = [(group.label, group.amount) for group in bridge.groups]
    return movement_chart(bridge.opening, steps, bridge.closing, close.currency)


@page(Permission.READ)
def every_close(request: Request) -> HttpResponse:
    context = listing(request, states.listed(), CloseFilter)
    locks = Lock.objects.filter(close__in=[close.pk for close in context["page"]], reason="")
    exceptions = {lock.close_id: accepted.exceptions_of(lock) for lock in locks}
    rows = []
    for close in context["page"]:
        positions = Plan(close).positions.values()
        total = total_of(one.converted for one in positions)
        rows.append(
            {
                "close": close,
                "total": total,
                "signed": sum(one.signed for one in positions),
                "exceptions": exceptions.get(close.pk),
            }
        )
    standings = [each for each in official_results.official_standings() if not each.archived]
    context |= {"rows": rows, "standings": standings, "trend": trend_of(standings)}
    return render_with_charts(request, "closes/list.html", context, [context["trend"]])


@page(Permission.READ)
def grid(request: Request, pk: int) -> HttpResponse:
    return render(request, "closes/close.html", grid_context(request, pk))


@page(Permission.PREPARE, GET + POST)
def start(request: Request) -> HttpResponse:
    last = states.current_close()
    initial: dict[str, Any] = {
        "date": starting.quarter_after(timezone.localdate() - dt.timedelta(days=93))
    }
    if last:
        initial = {"date": starting.quarter_after(last.date), "basis": last.basis}
        initial["entity"] = last.entity
    form = StartForm(request.POST or None, initial=initial)
    if form.is_valid():
        values = dict(form.cleaned_data)
        try:
            # A refused close must not leave its new entity behind.
            with transaction.atomic():
                if name := values.pop("new_entity"):
                    values["entity"] = editing.add_entity(actor=request.user, name=name)
                return redirect(starting.start_close(actor=request.user, **values))
        except InputError as error:
            for problem in error.problems:
                key = {"name": "new_entity"}.get(problem.key or "", problem.key)
                form.add_error(key, str(problem.message))
    return render(request, "closes/start.html", {"form": form, "last": last})


@page(Permission.PREPARE, POST)
def start_next(request: Request, pk: int) -> HttpResponse:
    last = close_or_404(pk)
    date = starting.quarter_after(last.date)
    if not (close := states.series_of(last).filter(date=date).first()):
        with announcing(request, _("The recipes were copied. This close now needs its files.")):
            close = starting.start_close(
                actor=request.user, date=date, basis=last.basis, entity=last.entity
            )
    return redirect(close or last)


@page(Permission.PREPARE, POST)
def run_all(request: Request, pk: int) -> HttpResponse:
    """From a segment's page, only that segment."""
    close, number = close_or_404(pk), posted_number(request, "line")
    chosen = None if number is None else get_object_or_404(close.lines, pk=number)
    with announcing(request, ""):
        running.run_all(actor=request.user, close=close, line=chosen)
    return redirect(chosen or close)


@page(Permission.PREPARE, POST)
def stop(request: Request, pk: int) -> HttpResponse:
    close = close_or_404(pk)
    with announcing(request, _("The work that had not ended was cancelled.")):
        running.stop(actor=request.user, close=close)
    return redirect(close)


@page(Permission.PREPARE, GET + POST)
def settings(request: Request, pk: int) -> HttpResponse:
    context = close_context(request, pk, "settings")
    close, board = context["close"], context["board"]
    form = SettingsForm(board, request.user, request.POST.copy() or None)
    if form.is_valid():
        try:
            editing.change_settings(
                actor=request.user, close=close, changes=form.changes(), seen=form.data.get("seen")
            )
        except InputError as error:
            if isinstance(error, Stale):
                context["stored"] = SettingsForm(board, request.user)
                form.data["seen"] = context["stored"].initial["seen"]  # type: ignore[index]
            show_problems(form, error.problems)
        else:
            messages.success(request, str(_("The settings were saved.")))
            # A currency that was just given needs its rate.
            return redirect("close-settings" if Board(close).missing_rates else "close", pk)
    return render(request, "closes/settings.html", context | {"form": form})


@page(Permission.PREPARE, POST)
def delete(request: Request, pk: int) -> HttpResponse:
    close = close_or_404(pk)
    with announcing(request, _("{name} was deleted.", name=str(close))):
        editing.delete_close(actor=request.user, close=close)
        return redirect("closes")
    return redirect(close)


@page(Permission.READ)
def line(request: Request, pk: int) -> HttpResponse:
    shown = get_object_or_404(Line, pk=pk)
    context = close_context(request, shown.close_id, "line")
    close, board = context["close"], context["board"]
    row = board.row_of(shown)
    bridge = bridges.of_row(row)
    read = board.plan.slots_read(status.step for status in row.steps)
    context |= {
        "row": row,
        "bridge": bridge,
        "chart": waterfall(bridge, close),
        "files": files_of(board, read),
    }
    return render_with_charts(request, "closes/line.html", context, [context["chart"]], close)
