"""The submit form."""

from __future__ import annotations

import datetime as dt
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render

from simulations.cases.kind import Kind
from simulations.errors import InputError, first_of_each
from simulations.text import Message, _
from valuation.forms.choices import ChoicesForm
from valuation.forms.layout import Layout
from valuation.forms.rendering import show_problems
from valuation.forms.runs import BasisForm, SubmitForm, runnable_versions
from valuation.forms.schema import Fields, SchemaForm
from valuation.models import AssumptionVersion, Permission, Run, Segment
from valuation.services.assumptions import describing
from valuation.services.data import freezing, inputs, segments
from valuation.services.errors import Stale
from valuation.services.runs import (
    follow_ons,
    form_dates,
    lineage,
    newer_outputs,
    submissions,
    suggesting,
)
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import M, kind_or_404, named_in_form, named_in_query, posted_number

# Beside one field. A file can have a different fault in every row.
_MOST_PROBLEMS = 5


@page(Permission.PREPARE)
def choose_kind(request: Request) -> HttpResponse:
    return render(request, "runs/kinds.html")


def _origin(request: Request, kind: Kind) -> Run | None:
    """The run of another kind that this one starts from."""
    origin = named_in_query(request, "after", Run.objects.all())
    return origin if origin and kind in follow_ons.kinds_after(origin) else None


@dataclass(frozen=True)
class _Start:
    """What the form starts from: a run to repeat, a run of another kind to follow, or neither."""

    kind: Kind
    model: Run | None
    origin: Run | None
    # One request asks for the same starting values several times, and each takes many queries.
    _known: dict[object, dict[str, Any]] = field(default_factory=dict, init=False)

    @property
    def earlier(self) -> Run | None:
        return self.origin or self.model

    def _last_run(self, segment: Segment | None) -> Run | None:
        runs = Run.objects.filter(kind=self.kind.name, baseline=None)
        usable = runs.filter(segment=segment) if segment else runs.exclude(segment__archived=True)
        return self.model or usable.first()

    def segment(self) -> Segment | None:
        last = self.origin or self._last_run(None)
        return (last.segment if last else None) or segments.active_segments().first()

    def version(self, segment: Segment | None) -> AssumptionVersion | None:
        """The one that repeats the earlier run, or else of the set last used, or the first."""
        versions, last = runnable_versions(self.kind), self._last_run(segment)
        usual = versions.filter(assumption_set=last.version.assumption_set) if last else versions
        likely = follow_ons.matching_version(self.origin, versions) if self.origin else None
        if self.model and not likely:
            likely = versions.filter(pk=self.model.version_id).first()
        return likely or usual.first() or versions.first()

    def _values(self, fields: Fields, segment: Segment | None) -> dict[str, Any]:
        if (key := (tuple(fields), segment)) not in self._known:
            self._known[key] = self._find_values(fields, segment)
        return self._known[key]

    def _find_values(self, fields: Fields, segment: Segment | None) -> dict[str, Any]:
        if self.origin and self.origin.segment == segment:
            return follow_ons.starting_choices(self.kind, self.origin, fields)
        if self.model and self.model.segment == segment:
            return suggesting.with_corrections(self.kind, self.model.choices)
        return suggesting.suggested_choices(fields, segment, self.kind)

    def choices(
        self, fields: Fields, segment: Segment | None, date: dt.date | None = None
    ) -> ChoicesForm:
        """With a `date`, the files are those that suit it."""
        first = values = self._values(fields, segment)
        if date := date or self.date_in(values):
            values = suggesting.at_date(self.kind, fields, segment, values, date)
        if self.origin and self.origin.segment == segment:
            moved = {key: value for key, value in values.items() if value != first.get(key)}
            values = first | follow_ons.only_later_data(self.kind, self.origin, moved)
        return ChoicesForm.showing(fields, values)

    def date_in(self, values: dict[str, Any]) -> dt.date | None:
        return form_dates.date_in(values, self.kind.case.special_fields.date)

    def replacements(self, choices: ChoicesForm, segment: Segment | None) -> Iterator[Message]:
        """Each file that was put in the place of the one that the form started from."""
        values, fields = choices.readable_values(), choices.fields
        model = self.model if self.model and self.model.segment == segment else None
        first = model.choices if model else self._values(fields, segment)
        suited = self.choices(fields, segment, self.date_in(values)).typed
        before = form_dates.chosen_inputs(self.kind, first)
        for key, saved in form_dates.chosen_inputs(self.kind, values).items():
            was = before.get(key)
            if saved == was or suited.get(key) != str(saved.pk):
                continue
            if was and was.latest == saved:
                yield _(
                    "{name} is chosen in place of {earlier}, which has since been corrected: "
                    "{reason}",
                    name=str(saved),
                    earlier=str(was),
                    reason=saved.reason,
                )
            elif was and saved in newer_outputs.newer_than(was.latest):
                yield _(
                    "{name} is chosen in place of {earlier}, which rests on data that have since "
                    "been corrected.",
                    name=str(saved),
                    earlier=str(was),
                )
            else:
                yield _("{name} is chosen, as it suits this date.", name=str(saved))

    def title(self, date: dt.date | None = None) -> str:
        """The old title could be wrong at another date, and a default one for another segment."""
        model = self.model
        if model is None or model.baseline_id or date not in (None, model.valuation_date):
            return ""
        default = model.segment.name if model.segment else model.version.assumption_set.name
        return "" if model.title == default else model.title


