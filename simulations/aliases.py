"""Keep the import paths of earlier releases working.

A module that has moved is the same object under both of its names. A module that was split finds
the names that it has lost in their new modules, when they are asked for.
"""

from __future__ import annotations

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# By package: an old module, and the modules that hold its names now. `old:Name` is a new name.
ALIASES: dict[str, dict[str, str]] = {
    "simulations": {
        "assets.dates": "assets.coupons dates",
        "assets.portfolio": "assets.pooling",
        "assets.settings:HOME_CURRENCY": "DEFAULT_CURRENCY",
        "calibration.reduction": "stochastic.reduction calm.cte",
        "calibration.sources": "calm.scenario_sources",
        "calibration.valuing": "calm.stochastic_run calm.stochastic_settings",
        "calm.kernel": "alm.kernel alm.tracing alm.records alm.ladders",
        "calm.liabilities": "alm.liabilities",
        "calm.projection": "alm.tracing alm.projection",
        "calm.root": "alm.root",
        "calm.settings": "curves.shape",
        "calm.shape": "curves.shape",
        "calm.statements": "alm.statements",
        "cases.kind:Sequel": "FollowOn",
        "cases.kind:sequels_of": "follow_ons_of",
        "cases.kinds.calibration": "calibration.case",
        "cases.kinds.index_fit": "segfunds.index_fit_case",
        "curves.rates": "arrays",
        "files.age_layouts": "mortality.file_layouts",
        "files.assets": "assets.holdings_file",
        "files.claims": "ifrs17.claims.claim_files ifrs17.claims.pattern_file",
        "files.contracts": "segfunds.contract_file",
        "files.criteria": "calibration.criteria_file",
        "files.curve": "curves.curve_file",
        "files.curve_layouts": "curves.file_layouts",
        "files.curve_series": "curves.published_series",
        "files.equivalent": "policies.equivalent_rates_file",
        "files.findings": "arrays",
        "files.history": "curves.history_file",
        "files.index_history": "segfunds.index_history_file",
        "files.liabilities": "alm.liability_file",
        "files.mortality": "mortality.table_file",
        "files.packages": "files.zipped_workbook",
        "files.periods": "dates",
        "files.policies": "policies.policy_file policies.policy_columns dates",
        "files.policy_amounts": "policies.amount_columns",
        "files.policy_statuses": "policies.status_column",
        "files.position": "ifrs17.claims.position_file",
        "files.reference_market": "ifrs17.curves.market_files ifrs17.curves.portfolio_file",
        "files.responsive": "alm.scenario_flows_file",
        "files.scenario_sets": "stochastic.set_file",
        "files.scenarios": "scenarios.scenario_file",
        "files.tax": "tax.schedule_file",
        "files.triangles": "ifrs17.claims.triangle_file",
        "files.xtbml": "mortality.xtbml",
        "ifrs17.book": "ifrs17.claims.book ifrs17.codes",
        "ifrs17.checks": "ifrs17.claims.checks",
        "ifrs17.claims": "ifrs17.claims.projection",
        "ifrs17.claims.claim_files": "ifrs17.claims.pattern_file",
        "ifrs17.close": "ifrs17.claims.close",
        "ifrs17.current_claims": "ifrs17.claims.current_claims",
        "ifrs17.curve_building": "ifrs17.curves.building",
        "ifrs17.curve_schema": "ifrs17.curves.settings",
        "ifrs17.curves.market_files": "ifrs17.curves.portfolio_file",
        "ifrs17.development": "ifrs17.claims.development",
        "ifrs17.finance": "ifrs17.claims.finance",
        "ifrs17.finance_schema": "ifrs17.claims.finance_settings",
        "ifrs17.locked": "ifrs17.claims.locked",
        "ifrs17.patterns": "ifrs17.claims.patterns",
        "ifrs17.period": "ifrs17.claims.period",
        "ifrs17.portfolio": "ifrs17.curves.portfolio",
        "ifrs17.reference": "ifrs17.curves.reference",
        "ifrs17.report": "ifrs17.claims.report",
        "ifrs17.schema": "ifrs17.claims.settings ifrs17.curves.reference_settings ifrs17.codes",
        "ifrs17.triangles": "ifrs17.claims.triangles",
        "policies.admission": "policies.block policies.record",
        "policies.insurance_kernel": "policies.insurance_value_kernel",
        "policies.tables": "mortality.tables",
        "stochastic.portable": "portable compiling",
        "stochastic.sections": "calm.cte",
        "stochastic.summaries": "calm.cte",
        "tax.report": "calm.tax_report",
        "tax.solving": "alm.taxed",
        "tax.tables": "calm.tax_report",
    },
    "valuation": {
        "charts.plotly": "charts.colours",
        "forms.typing_in": "forms.field_text",
        "views.assumptions": "views.assumption_editor",
    },
    "valuation.services": {
        "assumptions": "assumptions.drafting assumptions.deciding assumptions.describing",
        "backups": "operations.backups",
        "calculation": "runs.calculation",
        "comparisons": "runs.comparisons",
        "designs": "data.designs",
        "differences": "runs.differences",
        "freezing": "data.freezing",
        "inputs": "data.inputs",
        "jobs": "queue.jobs",
        "leases": "queue.leases",
        "operations": "operations.health",
        "outputs": "runs.outputs",
        "overview": "runs.attention runs.official_results runs.suggesting",
        "people": "accounts.people",
        "presence": "queue.presence",
        "previews": "data.previews",
        "recovery": "operations.recovery",
        "reproductions": "runs.reproductions",
        "results": "runs.results",
        "runs": "runs.submissions runs.official_results runs.costing",
        "scheduling": "queue.scheduling",
        "segments": "data.segments",
        "sequels": "runs.follow_ons",
        "sequels:faithful_version": "matching_version",
        "sharding": "queue.sharding",
        "shards": "queue.shards",
        "sign_ins": "accounts.sign_ins",
        "sign_offs": "runs.sign_offs",
        "single_sign_on": "accounts.single_sign_on",
        "snapshots": "operations.snapshots",
        "uploads": "data.uploads",
    },
}

