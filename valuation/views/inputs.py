"""Saved inputs: the list, and what each one holds."""

from __future__ import annotations

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from simulations.cases.describe import describe
from simulations.scenarios.scenario_file import DesignFile
from simulations.text import Text, _
from valuation.charts.previews import preview_chart
from valuation.forms.filters import ORIGINS, InputFilter
from valuation.forms.reading import entry_label
from valuation.models import Input, Permission, Run
from valuation.services.data import control_totals, input_doubts, inputs, previews
from valuation.views.access import POST, Request, page
from valuation.views.common import PAGE_SIZE, announcing, listing, render_with_charts, send
from valuation.views.home import SHOWN

# The page on which a kind of input is edited. Other kinds are corrected by an upload.
_EDITORS = {DesignFile.kind: "design-edit"}


@page(Permission.READ)
def every_input(request: Request) -> HttpResponse:
    rows = Input.objects.select_related("segment", "created_by").defer("preview")
    shown = "run" if request.GET.get("origin") == "run" else "uploaded"
    tabs = {}
    for origin in ORIGINS:
        query = request.GET.copy()
        query["origin"] = origin
        query.pop("page", None)
        matching = InputFilter(query, rows)
        tabs[origin] = {
            "address": f"{request.path}?{query.urlencode()}",
            "current": origin == shown,
            "count": matching.qs.count() if matching.is_valid() else 0,
        }
    context = listing(request, inputs.marked(rows.filter(ORIGINS[shown])), InputFilter)
    return render(request, "inputs/list.html", context | {"tabs": tabs})


def understood(request: Request, stored: dict[str, Any]) -> dict[str, Any]:
    """The context of `inputs/understood.html`."""
    read = previews.load_preview(stored)
    table = read.preview.table
    rows = Paginator(range(len(table)), PAGE_SIZE).get_page(request.GET.get("page"))
    return {
        "understood": read,
        "chart": preview_chart(read.preview),
        "table": table.take(slice(max(rows.start_index() - 1, 0), rows.end_index())),
        "page": rows,
    }


def _options(saved: Input) -> list[tuple[Text, Text]]:
    """Each option's label and value, with a line for each entry of a mapping."""
    mappings = previews.mapping_options(saved.schema)
    plain = describe(saved.schema, previews.without(saved.options, *mappings))
    rows: list[tuple[Text, Text]] = [(row.label, row.shown) for row in plain]
    for name, field in mappings.items():
        assert field.setting
        for entry, value in saved.options.get(name, {}).items():
            label = entry_label(saved.schema, name, entry)
            rows.append((label, field.setting.choices.get(value, value)))
    return rows


@page(Permission.READ)
def saved_input(request: Request, pk: int) -> HttpResponse:
    saved = get_object_or_404(inputs.marked(Input.objects.all()), pk=pk)
    used_by = Run.objects.listed().filter(pk__in=saved.uses.values("run"))
    context: dict[str, Any] = understood(request, saved.preview) | {
        "input": saved,
        "editor": _EDITORS.get(saved.kind),
        "options": _options(saved),
        "doubts": input_doubts.doubts_of(saved),
        "control": control_totals.control_totals(saved),
        "runs": used_by[:SHOWN],
        "run_count": used_by.count(),
        "versions": saved.assumption_versions.select_related("assumption_set"),
    }
    return render_with_charts(request, "inputs/input.html", context, [context["chart"]], saved)


@page(Permission.READ)
def download(request: Request, pk: int) -> HttpResponse:
    saved = get_object_or_404(Input, pk=pk)
    return send(request, inputs.original_file(saved), saved)


@page(Permission.PREPARE, POST)
def delete(request: Request, pk: int) -> HttpResponse:
    saved = get_object_or_404(Input, pk=pk)
    with announcing(request, _("{name} was deleted.", name=str(saved))):
        inputs.delete_input(actor=request.user, saved=saved)
    return redirect("inputs")
