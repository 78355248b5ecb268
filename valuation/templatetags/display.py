"""How templates show values, tables, dashboards and timelines."""

from __future__ import annotations

import datetime as dt
import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django import template
from django.conf import settings
from django.db.models import Model
from django.urls import reverse
from django.utils import timezone

from simulations.results import Table
from simulations.standards.documents import with_publisher
from simulations.text import _, date_and_time, shown, text_from_json
from simulations.units import Unit
from valuation.charts import plotly
from valuation.charts.spec import Chart, Drill, Grid
from valuation.models import AuditEvent, Close, Job, Run, Segment
from valuation.services import audit
from valuation.services.queue import jobs
from valuation.services.runs import shares

register = template.Library()
register.filter("messages", text_from_json)
register.filter(with_publisher)

_OBJECT_PAGES = {
    "close": "close",
    "run": "run",
    "assumptionversion": "assumptions",
    "input": "input",
    "segment": "segment",
}
_TIMELINE_LENGTH = 15


@register.filter
def as_unit(value: Any, unit: str) -> str:
    return shown(value, Unit(unit or Unit.NUMBER))


@register.filter
def signed(value: float | None, unit: str) -> str:
    return ("+" if value and value > 0 else "") + as_unit(value, unit)


@register.filter
def cents(value: float, sign: str = "") -> str:
    """For a column that must be seen to add up."""
    return (sign if value > 0 else "") + shown(value, Unit.CENTS)


@register.filter
def negated(value: float | None) -> float | None:
    return None if value is None else -value


@register.simple_tag
def control_figure(value: float | None, unit: Unit, decimals: int, sign: bool = False) -> str:
    """A control total. `decimals` is for amounts."""
    text = shown(value, unit, decimals if unit in (Unit.MONEY, Unit.CENTS) else None)
    return ("+" if sign and value and value > 0 else "") + (text or "\N{EN DASH}")


@register.filter
def own_figure(run: Run) -> str:
    """The headline of the run's own segment."""
    return as_unit(shares.figure_of(run), run.headline_unit) if run.headline_unit else ""


@register.filter
def group_total(run: Run) -> str:
    """What to say beside a segment's share. Empty if the run valued no other segment."""
    if not (found := shares.shares_of(run)):
        return ""
    return str(
        _(
            "Share of {total} for {segments}",
            total=run.headline_text,
            segments=[str(segment) for segment in found],
        )
    )


@register.filter
def day(value: dt.date | None) -> str:
    return shown(value or None, Unit.DATE)


@register.filter
def moment(value: dt.datetime | None) -> str:
    return date_and_time(timezone.localtime(value)) if value else ""


@register.filter
def get(mapping: Mapping[str, Any] | None, key: str) -> Any:
    return mapping.get(key) if mapping else None


@register.filter
def and_then(condition: object, value: str) -> str:
    return value if condition else ""


@register.filter
def flags(grid: Grid) -> list[str]:
    cells = (cell for _name, row in grid.rows for cell in row if cell and cell.flag)
    return list(dict.fromkeys(str(cell.flag) for cell in cells))


@register.filter
def block_template(block: object) -> str:
    return f"dashboard/{type(block).__name__.lower()}.html"


@register.filter
def header_groups(grid: Grid) -> list[tuple[str, int]]:
    above = [str(group) for _name, group in grid.columns]
    return [(name, len(list(run))) for name, run in itertools.groupby(above)] if any(above) else []


def _link(context: template.Context, drill: Drill) -> str:
    run: Run = context["run"]
    return run.detail_url(drill.detail, drill.query)


@register.simple_tag(takes_context=True)
def plotly_figure(context: template.Context, chart: Chart) -> dict[str, Any]:
    return plotly.figure(chart, lambda drill: _link(context, drill))


@register.inclusion_tag("parts/table.html", takes_context=True)
def result_table(
    context: template.Context,
    table: Table,
    drills: Sequence[Drill | None] | None = None,
    totals: Sequence[int] = (),
    sortable: bool = False,
) -> dict[str, Any]:
    columns = table.columns.values()
    numeric = [c.unit not in (Unit.TEXT, Unit.DATE, Unit.VERDICT) for c in columns]
    rows = [
        {
            "cells": [
                {
                    "text": column.shown(row),
                    "numeric": is_number,
                    "verdict": {True: "pass", False: "fail", None: "untested"}[column.cell(row)]
                    if column.unit is Unit.VERDICT
                    else "",
                }
                for column, is_number in zip(columns, numeric, strict=True)
            ],
            "link": drills and (drill := drills[row]) and _link(context, drill),
            "total": row in totals or row - len(table) in totals,
        }
        for row in range(len(table))
    ]
    keys = [key if sortable else "" for key in table.columns]
    headers = zip(keys, (column.label for column in columns), numeric, strict=True)
    return {
        "title": table.title,
        "headers": list(headers),
        "rows": rows,
        "request": context["request"],
    }


@register.inclusion_tag("parts/sort.html", takes_context=True)
def sort_header(context: template.Context, key: str, label: Any, align: str = "") -> dict[str, Any]:
    """With no key, a plain header."""
    request = context["request"]
    current = key and {key: "ascending", f"-{key}": "descending"}.get(request.GET.get("sort", ""))
    following = f"-{key}" if current == "ascending" else key
    return {
        "request": request,
        "label": label,
        "align": align,
        "current": current,
        "sort": following,
    }


@register.inclusion_tag("parts/upload_menu.html")
def upload_menu(segment: Segment | None = None) -> dict[str, Any]:
    return {"segment": segment}


@register.inclusion_tag("parts/timeline.html")
def timeline(subject: Model) -> dict[str, Any]:
    query = {"object_type": subject._meta.model_name, "object_id": subject.pk}
    events = audit.events_of(subject)[:_TIMELINE_LENGTH]
    return {"events": events, "all": reverse("history", query=query)}


@register.filter
def object_url(event: AuditEvent) -> str:
    page = _OBJECT_PAGES.get(event.object_type)
    return reverse(page, args=[event.object_id]) if page else ""


@register.filter
def changes(event: AuditEvent) -> list[tuple[str, str, str]]:
    """Each fact that the event set or changed: its key, then its value before and after."""
    try:
        before, after = (dict(_flat(json.loads(t or "{}"))) for t in (event.before, event.after))
    except ValueError:  # tampered with: still show the page, which can verify the chain
        return [("", event.before, event.after)]
    rows = ((key, before.get(key, ""), after.get(key, "")) for key in after | before)
    return [row for row in rows if row[1] != row[2]]


def _flat(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value, start=1):
            yield from _flat(item, f"{key}.{name}" if key else str(name))
    else:
        yield key, str(value)


@register.filter
def cancellable_by(job: Job, user: Any) -> bool:
    return jobs.may_cancel(user, job)


@register.filter
def has_drop_of(close: Close, user: Any) -> bool:
    return close.drops.filter(owner=user).exists()


@register.simple_tag
def most_files() -> str:
    return str(settings.DATA_UPLOAD_MAX_NUMBER_FILES)
