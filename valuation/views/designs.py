"""Sets of designed scenarios, and their editor."""

from __future__ import annotations

import math
from typing import Any

from django.contrib import messages
from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from simulations.cases.describe import differences
from simulations.cases.validation import validate
from simulations.curves.curve_file import CurveFile
from simulations.errors import InputError
from simulations.scenarios.formulas import NAMES, SPELLINGS
from simulations.scenarios.scenario import Timeline
from simulations.scenarios.scenario_file import PREVIEW_CURVE, PREVIEW_YEARS, DesignFile
from simulations.scenarios.templates import TEMPLATE_CAUTION
from simulations.text import Text, _
from valuation.charts.designs import CURVE_YEAR, curve_charts, rate_charts
from valuation.forms import designs as forms
from valuation.forms.filters import DesignFilter
from valuation.forms.layout import Layout
from valuation.forms.merging import merged
from valuation.forms.rendering import show_problems
from valuation.forms.schema import SchemaForm
from valuation.models import Input, Permission
from valuation.services.data import designs, inputs
from valuation.services.errors import Stale
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import listing, named_in_form, named_in_query

_SETS = Input.objects.filter(kind=DesignFile.kind).defer("preview")
_CURVES = Input.objects.filter(kind=CurveFile.kind).defer("preview")


@page(Permission.READ)
def every_set(request: Request) -> HttpResponse:
    rows = _SETS.select_related("created_by").annotate(corrected=F("correction"))
    context = listing(request, rows, DesignFilter)
    return render(request, "designs/list.html", context)


@page(Permission.PREPARE, GET + POST)
def new(request: Request) -> HttpResponse:
    return _edit(request, named_in_query(request, "copy", _SETS), None)


@page(Permission.PREPARE, GET + POST)
def edit(request: Request, pk: int) -> HttpResponse:
    # Once a colleague's version has been merged in, the form goes on from that one.
    saved = named_in_form(request, "source", _SETS) or get_object_or_404(_SETS, pk=pk)
    return _edit(request, saved, saved)


def _edit(request: Request, source: Input | None, replaces: Input | None) -> HttpResponse:
    data = request.POST
    if request.method == "POST":
        draft, addition, view = (
            SchemaForm.posted(fields, data) for fields in (forms.DRAFT, forms.ADDITION, forms.VIEW)
        )
    else:
        curves = inputs.current_inputs().filter(kind=CurveFile.kind)
        curve = curves.order_by(F("as_of").desc(nulls_last=True), "-pk").first()
        draft = forms.draft_of(designs.rows_of(source) if source else [])
        addition = SchemaForm.showing(forms.ADDITION)
        view = SchemaForm.showing(forms.VIEW, {"curve": curve and curve.pk})
    if "add_scenario" in data:
        try:
            forms.add_rows(draft, validate(forms.Addition, addition.values()).rows())
        except InputError as error:
            addition.take_problems(error.problems)
    # Laying it out puts a paste in, which the charts must follow.
    pasted = Layout(draft) if draft.paste else None
    reading = forms.read_draft(draft)
    context = _preview(draft, reading, view)
    if "preview" in data:
        return render(request, "designs/preview.html", context)

    saving = "save" in data
    initial = data.dict() or {"name": replaces.name if replaces else ""}
    form = forms.NameForm(data if saving else None, initial, revising=bool(replaces))
    if saving:
        draft.take_problems(reading.problems)
    if saving and form.is_valid() and not reading.problems:
        try:
            saved = designs.save_design(
                actor=request.user, rows=reading.rows, replaces=replaces, **form.cleaned_data
            )
        except Stale:
            assert replaces
            latest = replaces.latest
            opened, theirs = (forms.draft_of(designs.rows_of(one)) for one in (replaces, latest))
            if form.cleaned_data["name"] == replaces.name:
                form = forms.NameForm(None, initial | {"name": latest.name}, revising=True)
            draft, replaces = merged(opened=opened, mine=draft, theirs=theirs), latest
            context = _preview(draft, forms.read_draft(draft), view) | {
                "overtaken_by": latest,
                "meanwhile": differences(forms.Draft, opened.values(), theirs.values()),
            }
        except InputError as error:
            show_problems(form, error.problems)
        else:
            messages.success(request, str(_("{name} was saved.", name=str(saved))))
            return redirect(saved)
    layouts = {"draft": pasted or Layout(draft), "addition": Layout(addition), "view": Layout(view)}
    names = {SPELLINGS[name]: meaning for name, meaning in NAMES.items()}
    context |= {"form": form, "replaces": replaces, "names": names, **layouts}
    return render(request, "designs/editor.html", context)


def _preview(draft: SchemaForm, reading: forms.Reading, view: SchemaForm) -> dict[str, Any]:
    """Charts of the scenarios that are sound so far, and why the others are left out."""
    chosen = view.values()
    saved = _CURVES.filter(pk=chosen["curve"]).first() if "curve" in chosen else None
    curve = designs.curve_of(saved) if saved else PREVIEW_CURVE
    left_out: list[Text] = []
    for problem in reading.problems:
        number = (problem.key or "").split(".")[1]
        name = draft.typed.get(f"scenarios.{number}.name") or number
        left_out.append(_("{place}: {problem}", place=name, problem=problem.message))
    paths = (p for design in reading.designs for p in (design.short, design.long, design.spread))
    last = max(
        (PREVIEW_YEARS if p.cycle else year for p in paths for year, _f in p.nodes), default=0
    )
    # Ten years past the last node, and so always as far as the curves that are charted.
    timeline, scenarios = Timeline(4 * (math.ceil(last) + CURVE_YEAR), 4), []
    for design in reading.designs:
        try:
            scenario = design.scenario(curve, timeline, "own")
            scenario.require_sound()
        except InputError as error:
            left_out += [problem.message for problem in error.problems]
        else:
            scenarios.append(scenario)
    by_term = chosen.get("charts") == "curves"
    charts = curve_charts(scenarios, curve) if by_term else rate_charts(scenarios)
    unchecked = any(design.uses_ultimate_rates for design in reading.designs)
    return {
        "charts": charts if scenarios else [],
        "left_out": left_out,
        "illustrative": saved is None,
        "caution": TEMPLATE_CAUTION if unchecked else None,
    }
