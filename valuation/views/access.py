"""Who may open a page. The services check again before they change anything."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.views.decorators.http import require_http_methods

from valuation.models import Permission, User
from valuation.services import audit

View = Callable[..., HttpResponseBase]
GET, POST = ("GET", "HEAD"), ("POST",)


class Request(HttpRequest):
    """A request that has passed the sign-in check."""

    user: User


def page(permission: Permission, methods: tuple[str, ...] = GET) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: Request, *args: Any, **kwargs: Any) -> HttpResponseBase:
            audit.require(request.user, permission, f"{request.method} {request.path}")
            return view(request, *args, **kwargs)

        guarded.is_button = methods == POST  # type: ignore[attr-defined]
        return require_http_methods(list(methods))(guarded)

    return decorate


def permissions(request: HttpRequest) -> dict[str, Any]:
    """Templates ask `may.prepare` before they offer an action."""
    user = getattr(request, "user", None)
    return {"may": {p.value: isinstance(user, User) and user.may(p) for p in Permission}}
