"""Find the dashboard of a kind of run."""

from __future__ import annotations

import importlib
from collections.abc import Iterator

from simulations.results import Result
from valuation.charts import kinds
from valuation.charts.spec import Chart, Dashboard


def dashboard_for(kind: str, result: Result, detail: str | None = None) -> Dashboard:
    module = importlib.import_module(f"{kinds.__name__}.{kind}")
    dashboard: Dashboard = (module.DETAILS[detail] if detail else module.dashboard)(result)
    return dashboard


def charts_of(dashboard: Dashboard) -> Iterator[Chart]:
    for panel in dashboard.panels:
        yield from (block for block in panel.blocks if isinstance(block, Chart))
