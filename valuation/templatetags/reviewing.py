"""How templates show changed settings."""

from __future__ import annotations

from collections.abc import Iterable

from django import template

from simulations.cases.describe import Change
from valuation.models import AssumptionVersion
from valuation.services.assumptions.summaries import named_sections

register = template.Library()


@register.filter
def any_range(changes: Iterable[Change]) -> bool:
    return any(change.row.standard_range for change in changes)


@register.filter
def place(change: Change) -> str:
    return " › ".join(map(str, named_sections(change)))


@register.filter
def short_name(version: AssumptionVersion) -> str:
    """For a page that has named the set already."""
    return f"v{version.number} · {version.get_status_display()}"
