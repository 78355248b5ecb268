"""A close's recipes: their steps, and the file in each of their places."""

from __future__ import annotations

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from simulations.cases.labels import label_of
from simulations.errors import InputError
from simulations.text import _
from valuation.forms.choices import ChoicesForm
from valuation.forms.layout import Control, Layout
from valuation.forms.recipes import (
    StepForm,
    StepLayout,
    leave_other_segments_files,
    step_fields,
    suggested_choices,
)
from valuation.forms.schema import SchemaForm
from valuation.models import AssumptionSet, Input, Line, Permission, Run, Segment, Slot, Step
from valuation.services.closes import recipes, slots
from valuation.services.data import segments
from valuation.services.errors import Stale
from valuation.views.access import GET, POST, Request, page
from valuation.views.closes import close_context, files_of
from valuation.views.common import (
    announcing,
    named_in_form,
    named_in_query,
    number_in,
    posted_number,
)

_RUNS_OFFERED = 5


@page(Permission.READ)
def every_recipe(request: Request, pk: int) -> HttpResponse:
    context = close_context(request, pk, "recipes")
    board = context["board"]
    statuses = sorted(board.statuses, key=lambda one: str(one.step.line or ""))
    read = sorted(board.plan.slots_read(), key=lambda one: str(one.segment or ""))
    context |= {"statuses": statuses, "files": files_of(board, read)}
    return render(request, "closes/recipes.html", context)


@page(Permission.PREPARE, GET + POST)
def from_runs(request: Request, pk: int) -> HttpResponse:
    context = close_context(request, pk, "recipes")
    close, board = context["close"], context["board"]
    if request.method == "POST":
        ids = [posted_number(request, name) for name in request.POST if name.startswith("run.")]
        runs = list(Run.objects.filter(pk__in=[0, *filter(None, ids)]))
        with announcing(request, _("The recipes were taken from the runs.") if runs else ""):
            recipes.use_runs(actor=request.user, close=close, runs=runs)
            return redirect(close)
    offered: dict[Segment, list[Run]] = {}
    for run in recipes.model_runs(close)[:2000]:
        assert run.segment
        offered.setdefault(run.segment, []).append(run)
    context["offered"] = [
        {
            "segment": segment,
            "runs": runs[:_RUNS_OFFERED],
            "has_recipe": segment.pk in board.plan.valuations,
            "chosen": number_in(request.POST.get(f"run.{segment.pk}", "")),
        }
        for segment, runs in sorted(offered.items(), key=lambda pair: pair[0].name)
    ]
    return render(request, "closes/from_runs.html", context)


@page(Permission.PREPARE, GET + POST)
def new_step(request: Request, pk: int) -> HttpResponse:
    return _step_form(request, close_context(request, pk, "recipes"), None)


@page(Permission.PREPARE, GET + POST)
def edit_step(request: Request, pk: int) -> HttpResponse:
    step = get_object_or_404(Step, pk=pk)
    return _step_form(request, close_context(request, step.close_id, "recipes"), step)


def _subject(
    request: Request, context: dict[str, Any], step: Step | None
) -> tuple[AssumptionSet | None, Segment | None]:
    named = named_in_form(request, "assumption_set", AssumptionSet.objects.all())
    if step:
        return named or step.assumption_set, step.line.segment if step.line else None
    offered, every = recipes.sets_for(context["close"]), Segment.objects.all()
    order = [kind.name for kind in recipes.kinds_for(context["close"])]
    first = min(offered, key=lambda one: order.index(one.kind), default=None)
    segment = named_in_form(request, "segment", every) or named_in_query(request, "segment", every)
    without = segments.active_segments().exclude(pk__in=[0, *context["board"].plan.valuations])
    return named or first, segment or without.first() or segments.active_segments().first()


