"""Find the dashboard of a kind of run."""

from __future__ import annotations

import importlib
from collections.abc import Iterator

from simulations.cases.kind import get_kind
from simulations.results import Result
from valuation.charts import kinds
from valuation.charts.conclusions import Backdrop, concluded
from valuation.charts.spec import Chart, Dashboard


def dashboard_for(
    kind: str, result: Result, detail: str | None = None, *, backdrop: Backdrop | None = None
) -> Dashboard:
    """Without a `backdrop`, the conclusion is in dollars and compares with nothing."""
    module = importlib.import_module(f"{kinds.__name__}.{kind}")
    dashboard: Dashboard = (module.DETAILS[detail] if detail else module.dashboard)(result)
    headline = None if detail else result.figures.get(get_kind(kind).headline)
    return concluded(dashboard, headline, backdrop or Backdrop())


def charts_of(dashboard: Dashboard) -> Iterator[Chart]:
    for panel in dashboard.panels:
        yield from (block for block in panel.blocks if isinstance(block, Chart))
