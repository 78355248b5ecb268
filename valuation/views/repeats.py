"""Notice a form that is sent again, as a reload does.

A page that shows a secret answers the POST itself, since a redirect would have to store the secret.
"""

from __future__ import annotations

from django.http import HttpRequest
from django.utils.crypto import salted_hmac

_KEY = "forms_handled"


def _fingerprint(request: HttpRequest) -> str:
    # Django masks the CSRF token afresh for each page, so only a repeat has the same content.
    return salted_hmac(_KEY, f"{request.path}?{request.POST.urlencode()}").hexdigest()


def remember(request: HttpRequest, next_page: str) -> None:
    """Record that this form was handled. If it is sent again, it leads to `next_page`."""
    if request.POST:
        request.session[_KEY] = request.session.get(_KEY, {}) | {_fingerprint(request): next_page}


def page_for(request: HttpRequest) -> str | None:
    """Where a repeat leads, or None for a form that is new."""
    handled: dict[str, str] = request.session.get(_KEY, {})
    return handled.get(_fingerprint(request))
