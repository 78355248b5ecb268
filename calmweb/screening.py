"""Refuse, for every view at once, text that PostgreSQL or Python's `int` would fail on."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from calmweb.error_answers import for_api
from simulations.cases.extremes import MAX_DIGITS, TOO_LONG
from simulations.errors import refuse
from valuation.api.errors import answer_to
from valuation.api.values import NUL

_TOO_MANY_DIGITS = re.compile(rf"(?<!\d)\d{{{MAX_DIGITS + 1}}}")


class ScreeningMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        for text in _texts(request):
            if "\0" in text or _TOO_MANY_DIGITS.search(text):
                reason = NUL if "\0" in text else TOO_LONG
                if for_api(request):
                    return answer_to(refuse(reason))
                return render(request, "400.html", {"reasons": [reason]}, status=400)
        return None


def _texts(request: HttpRequest) -> Iterator[str]:
    yield request.path
    # The API reads a body only once it knows who sent it, and checks it then.
    for fields in [request.GET] if for_api(request) else [request.GET, request.POST]:
        for name, values in fields.lists():
            yield name
            yield from values
