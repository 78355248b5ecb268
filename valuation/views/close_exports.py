"""A close as a report, a workbook or an evidence bundle."""

from __future__ import annotations

from django.http import Http404, HttpResponse

from valuation.models import Permission
from valuation.services.closes import exporting
from valuation.views.access import Request, page
from valuation.views.closes import close_or_404
from valuation.views.common import send


@page(Permission.READ)
def export(request: Request, pk: int, form: str) -> HttpResponse:
    close = close_or_404(pk)
    download = exporting.export(close, form)
    if download is None:
        raise Http404
    return send(request, download, close)
