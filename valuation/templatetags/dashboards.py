"""How templates lay a dashboard out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django import template

from simulations.results import Check
from valuation.charts.decimals import written
from valuation.charts.spec import Dashboard, Drill, Grid, Panel
from valuation.models import Run

register = template.Library()
register.filter(written)


@dataclass(frozen=True)
class Tab:
    # Each with its number, which is its address.
    panels: list[tuple[int, Panel]]

    @property
    def number(self) -> int:
        return self.panels[0][0]

    @property
    def first(self) -> Panel:
        return self.panels[0][1]

    @property
    def failed(self) -> bool:
        return any(panel.failed for _number, panel in self.panels)


@register.filter
def tabs_of(dashboard: Dashboard) -> list[Tab]:
    tabs: list[Tab] = []
    for number, panel in enumerate(dashboard.panels, 1):
        if not (panel.joined and tabs):
            tabs.append(Tab([]))
        tabs[-1].panels.append((number, panel))
    return tabs


@register.filter
def passed(checks: Sequence[Check]) -> list[Check]:
    return [check for check in checks if check.passed]


@register.filter
def failed(checks: Sequence[Check]) -> list[Check]:
    return [check for check in checks if not check.passed]


@register.filter
def tally(block: Any) -> dict[str, int] | None:
    """Of a grid's verdicts, to show while it is folded."""
    rows = block.rows if isinstance(block, Grid) else ()
    verdicts = [cell.verdict for _name, cells in rows for cell in cells if cell and cell.verdict]
    return {"met": verdicts.count("pass"), "total": len(verdicts)} if verdicts else None


@register.filter
def address_in(drill: Drill, run: Run) -> str:
    return run.detail_url(drill.detail, drill.query)
