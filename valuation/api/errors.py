"""One format for every error."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from typing import Any

from django.conf import settings
from django.core.exceptions import (
    BadRequest,
    PermissionDenied,
    RequestDataTooBig,
    SuspiciousOperation,
)
from django.db import InterfaceError, OperationalError
from django.http import Http404, JsonResponse
from django.http.multipartparser import MultiPartParserError
from rest_framework import exceptions, serializers

from simulations.errors import InputError, Problem
from simulations.text import _
from valuation.services.errors import Conflict, Forbidden
from valuation.storage import DamagedFile, StorageFailure, failure

log = logging.getLogger(__name__)


class ProblemSerializer(serializers.Serializer[Problem]):
    message = serializers.CharField()
    key = serializers.CharField(allow_null=True, help_text="The dotted setting at fault.")
    file = serializers.CharField(allow_null=True)
    row = serializers.IntegerField(allow_null=True)
    also_rows = serializers.ListField(
        child=serializers.IntegerField(), help_text="Other rows with the same problem."
    )
    column = serializers.CharField(allow_null=True)
    choices = serializers.ListField(child=serializers.CharField())


class ErrorSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="Stable, and the same in every language.")
    message = serializers.CharField()
    problems = ProblemSerializer(many=True)


def _answer(status: int, code: str, problems: Iterable[Problem]) -> JsonResponse:
    # JSON whatever was asked for: the schema's own views would render YAML or a page.
    listed = list(problems)
    error = {"code": code, "message": "\n".join(map(str, listed)), "problems": listed}
    return JsonResponse(ErrorSerializer(error).data, status=status)


def handle(error: Exception, context: dict[str, Any]) -> JsonResponse:
    response = answer_to(error)
    if response.status_code >= 500:
        log.error("The API failed at %s", context["request"].path, exc_info=error)
    return response


def answer_to(error: BaseException | None) -> JsonResponse:
    if isinstance(error, Forbidden):
        return _answer(403, "permission_denied", [Problem(error.message)])
    if isinstance(error, Conflict | DamagedFile):
        return _answer(409, "conflict", error.problems)
    if isinstance(error, InputError):
        return _answer(400, "invalid", error.problems)
    if isinstance(error, StorageFailure):
        return _answer(503, "storage_failed", [failure(error)])
    if isinstance(error, Http404):
        return _answer(404, "not_found", [Problem(_("There is nothing at this address."))])
    if not isinstance(error, exceptions.APIException):
        return _answer_to_fault(error)
    response = _answer(error.status_code, error.default_code, _problems(error.detail, ()))
    if challenge := getattr(error, "auth_header", None):
        response["WWW-Authenticate"] = challenge
    if wait := getattr(error, "wait", None):
        response["Retry-After"] = str(wait)
    return response


def _answer_to_fault(error: BaseException | None) -> JsonResponse:
    """Answer an error from Django or the database without its message, which may hold secrets."""
    if isinstance(error, RequestDataTooBig):
        message = _(
            "The request is larger than the limit of {limit:count} bytes, apart from its files.",
            limit=settings.DATA_UPLOAD_MAX_MEMORY_SIZE,
        )
        return _answer(413, "too_large", [Problem(message)])
    if isinstance(error, SuspiciousOperation | BadRequest | MultiPartParserError):
        message = _("The request cannot be read. Check its host name, its fields and its headers.")
        return _answer(400, "parse_error", [Problem(message)])
    if isinstance(error, PermissionDenied):
        return _answer(403, "permission_denied", [Problem(str(exceptions.PermissionDenied()))])
    if isinstance(error, OperationalError | InterfaceError):
        message = _("The database did not answer. Try again later, or tell your administrator.")
        return _answer(503, "database_failed", [Problem(message)])
    message = _("The server failed. Its log has the details.")
    return _answer(500, "server_error", [Problem(message)])


def _problems(detail: Any, path: tuple[str, ...]) -> Iterator[Problem]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _problems(inner, path if name == "non_field_errors" else (*path, str(name)))
    elif isinstance(detail, list):
        for inner in detail:
            yield from _problems(inner, path)
    else:
        yield Problem(str(detail), key=".".join(path) or None)
