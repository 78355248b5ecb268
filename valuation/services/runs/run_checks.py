"""What makes a case unfit to submit, though it is valid."""

from __future__ import annotations

import datetime as dt
from functools import partial

from simulations.cases.kind import Case, Kind, get_kind, projecting_kinds
from simulations.context import Context
from simulations.curves.curve_file import CurveFile
from simulations.errors import InputError, Problem
from simulations.files.limits import already_accepted
from simulations.text import Message, _
from valuation import storage
from valuation.models import Input, Segment
from valuation.services.data import freezing
from valuation.services.runs import group_checks


def require_usable(
    resolved: freezing.Resolved[Case],
    segment: Segment | None,
    valuation_date: dt.date,
    *,
    borrowed: bool = False,
) -> None:
    """Catch at the form what would otherwise fail in the queue, or value the wrong business.

    Choices that are `borrowed` from an official run are grouped as that run grouped them.
    """
    case = resolved.section
    kind = get_kind(case.kind)
    problems = _counted_twice(resolved)
    if not borrowed:
        problems += group_checks.problems_of(kind, resolved.values, resolved.used, segment)
    for key, saved in resolved.used.items():
        if segment and saved.segment not in (None, segment) and not freezing.in_a_list(key):
            message = _(
                "{name} belongs to the segment {segment}.",
                name=str(saved),
                segment=str(saved.segment),
            )
            problems.append(Problem(message, key=key))
        date = case.date_of_data(key) or valuation_date
        if refusal := why_not_this_projection(kind, saved, date):
            problems.append(Problem(refusal, key=key))
        file = getattr(case, key, None)
        if key == case.special_fields.curve and isinstance(file, CurveFile):
            try:
                with already_accepted():
                    file.read(Context(partial(storage.get, saved.sha256)), valuation_date)
            except InputError as error:
                problems += [Problem(problem.described(), key=key) for problem in error.problems]
    if problems:
        raise InputError(*problems)


def why_not_this_projection(kind: Kind, saved: Input, date: dt.date) -> Message | None:
    source = saved.source_run
    projected = kind.needs_projection_at_date and source and source.kind in projecting_kinds()
    if not (source and projected) or source.valuation_date == date:
        return None
    return _(
        "{name} was projected from {date:date}, not from this valuation date. Project the "
        "policies again.",
        name=str(saved),
        date=source.valuation_date,
    )


def _counted_twice(resolved: freezing.Resolved[Case]) -> list[Problem]:
    """Cash flows that were projected from the very policy file that this run projects too."""
    policies_key = resolved.section.special_fields.policies
    if policies_key not in resolved.inputs:
        return []
    policies = resolved.inputs[policies_key][0]
    return [
        Problem(
            _(
                "{name} holds the cash flows of {policies}, which this run projects too. Remove "
                "it, or those policies count twice.",
                name=str(saved),
                policies=str(policies),
            ),
            key=key,
        )
        for key, (saved, _filename) in resolved.inputs.items()
        if _projected_from(saved, policies)
    ]


def _projected_from(saved: Input, policies: Input) -> bool:
    source = saved.source_run
    kind = projecting_kinds().get(source.kind) if source else None
    if not (source and kind and saved.source_output == kind.projection_output):
        return False
    key = kind.case.special_fields.policies
    return source.inputs.filter(key=key, input__sha256=policies.sha256).exists()
