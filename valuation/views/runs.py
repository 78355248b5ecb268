"""The list of runs, and the pages of one run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from simulations.cases.describe import describe
from simulations.cases.doubt_checks import file_key_of
from simulations.cases.fields import fields_of
from simulations.cases.kind import input_kinds
from simulations.errors import InputError
from simulations.results import Check, Table
from simulations.text import Text, text_from_json
from simulations.units import Unit
from valuation.charts.lookup import charts_of, dashboard_for
from valuation.charts.spec import Drill, Parent
from valuation.exports import downloads
from valuation.exports.stored import table_entries
from valuation.forms.filters import RunFilter
from valuation.models import Close, Input, Permission, Run
from valuation.services.assumptions.summaries import parts_of
from valuation.services.errors import Conflict
from valuation.services.runs import (
    backdrops,
    follow_ons,
    lineage,
    official_results,
    outputs,
    results,
    shares,
    sign_offs,
)
from valuation.storage import DamagedFile
from valuation.views import slips
from valuation.views.access import Request, page
from valuation.views.common import listing, render_with_charts, send

TABLE_PAGE_SIZE = 100
# Parameters that are no part of a drill-down's own query.
_PAGE_PARAMETERS = ("chart", "table", "form", "back")


@page(Permission.READ)
def every_run(request: Request) -> HttpResponse:
    return render(request, "runs/list.html", listing(request, Run.objects.listed(), RunFilter))


def run_context(request: Request, pk: int, tab: str) -> dict[str, Any]:
    """What the heading of every page of a run shows."""
    run = get_object_or_404(Run.objects.listed(), pk=pk)
    can_sign = bool(run.result_sha256) and request.user.may(Permission.DECIDE)
    return {
        "run": run,
        "tab": tab,
        "closes": Close.objects.filter(steps__run=run).select_related("entity").distinct(),
        "follow_ons": follow_ons.kinds_after(run),
        "revisions": lineage.revisions_of(run),
        "shares": shares.shares_of(run),
        "weak_sources": official_results.unsound_runs().filter(
            pk__in=run.inputs.values("input__source_run")
        ),
        "wrong_opening": sign_offs.why_not_this_opening(run),
        "sign_off": run.sign_offs.select_related("signed_by").first(),
        "can_sign": can_sign and sign_offs.why_not_sign(request.user, run) is None,
    }


def _doubted_inputs(request: Request, run: Run, checks: Sequence[Check]) -> dict[str, Input]:
    """By check, the input on whose page this person could answer it."""
    open_ = [c for c in checks if c.doubt and not (c.passed or c.doubt.inherited)]
    if not (open_ and request.user.may(Permission.PREPARE)):
        return {}
    uses = run.inputs.filter(input__correction=None).select_related("input")
    used = {use.key: use.input for use in uses.defer("input__preview")}
    return {c.id: used[file_key_of(c)] for c in open_ if file_key_of(c) in used}


def _remedies(request: Request, run: Run, checks: Sequence[Check]) -> dict[str, Text]:
    """By failed check, the section of the assumptions in which this person could put it right."""
    kind = run.run_kind
    labels: dict[str, Text] = {}
    fields = fields_of(kind.assumptions) if request.user.may(Permission.PREPARE) else {}
    for check in (check for check in checks if not check.passed):
        misused = check.doubt and check.doubt.of_assumptions
        key = file_key_of(check) if misused else kind.remedies.get(check.id, "")
        if (field := fields.get(key.partition(".")[0])) and field.setting:
            labels[check.id] = field.setting.label
    return labels


@page(Permission.READ)
def result(request: Request, pk: int) -> HttpResponse:
    context = run_context(request, pk, "result")
    run = context["run"]
    if not run.result_sha256:
        return render(request, "runs/unfinished.html", context)
    calculated = results.result_of(run)
    backdrop = backdrops.backdrop_of(run)
    dashboard = dashboard_for(run.kind, calculated, backdrop=backdrop)
    saved = {kept.source_output: kept for kept in run.saved_outputs.defer("preview")}
    context |= {
        "result": calculated,
        "dashboard": dashboard,
        "backdrop": backdrop,
        "slip": slips.last_slip(request),
        "doubted_inputs": _doubted_inputs(request, run, calculated.checks),
        "remedies": _remedies(request, run, calculated.checks),
        "outputs": [
            {
                "key": entry["key"],
                "label": text_from_json(entry["label"]),
                "saved": saved.get(entry["key"]),
                "savable": entry["input_kind"] in input_kinds(),
            }
            for entry in results.metadata_of(run)["outputs"]
        ],
        "proposals": [(one, outputs.bases_for(one.kind)) for one in calculated.proposals],
        "calibrations": results.calibrations_of(run)[:3],
    }
    return render_with_charts(request, "runs/result.html", context, charts_of(dashboard), run)


@page(Permission.READ)
def detail(request: Request, pk: int, name: str) -> HttpResponse:
    context = run_context(request, pk, "detail")
    run = context["run"]
    if name not in run.run_kind.details:
        raise Http404
    query = {key: value for key, value in request.GET.dict().items() if key not in _PAGE_PARAMETERS}
    try:
        calculated = results.detail_of(run, name, query)
    except (Conflict, DamagedFile):
        raise
    except InputError as error:
        return slips.answer(request, context, Drill(name, query), error)
    backdrop = backdrops.backdrop_of(run)
    parent = Parent(
        results.result_of(run), lambda drill: results.detail_of(run, drill.detail, drill.query)
    )
    dashboard = dashboard_for(run.kind, calculated, name, backdrop=backdrop, parent=parent)
    if (key := request.GET.get("table", "")) in calculated.tables:
        table = calculated.tables[key]
        table_file = downloads.view_csv(results.record_of(run), key, table, about=dashboard.title)
        return send(request, table_file, run)
    context |= {
        "result": calculated,
        "dashboard": dashboard,
        "backdrop": backdrop,
        "tables": {key: table for key, table in calculated.tables.items() if _has_numbers(table)},
        "back": run.detail_url(name, query),
        "slip": slips.last_slip(request),
    }
    charts = charts_of(dashboard)
    return render_with_charts(request, "runs/detail.html", context, charts, run, dashboard.title)


def _has_numbers(table: Table) -> bool:
    """A table of text alone, such as what a drill-down is about, is not worth a download."""
    return any(column.unit is not Unit.TEXT for column in table.columns.values())


@page(Permission.READ)
def tables(request: Request, pk: int) -> HttpResponse:
    context = run_context(request, pk, "tables")
    run = context["run"]
    calculated = results.result_of(run)
    context |= {
        "table_entries": table_entries(results.metadata_of(run)),
        "figures": list(calculated.figures.values()),
    }
    if (key := request.GET.get("table", "")) in calculated.tables:
        context |= {"key": key} | table_page(request, calculated.tables[key])
    return render(request, "runs/tables.html", context)


def table_page(request: Request, table: Table) -> dict[str, Any]:
    """The rows that the query searches for, sorts and pages."""
    order = _row_order(table, request.GET.get("sort", ""), request.GET.get("q", "").strip())
    rows = Paginator(range(len(order)), TABLE_PAGE_SIZE).get_page(request.GET.get("page"))
    return {"page": rows, "table": table.take(order[list(rows)])}


def _row_order(table: Table, sort: str, sought: str) -> Any:
    """The rows whose first column holds `sought`, in the order of the column `sort`."""
    order = np.arange(len(table))
    if sought:
        column, sought = next(iter(table.columns.values())), sought.lower()
        codes = column.values.astype(str)
        # A coded value is shown by its label, so that is what a reader searches for.
        named = [code for code, label in column.labels.items() if sought in str(label).lower()]
        order = order[(np.char.find(np.char.lower(codes), sought) >= 0) | np.isin(codes, named)]
    if (key := sort.removeprefix("-")) in table.columns:
        values = table[key][order]
        order = order[
            np.argsort(values.astype(str) if values.dtype == object else values, kind="stable")
        ]
    return order[::-1] if sort.startswith("-") else order


@page(Permission.READ)
def case(request: Request, pk: int) -> HttpResponse:
    context = run_context(request, pk, "case")
    run = context["run"]
    context |= {
        "uses": run.inputs.select_related("input").defer("input__preview"),
        "sections": parts_of(describe(run.run_kind.case, run.case)),
    }
    return render(request, "runs/case.html", context)


@page(Permission.READ)
def export(request: Request, pk: int, form: str) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    download = results.export(run, form, request.GET.get("key", ""))
    if download is None:
        raise Http404
    return send(request, download, run)
