"""What several pages do alike: lists, downloads, charts and one-click actions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import django_filters
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Model, QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header, urlencode

from simulations.cases.kind import Kind, get_kind, kind_names
from simulations.errors import InputError
from simulations.text import Text
from valuation.charts.spec import Chart
from valuation.exports import downloads
from valuation.models import Run
from valuation.services import audit
from valuation.services.runs import results
from valuation.views.access import Request
from valuation.views.returning import keep_typed

M = TypeVar("M", bound=Model)
PAGE_SIZE = 25
# Enough digits for any id, and few enough that the number fits a database column.
_MOST_DIGITS = 18


def listing(
    request: Request,
    rows: QuerySet[Any],
    filter_set: type[django_filters.FilterSet],
) -> dict[str, Any]:
    """A searched, filtered, sorted page."""
    chosen = filter_set(request.GET, rows, request=request)
    rows = chosen.qs if chosen.is_valid() else rows.none()
    # A hidden field holds the order or the tab, which Clear keeps.
    kept = {field.name: field.data for field in chosen.form.hidden_fields() if field.data}
    return {
        "filters": chosen.form,
        "filtered": any(name not in kept for name in chosen.form.changed_data),
        "unfiltered": request.path + (f"?{urlencode(kept)}" if kept and chosen.is_valid() else ""),
        "page": Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page")),
    }


def named_in_query(request: Request, name: str, rows: QuerySet[M]) -> M | None:
    """The row whose id is the query's parameter `name`, if there is one."""
    number = number_in(request.GET.get(name, ""))
    return None if number is None else rows.filter(pk=number).first()


def named_in_form(request: Request, name: str, rows: QuerySet[M]) -> M | None:
    number = posted_number(request, name)
    return None if number is None else rows.filter(pk=number).first()


def posted_number(request: Request, name: str) -> int | None:
    return number_in(request.POST.get(name, ""))


def number_in(text: str) -> int | None:
    digits = text.strip().removeprefix("#")
    return int(digits) if digits.isdecimal() and len(digits) <= _MOST_DIGITS else None


def kind_or_404(name: str) -> Kind:
    if name not in kind_names():
        raise Http404
    return get_kind(name)


def send(request: Request, download: downloads.Download, subject: Model | None) -> HttpResponse:
    name = download.reader_name or download.filename
    audit.record_export(actor=request.user, subject=subject, filename=name)
    response = HttpResponse(download.content, content_type=download.content_type)
    response["Content-Disposition"] = content_disposition_header(True, name) or ""
    return response


def render_with_charts(
    request: Request,
    template: str,
    context: Mapping[str, Any],
    charts: Iterable[Chart | None],
    subject: Model | None = None,
    about: Text = "",
) -> HttpResponse:
    """The page or, for `?chart=KEY`, that chart's data. `about` goes into that file's name."""
    if "chart" not in request.GET:
        return render(request, template, context)
    for chart in charts:
        if chart and chart.key == request.GET["chart"]:
            record = results.record_of(subject) if isinstance(subject, Run) else None
            return send(request, downloads.chart_csv(record, chart, about), subject)
    raise Http404


@contextmanager
def announcing(request: Request, success: Text) -> Iterator[None]:
    """For an action with no page of its own: its outcome shows at the top of the next one."""
    try:
        yield
    except InputError as error:
        keep_typed(request)
        for problem in error.problems:
            messages.error(request, str(problem.message if problem.key == "reason" else problem))
    else:
        if success:
            messages.success(request, str(success))