_HOMES: dict[str, list[str]] = {}
_NEW_NAMES: dict[str, dict[str, str]] = {}
for _package, _rows in ALIASES.items():
    for _old, _new in _rows.items():
        _module, _, _name = f"{_package}.{_old}".partition(":")
        _HOMES.setdefault(_module, [])
        if _name:
            _NEW_NAMES.setdefault(_module, {})[_name] = _new
        else:
            _HOMES[_module] += [f"{_package}.{home}" for home in _new.split()]


def _forward(module: ModuleType, old: str) -> None:
    """Give a module the names that it had as `old`."""
    renamed = _NEW_NAMES.get(old, {})

    def namespaces() -> list[dict[str, Any]]:
        return [vars(module), *(vars(importlib.import_module(home)) for home in _HOMES[old])]

    def find(name: str) -> Any:
        if name == "__all__":
            return [key for names in (*namespaces(), renamed) for key in names if key[0] != "_"]
        # Python asks a package for a submodule before it imports one.
        inside = PathFinder.find_spec(f"{old}.{name}", vars(module).get("__path__", []))
        if not (inside or name.startswith("__")):
            for names in namespaces():
                if (now := renamed.get(name, name)) in names:
                    return names[now]
        raise AttributeError(f"module {old!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = find


class _Moved(Loader):
    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        sys.modules[old] = importlib.import_module(_HOMES[old][0])
        if len(_HOMES[old]) > 1 or old in _NEW_NAMES:
            _forward(sys.modules[old], old)


class _Split(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward(module, module.__name__)


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _HOMES:
            return None
        spec = PathFinder.find_spec(name, path)
        if not (spec and spec.origin):
            return ModuleSpec(name, _Moved())
        spec.loader = _Split(name, spec.origin)
        return spec


sys.meta_path.insert(0, _Finder())
