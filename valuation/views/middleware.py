from __future__ import annotations

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils import translation
from django.utils.cache import add_never_cache_headers
from django_htmx.http import HttpResponseClientRedirect

from calmweb.languages import get_language
from simulations.cases.screen_words import for_screens
from simulations.errors import InputError
from simulations.text import _, speaking
from valuation.services.errors import Conflict, Forbidden
from valuation.storage import DamagedFile, StorageFailure, failure
from valuation.views.returning import path_and_query


class LanguageMiddleware:
    """The person's chosen language, or else their browser's, for Django and the engine alike."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        code = getattr(request.user, "language", "") or translation.get_language_from_request(
            request
        )
        language = get_language(code)
        if not request.path_info.startswith("/api/"):
            language = for_screens(language)
        with translation.override(code), speaking(language):
            response = self.get_response(request)
        response.setdefault("Content-Language", code)
        # Pages hold confidential figures, and must not outlive a sign-out in the browser's cache.
        add_never_cache_headers(response)
        return response


class SignInMiddleware(LoginRequiredMiddleware):
    """Every page needs a sign-in unless it says otherwise, and a refusal gets a plain page."""

    def handle_no_permission(self, request: HttpRequest, view_func: Any) -> Any:
        if shown_page := request.headers.get("HX-Current-URL"):
            # Otherwise the sign-in form would be swapped into a part of the page.
            query = {"next": path_and_query(shown_page)}
            return HttpResponseClientRedirect(reverse(settings.LOGIN_URL, query=query))
        if request.method == "POST" and (form_page := request.headers.get("Referer")):
            # The posted address may not answer a GET, so come back to the page of the form.
            messages.error(request, str(_("You are signed out, so nothing was changed.")))
            return redirect_to_login(path_and_query(form_page))
        return super().handle_no_permission(request, view_func)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponseBase | None:
        if isinstance(error, Forbidden):
            return render(request, "403.html", {"reasons": [error.message]}, status=403)
        if isinstance(error, InputError):
            status = 409 if isinstance(error, Conflict | DamagedFile) else 400
            return render(request, "400.html", {"reasons": error.problems}, status=status)
        if isinstance(error, StorageFailure):
            return render(request, "400.html", {"reasons": [failure(error)]}, status=503)
        return None