def _step_form(request: Request, context: dict[str, Any], step: Step | None) -> HttpResponse:
    close, plan = context["close"], context["board"].plan
    chosen, segment = _subject(request, context, step)
    if chosen is None or (chosen.run_kind.values_segment and segment is None):
        return render(request, "closes/step.html", context)
    kind, fields = chosen.run_kind, step_fields(chosen)
    segment = segment if kind.values_segment else None
    fresh = step.choices if step else suggested_choices(plan, fields, segment)
    choices = ChoicesForm.showing(fields, fresh)
    seen, problems = request.POST.get("seen"), []
    subject = f"{chosen.pk} {segment.pk if segment else ''}"
    if request.method == "POST":
        first, choices = choices, ChoicesForm.posted(fields, request.POST)
        moved = request.POST.get("subject") != subject
        if moved:
            choices.fill_new_fields(first)
            leave_other_segments_files(choices, first, plan, segment)
        if not (moved or SchemaForm.only_reshaped(request.POST)):
            try:
                saved = recipes.save_step(
                    actor=request.user,
                    close=close,
                    assumption_set=chosen,
                    choices=choices.values(),
                    segment=segment,
                    step=step,
                    seen=seen,
                )
            except InputError as error:
                problems = choices.take_problems(error.problems)
                if isinstance(error, Stale):
                    seen, context["overtaken"] = None, True
            else:
                messages.success(request, str(_("{name} was saved.", name=str(saved))))
                return redirect("close-recipes", close.pk)
    others = kind.together.key if kind.together else ""
    context |= {
        "step": step,
        "kind": kind,
        "basis": StepForm(close, chosen, segment, step),
        "choices": StepLayout(choices, plan, segment, step, others),
        "problems": problems,
        "subject": subject,
        "seen": seen or (recipes.version_of(step) if step else ""),
    }
    if step and step.to_confirm:
        context["to_confirm"] = [label_of(kind.case, step.choices, key) for key in step.to_confirm]
        last = context["board"].before.get(segment.pk if segment else 0)
        context["last_run"] = last and last.run
    return render(request, "closes/step.html", context)


@page(Permission.PREPARE, POST)
def remove_step(request: Request, pk: int) -> HttpResponse:
    step = get_object_or_404(Step, pk=pk)
    with announcing(request, _("The step was removed.")):
        recipes.remove_step(actor=request.user, step=step)
    return redirect("close-recipes", step.close_id)


@page(Permission.PREPARE, POST)
def remove_segment(request: Request, pk: int) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    with announcing(request, _("{name} was taken out of the close.", name=str(line))):
        recipes.remove_segment(actor=request.user, line=line, reason=request.POST.get("reason", ""))
        return redirect(line.close)
    return redirect(line)


@page(Permission.PREPARE, GET + POST)
def choose_file(request: Request, pk: int) -> HttpResponse:
    slot = get_object_or_404(Slot, pk=pk, source=None)
    context = close_context(request, slot.close_id, "recipes")
    board = context["board"]
    current = board.progress.inputs.get(slot.pk)
    control = Control("input", slots.labels(board.close, board.plan).get(pk, str(slot)), "select")
    control.text = request.POST.get(control.name, str(current.pk) if current else "")
    redrawn = SchemaForm.only_reshaped(request.POST)
    if request.method == "POST" and not redrawn:
        saved = named_in_form(request, control.name, Input.objects.defer("preview"))
        with announcing(request, _("The file was chosen.") if saved else ""):
            seen = posted_number(request, "seen")
            slots.choose_input(actor=request.user, slot=slot, saved=saved, seen=seen)
            return redirect("close-recipes", slot.close_id)
    control.options = [("", _("The last close's position") if slot.opens else _("None yet"))]
    Layout(SchemaForm({}, {"input": control.text}), slot.segment).offer_files(control, slot.kind)
    context |= {"slot": slot, "control": control, "seen": current.pk if current else 0}
    if redrawn:
        context["seen"] = posted_number(request, "seen")
    return render(request, "closes/slot.html", context)
