"""What the submit form says of the chosen files, before the run would find it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from simulations.cases.fields import replace_files
from simulations.cases.kind import Kind
from simulations.context import Context
from simulations.curves.curve_file import MAX_AGE_DAYS
from simulations.files.dated import DatedFile
from simulations.text import Text, _
from valuation import storage
from valuation.models import Input, Segment
from valuation.services.data import freezing, inputs
from valuation.services.data.dating import Dating, datings
from valuation.services.runs import carrying, chains, group_checks, newer_outputs, run_checks

_MOST_NAMED = 5


@dataclass(frozen=True)
class Caution:
    subject: Text
    finding: Text
    # The dotted key of the file that it is about.
    key: str = ""

    @property
    def heading(self) -> Text:
        """Empty if the finding names its subject."""
        return "" if str(self.subject) in str(self.finding) else self.subject


def chosen_inputs(kind: Kind, choices: Mapping[str, Any]) -> dict[str, Input]:
    """By dotted key. The choices need not make a valid case."""
    ids: dict[str, Any] = {}
    replace_files(kind.case, choices, lambda key, schema, pk: ids.update({key: pk}))
    saved = Input.objects.select_related("source_run").defer("preview")
    found = saved.in_bulk([pk for pk in ids.values() if type(pk) is int])
    return {key: found[pk] for key, pk in ids.items() if type(pk) is int and pk in found}


def date_in(choices: Mapping[str, Any], key: str) -> dt.date | None:
    try:
        return dt.date.fromisoformat(str(freezing.value_at(choices, key)))
    except ValueError:
        return None


def cautions(kind: Kind, choices: Mapping[str, Any], segment: Segment | None) -> list[Caution]:
    chosen = chosen_inputs(kind, choices)
    dates, repeated = datings(chosen.values()), group_checks.of_two_periods(kind, chosen)
    found = []
    for key, saved in chosen.items():
        date, dating = date_in(choices, kind.case.date_key(key)), dates[saved.pk]
        findings = list(_of_another_date(kind, saved, dating, date)) if date else []
        if date and kind.case.should_be_current(key, choices):
            findings += _ending_early(saved, date)
        doubts = [*carrying.doubts_about(saved, dating, date, kind, key, segment)]
        doubts += repeated.get(key, ())
        findings += [_("A check will fail. {cause}", cause=doubt.message) for doubt in doubts]
        if not saved.source_run and (latest := saved.latest) != saved:
            findings.append(_("It has been corrected, by {correction}.", correction=str(latest)))
        newer = [] if key == kind.opening_key else newer_outputs.newer_than(saved)
        if unused := [one for one in newer if one not in chosen.values()]:
            findings.append(_("A later run has saved a newer one: {name}.", name=str(unused[0])))
        if key == kind.case.special_fields.cash_flows:
            findings += _left_out(saved, chosen.values())
        found += [Caution(str(saved), finding, key) for finding in findings]
    date = date_in(choices, kind.case.special_fields.date)
    unopened = date and kind.opening_key not in chosen
    if date and unopened and (missed := chains.missed_close(kind, segment, date, None)):
        found.append(Caution(_("Opening position"), chains.gap(missed, None)))
    return found


def _left_out(saved: Input, chosen: Collection[Input]) -> Iterator[Text]:
    """The form suggests one file, but a segment may have its business in several."""
    alike = inputs.current_inputs().filter(kind=saved.kind, segment=saved.segment_id)
    others = alike.filter(as_of=saved.as_of).exclude(pk__in=[one.latest.pk for one in chosen])
    # Another run's output of the same name takes this one's place, and does not add to it.
    others = others.exclude(source_output=saved.source_output) if saved.source_run else others
    if saved.as_of and (names := [str(one) for one in others[:_MOST_NAMED]]):
        yield _(
            "The segment has other cash flows of that date, which this run leaves out: {names}.",
            names=names,
        )


def _ending_early(saved: Input, date: dt.date) -> Iterator[Text]:
    """Of a file that gives its own date, as prices, a history and a triangle do."""
    last = None if issubclass(saved.schema, DatedFile) else saved.as_of
    if last and (date - last).days > MAX_AGE_DAYS:
        yield _(
            "Its data end on {last:date}. The run will fail if it needs them at {date:date}.",
            last=last,
            date=date,
        )


def _of_another_date(kind: Kind, saved: Input, dating: Dating, date: dt.date) -> Iterator[Text]:
    if refusal := run_checks.why_not_this_projection(kind, saved, date):
        yield refusal
    elif issubclass(saved.schema, DatedFile) and dating.stated not in (None, date):
        # The engine decides what it can age. It needs only the dates for that.
        context = Context(storage.get)
        saved.schema.model_construct(file=saved.filename, date=dating.stated).question_date(
            context, date
        )
        if context.doubts:
            yield _(
                "Its data are as at {stated:date}, and cannot be brought to {date:date}. A check "
                "will fail.",
                stated=dating.stated,
                date=date,
            )
        else:
            yield _(
                "Its data are as at {stated:date}, and will be aged to {date:date}: what fell due "
                "in between is dropped, and nothing new is added.",
                stated=dating.stated,
                date=date,
            )
