"""Sign in through an OpenID Connect provider: the code flow, with state, nonce and PKCE."""

from __future__ import annotations

import logging
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_GET

from simulations.text import Message, _
from valuation.services.accounts import single_sign_on
from valuation.services.errors import Forbidden

logger = logging.getLogger(__name__)

_NEXT = "after_single_sign_on"


def _provider() -> Any:
    if not settings.OIDC:
        raise Http404
    # An optional extra.
    from authlib.integrations.django_client import OAuth

    return OAuth().register(
        "provider",
        client_id=settings.OIDC["client_id"],
        client_secret=settings.OIDC["client_secret"],
        server_metadata_url=f"{settings.OIDC['issuer'].rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": settings.OIDC["scopes"],
            "code_challenge_method": "S256",
            "default_timeout": 10,
        },
    )


@login_not_required
@require_GET
def start(request: HttpRequest) -> HttpResponse:
    provider = _provider()
    after = request.GET.get("next", "")
    safe = after.startswith("/") and url_has_allowed_host_and_scheme(after, None)
    request.session[_NEXT] = after if safe else reverse("home")
    back = reverse("single-sign-on-return")
    try:
        response: HttpResponse = provider.authorize_redirect(
            request,
            settings.SITE_URL + back if settings.SITE_URL else request.build_absolute_uri(back),
        )
    except Exception as error:
        return _failed(request, error)
    return response


@login_not_required
@require_GET
def finish(request: HttpRequest) -> HttpResponse:
    provider = _provider()
    try:
        claims = _claims(provider, request)
    except Exception as error:
        # The network, the provider and each check of the token have errors of their own.
        return _failed(request, error)
    try:
        person = single_sign_on.person_for(claims)
    except Forbidden as refusal:
        return _back(request, refusal.message)
    after = request.session.pop(_NEXT, "home")
    # Getting a role back ends the person's old sessions, and this may be one of them.
    request.session.cycle_key()
    auth.login(request, person, "django.contrib.auth.backends.ModelBackend")
    return redirect(after)


def _claims(provider: Any, request: HttpRequest) -> dict[str, Any]:
    issuer = settings.OIDC["issuer"].rstrip("/")
    expected = {
        "iss": {"essential": True, "values": [issuer, f"{issuer}/"]},
        "aud": {"essential": True, "value": settings.OIDC["client_id"]},
    }
    token = provider.authorize_access_token(request, claims_options=expected)
    if "id_token" not in token:
        raise ValueError("The provider gave no ID token: the scopes must include openid.")
    claims = dict(token["userinfo"])
    if (
        settings.OIDC["groups_claim"] in claims
        or "userinfo_endpoint" not in provider.server_metadata
    ):
        return claims
    # Some providers leave claims out of the token, and give them at the userinfo endpoint.
    more = dict(provider.userinfo(token=token))
    if more["sub"] != claims["sub"]:
        raise ValueError("The provider described someone else.")
    return more | claims


def _failed(request: HttpRequest, error: Exception) -> HttpResponse:
    logger.warning("Single sign-on failed: %r", error)
    return _back(request, _("Single sign-on did not succeed. Try again, or ask an administrator."))


def _back(request: HttpRequest, reason: Message) -> HttpResponse:
    messages.error(request, str(reason))
    return redirect("sign-in")
