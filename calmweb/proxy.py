"""Behind a proxy every request comes from the proxy, which names the client in a header."""

from __future__ import annotations

import contextlib
import ipaddress
from collections.abc import Callable
from urllib.parse import urlsplit

from django.http import HttpRequest, HttpResponse

Handler = Callable[[HttpRequest], HttpResponse]


def client_address(get_response: Handler) -> Handler:
    def handle(request: HttpRequest) -> HttpResponse:
        # Only the last entry is the proxy's own: a client can write the others.
        last = request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip()
        with contextlib.suppress(ValueError):
            # IIS and Azure's gateway add the client's port.
            if last.startswith("[") or last.count(":") == 1:
                last = urlsplit(f"//{last}").hostname or ""
            request.META["REMOTE_ADDR"] = str(ipaddress.ip_address(last))
        return get_response(request)

    return handle