def _named(request: Request, name: str, rows: QuerySet[M]) -> M | None:
    if name in request.POST:
        return named_in_form(request, name, rows)
    return named_in_query(request, name, rows)


def _posted_choices(
    request: Request, start: _Start, version: AssumptionVersion, segment: Segment | None
) -> tuple[ChoicesForm, bool]:
    """What was typed, and whether it was typed under other assumptions or for another segment."""
    was = named_in_form(request, "shown_version", AssumptionVersion.objects.all()) or version
    old_segment = named_in_form(request, "shown_segment", Segment.objects.all()) or segment
    fields = freezing.offered_fields(start.kind, version.assumptions)
    every_field = freezing.offered_fields(start.kind, was.assumptions) | fields
    sent = SchemaForm.posted(every_field, request.POST)
    choices = ChoicesForm(fields, sent.typed)
    choices.paste = sent.paste
    if was != version:
        choices.fill_new_fields(start.choices(fields, segment))
    if segment and old_segment and old_segment != segment:
        before, after = (start.choices(fields, one) for one in (old_segment, segment))
        choices.change_segment(old_segment.pk, segment.pk, before, after)
    return choices, was != version or old_segment != segment


def _follow_date(
    request: Request, start: _Start, choices: ChoicesForm, segment: Segment | None
) -> list[tuple[str, str, str]]:
    """If the date was changed since the form was shown, so are the files that were suggested."""
    old = form_dates.date_in(request.POST.dict(), "shown_date")
    new = start.date_in(choices.readable_values())
    if not (old and new) or old == new:
        return []
    return choices.change_date(*(start.choices(choices.fields, segment, d) for d in (old, new)))


def _title_at_date(request: Request, start: _Start, choices: ChoicesForm) -> str:
    """The title follows the date as the files do, unless one was typed."""
    typed = request.POST.get("title", "")
    old = form_dates.date_in(request.POST.dict(), "shown_date")
    new = start.date_in(choices.readable_values())
    return start.title(new) if old and new and typed == start.title(old) else typed


def _about_dates(
    request: Request, start: _Start, choices: ChoicesForm, segment: Segment | None
) -> dict[str, Any]:
    values = choices.readable_values()
    date = start.date_in(values)
    cautions = form_dates.cautions(start.kind, values, segment)
    return {
        "shown_date": date.isoformat() if date else request.POST.get("shown_date", ""),
        "replacements": list(start.replacements(choices, segment)),
        # A file that was refused says why beside its list.
        "cautions": [one for one in cautions if not choices.is_faulty(one.key)],
    }


