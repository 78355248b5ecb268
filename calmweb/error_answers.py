"""Answers to what goes wrong outside a view: as JSON under /api/, and otherwise as a page."""

from __future__ import annotations

import sys

from django.http import HttpRequest, HttpResponse
from django.views import defaults

from valuation.api.errors import answer_to


def for_api(request: HttpRequest) -> bool:
    return f"{request.path_info}/".startswith("/api/")


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return answer_to(exception) if for_api(request) else defaults.bad_request(request, exception)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return answer_to(exception) if for_api(request) else defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    # Django calls this while it handles the exception, but does not pass it.
    return answer_to(sys.exception()) if for_api(request) else defaults.server_error(request)
