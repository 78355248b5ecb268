"""Find the dashboard of a kind of run."""

from __future__ import annotations

import importlib.util
import inspect
import sys
from collections.abc import Iterator
from types import ModuleType, SimpleNamespace

from simulations.cases.kind import get_kind
from simulations.results import Result
from valuation.charts import kinds
from valuation.charts.conclusions import Backdrop, concluded
from valuation.charts.spec import Chart, Dashboard, Known, Lookup, Parent


def _module(kind: str) -> ModuleType | SimpleNamespace:
    """A kind that draws nothing still has its conclusion, its checks and its tables."""
    name = f"{kinds.__name__}.{kind}"
    if name in sys.modules or importlib.util.find_spec(name):
        return importlib.import_module(name)
    return SimpleNamespace(dashboard=lambda result: Dashboard([], []), DETAILS={})


def dashboard_for(
    kind: str,
    result: Result,
    detail: str | None = None,
    *,
    backdrop: Backdrop | None = None,
    parent: Parent | None = None,
) -> Dashboard:
    """Without a `backdrop`, the conclusion is in dollars and compares with nothing."""
    draw = _module(kind).DETAILS[detail] if detail else _module(kind).dashboard
    takes_parent = "parent" in inspect.signature(draw).parameters
    dashboard: Dashboard = draw(result, parent=parent) if takes_parent else draw(result)
    headline = None if detail else result.figures.get(get_kind(kind).headline)
    return concluded(dashboard, headline, backdrop or Backdrop())


def known_to(kind: str, result: Result, parameter: str) -> Known | None:
    """What a parameter of the run's drill-downs can be, if the kind's module has `known`."""
    known = getattr(_module(kind), "known", None)
    return known(result, parameter) if known else None


def charts_of(dashboard: Dashboard) -> Iterator[Chart]:
    for panel in dashboard.panels:
        yield from (block for block in panel.blocks if isinstance(block, Chart))


def lookups_of(dashboard: Dashboard) -> Iterator[Lookup]:
    for panel in dashboard.panels:
        yield from (block for block in panel.blocks if isinstance(block, Lookup))