def _show_refusal(
    error: InputError, kind: Kind, basis: BasisForm, choices: ChoicesForm, form: SubmitForm
) -> None:
    """Each problem goes beside its field, or beside the assumptions if only they can settle it."""
    for problem in choices.take_problems(first_of_each(error.problems, _MOST_PROBLEMS)):
        if (problem.key or "").partition(".")[0] in kind.assumptions.model_fields:
            basis.add_error("version", str(problem))
        else:
            show_problems(basis if problem.key in basis.fields else form, [problem])


@page(Permission.PREPARE, GET + POST)
def submit(request: Request, kind: str) -> HttpResponse:
    run_kind = kind_or_404(kind)
    model = named_in_query(request, "like", Run.objects.filter(kind=kind))
    start = _Start(run_kind, model, _origin(request, run_kind))
    named_segment = _named(request, "segment", Segment.objects.all())
    segment = (named_segment or start.segment()) if run_kind.values_segment else None
    of_kind = AssumptionVersion.objects.filter(assumption_set__kind=kind)
    named_version = _named(request, "version", of_kind)
    version = named_version or start.version(segment)
    context: dict[str, Any] = {"kind": run_kind, "origin": start.origin, "version": version}
    if version is None or (run_kind.values_segment and segment is None):
        return render(request, "runs/nothing_to_submit.html", context)

    basis, revision = BasisForm(version, segment), posted_number(request, "revision")
    newest_input = posted_number(request, "newest_input")
    if request.method == "POST":
        choices, moved = _posted_choices(request, start, version, segment)
        # Other assumptions or another segment are never put in place of those that were named.
        moved |= not named_version or ("segment" in request.POST and not named_segment)
        posted = request.POST.dict() | {"title": _title_at_date(request, start, choices)}
        form = SubmitForm(posted)
        context["moves"] = _follow_date(request, start, choices, segment)
        reshaped = moved or SchemaForm.only_reshaped(request.POST)
        context["files_changed"] = bool(context["moves"]) and not reshaped
        if reshaped or context["moves"]:
            form = SubmitForm(initial=posted)
        if (typed := request.POST.get("title", "")) != posted["title"]:
            context["moves"] = [*context["moves"], (form["title"].auto_id, typed, posted["title"])]
        if moved:
            revision = None
    else:
        choices = start.choices(freezing.offered_fields(run_kind, version.assumptions), segment)
        form = SubmitForm(initial={"title": start.title()})
    if form.is_valid() and not basis.is_valid():
        form.add_error(None, str(_("Nothing was submitted.")))
    elif form.is_valid():
        try:
            run = submissions.submit_run(
                actor=request.user,
                version=version,
                segment=segment,
                choices=choices.values(),
                title=form.cleaned_data["title"],
                idempotency_key=request.POST.get("idempotency_key", ""),
                revision=revision,
                newest_input=newest_input,
            )
        except InputError as error:
            _show_refusal(error, run_kind, basis, choices, form)
            context["refused"] = True
            if isinstance(error, Stale):
                context["meanwhile"] = describing.changes_since(version, revision)
                revision = newest_input = None
        else:
            return redirect(run)
    together = run_kind.together
    context |= {
        "basis": basis,
        "form": form,
        "choices": Layout(choices, segment, others=together.key if together else ""),
        "segment": segment,
        "other_segment": segment
        and posted_number(request, "shown_segment") not in (None, segment.pk),
        "revision": revision or version.revision,
        "newest_input": inputs.newest_id() if newest_input is None else newest_input,
        # New on every showing: a form that comes back made no run, and its key may be spent.
        "idempotency_key": uuid.uuid4().hex,
        "earlier": start.earlier,
        "changes": follow_ons.departures(start.earlier, version) if start.earlier else [],
        "revisions": lineage.revisions_of(start.origin) if start.origin else [],
    }
    context |= _about_dates(request, start, choices, segment)
    return render(request, "runs/submit.html", context)
