from __future__ import annotations

from typing import Any

from django_filters.rest_framework import DjangoFilterBackend
from rest_framework.request import Request

from simulations.errors import refuse
from simulations.text import _


class Filtering(DjangoFilterBackend):
    """A misspelt filter is an error: ignored, it would hand a script every row, trials too."""

    def filter_queryset(self, request: Request, queryset: Any, view: Any) -> Any:
        known = [*self.get_filterset_class(view, queryset).base_filters, "page", "page_size"]
        if unknown := sorted(set(request.query_params) - set(known)):
            raise refuse(_("Unknown key. Expected one of {keys}.", keys=known), key=unknown[0])
        return super().filter_queryset(request, queryset, view)
