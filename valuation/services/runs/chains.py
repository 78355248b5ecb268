"""A chain of periods has no gaps: each opens on the last official close before it."""

from __future__ import annotations

import datetime as dt

from django.db.models import QuerySet

from simulations.cases.kind import Kind
from simulations.text import Message, _
from valuation.models import Input, Run, Segment
from valuation.services.runs.official_results import is_official


def closes(kind: Kind, segment: Segment | None) -> QuerySet[Run]:
    """The official runs, oldest first. There are none for a kind whose runs form no chain."""
    if not kind.opening_key:
        return Run.objects.none()
    found = Run.objects.filter(is_official(), kind=kind.name, segment=segment)
    return found.order_by("valuation_date")


def opening_of(run: Run) -> Input | None:
    used = Input.objects.filter(uses__run=run, uses__key=run.run_kind.opening_key)
    return used.select_related("source_run").defer("preview").first()


def date_of(position: Input) -> dt.date | None:
    return position.source_run.valuation_date if position.source_run else position.as_of


def missed_close(
    kind: Kind, segment: Segment | None, date: dt.date, position: Input | None
) -> Run | None:
    """The last official close before the date, unless the position is its own or a later one."""
    last = closes(kind, segment).filter(valuation_date__lt=date).last()
    if last is None or position is None:
        return last
    later = (date_of(position) or dt.date.min) > last.valuation_date
    return None if later or position.source_run_id == last.pk else last


def gap(missed: Run, position: Input | None) -> Message:
    if position is None:
        return _("This run has no opening position, though {run} is official.", run=str(missed))
    if date_of(position) == missed.valuation_date:
        return _(
            "This run opens on {name}, but the official close of that date is {run}.",
            name=str(position),
            run=str(missed),
        )
    return _(
        "This run opens on {name}, and skips the official close of {date:date}, {run}.",
        name=str(position),
        date=missed.valuation_date,
        run=str(missed),
    )


def later_closes_affected(run: Run) -> list[Run]:
    """The next official close, if signing this run would leave it opening on something else."""
    later = closes(run.run_kind, run.segment).filter(valuation_date__gt=run.valuation_date).first()
    position = opening_of(later) if later else None
    follows = position and (
        position.source_run_id == run.pk or (date_of(position) or dt.date.min) > run.valuation_date
    )
    return [later] if later and not follows else []
