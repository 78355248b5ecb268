"""Coming back to a page after one of its buttons, with what was typed on it."""

from __future__ import annotations

from functools import cache
from typing import Any
from urllib.parse import urlsplit

from django.http import HttpRequest
from django.utils.http import url_has_allowed_host_and_scheme

_REFUSED = "refused-form"


def local(address: str) -> str:
    """The address if it is a path of this site, and otherwise nothing."""
    safe = address.startswith("/") and url_has_allowed_host_and_scheme(address, None)
    return address if safe else ""


def path_and_query(url: str) -> str:
    try:
        return local(urlsplit(url)._replace(scheme="", netloc="", fragment="").geturl())
    except ValueError:
        return ""


def address_of(request: HttpRequest) -> str:
    """The address at which to reopen this page. For a POST-only action, the page it came from."""
    view = request.resolver_match.func if request.resolver_match else None
    if request.method == "POST" and getattr(view, "is_button", False):
        return path_and_query(request.headers.get("Referer", ""))
    return request.get_full_path()


def keep_typed(request: HttpRequest, **more: str) -> None:
    """Keep a refused form's values in the session, for the page that it leads back to."""
    sent = (request.POST or request.GET).dict()
    typed = {name: text for name, text in sent.items() if "csrf" not in name}
    request.session[_REFUSED] = typed | {"action": request.path} | more


def typed_before(request: HttpRequest) -> dict[str, str]:
    """What `keep_typed` kept, if its action belongs to this page."""
    typed: dict[str, str] = getattr(request, "session", {}).get(_REFUSED, {})
    return typed if typed.get("action", "").startswith(request.path) else {}


def context(request: HttpRequest) -> dict[str, Any]:
    """Templates fill a refused form from `typed`. Reading it clears it."""

    @cache
    def typed() -> dict[str, str]:
        found = typed_before(request)
        getattr(request, "session", {}).pop(_REFUSED, None)
        return found

    return {"address": address_of(request), "typed": typed}
