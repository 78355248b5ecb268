"""What the API's views have in common."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers, viewsets
from rest_framework.request import Request

from simulations.text import _
from valuation.api.values import check_field, check_values
from valuation.exports.downloads import Download
from valuation.models import Permission, User
from valuation.services import audit

FILE = {(200, "application/octet-stream"): OpenApiTypes.BINARY}


class Body(serializers.Serializer[Any]):
    """A request's body. A misspelt key is an error, and is never ignored."""

    def to_internal_value(self, data: Any) -> Any:
        check_values(dict(data.items()) if isinstance(data, Mapping) else data)
        if isinstance(data, Mapping) and (unknown := set(data) - set(self.fields)):
            message = str(_("Unknown key. Expected one of {keys}.", keys=list(self.fields)))
            raise serializers.ValidationError(dict.fromkeys(sorted(unknown), message))
        if isinstance(data, Mapping):
            for name, value in data.items():
                check_field(self.fields[name], value)
        return super().to_internal_value(data)


def text(help_text: str = "") -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, help_text=help_text or None)


def in_path(name: str, kind: type = str, **options: Any) -> OpenApiParameter:
    return OpenApiParameter(name, kind, "path", **options)


class Resource(viewsets.GenericViewSet[Any]):
    lookup_value_regex = r"\d+"
    http_method_names = ["get", "head", "post", "patch", "delete"]
    reads = Permission.READ
    writes = Permission.PREPARE
    needs: Mapping[str, Permission] = {}

    @property
    def actor(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    def body(self, shape: type[Body], *, partial: bool = False) -> dict[str, Any]:
        given = shape(data=self.request.data, partial=partial)
        given.is_valid(raise_exception=True)
        return dict(given.validated_data)

    def filter_queryset(self, queryset: Any) -> Any:
        # Filter only lists: a drill-down's parameter, such as `segment`, could otherwise hide its
        # run.
        return queryset if self.detail else super().filter_queryset(queryset)

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        # A client that asks for a PDF still gets its refusals as JSON.
        return super().perform_content_negotiation(request, force=True)

    def send(self, download: Download, subject: Any = None) -> HttpResponse:
        audit.record_export(actor=self.actor, subject=subject, filename=download.filename)
        response = HttpResponse(download.content, content_type=download.content_type)
        response["Content-Disposition"] = content_disposition_header(True, download.filename) or ""
        return response
