"""What the lists and their tabs show of the declared kinds and of waiting work."""

from __future__ import annotations

from typing import Any

from django import template

from simulations.cases.kind import Kind, all_kinds, files_of
from simulations.text import Text
from simulations.units import Unit
from valuation.models import Job, Line, Run, Segment, User
from valuation.models.closes import HOME_CURRENCY
from valuation.services.data import unsaved
from valuation.services.runs import backdrops, first_steps

register = template.Library()


@register.simple_tag
def kinds_of_run(*, tools: bool = False) -> list[Kind]:
    return [kind for kind in all_kinds() if kind.tool == tools]


@register.simple_tag
def file_type_groups(segment: Segment | None = None) -> list[tuple[Text, list[tuple[str, Text]]]]:
    """Each file type's name and title, under the first kind of run that takes it."""
    groups: list[tuple[Text, list[tuple[str, Text]]]] = []
    seen: set[str] = set()
    for kind in (*kinds_of_run(), *kinds_of_run(tools=True)):
        files = [f for f in files_of(kind) if f.kind not in seen and (f.per_segment or not segment)]
        seen |= {file.kind for file in files}
        if files:
            groups.append((kind.title, list({f.kind: f.title for f in files}.items())))
    return groups


@register.simple_tag
def foreign_segments() -> set[int]:
    return set(Line.objects.exclude(currency=HOME_CURRENCY).values_list("segment", flat=True))


@register.filter
def foreign_currency(run: Run, foreign: set[int]) -> str:
    """What follows its figure in a list, where amounts are otherwise in the home currency."""
    if run.segment_id not in foreign or run.headline_unit != Unit.MONEY:
        return ""
    code = backdrops.currency_of(run)
    return "" if code == HOME_CURRENCY else f" {code}"


@register.simple_tag
def unsaved_count(user: User) -> int:
    return unsaved.uploads_of(user).count()


@register.simple_tag
def queue_length() -> int:
    return Job.objects.filter(status__in=Job.ACTIVE).count()


@register.inclusion_tag("parts/first_steps_link.html")
def first_steps_link() -> dict[str, Any]:
    return {"first": first_steps.FirstSteps() if first_steps.lead_to_a_run() else None}


@register.inclusion_tag("parts/list_tab.html")
def list_tab(address: str, label: Any, current: Any, count: int | None = None) -> dict[str, Any]:
    return {"address": address, "label": label, "current": current, "count": count}
