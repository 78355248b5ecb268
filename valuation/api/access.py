"""Who is calling, and whether their role and token allow the call."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from simulations.text import _
from valuation.models import ApiToken, Permission, User
from valuation.services import audit
from valuation.services.accounts import people
from valuation.services.errors import Forbidden

if TYPE_CHECKING:
    from rest_framework.views import APIView


class TokenAuthentication(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() not in ("bearer", "token"):
            return None
        token = people.find_token(secret.strip())
        if token is None:
            raise exceptions.AuthenticationFailed(
                str(_("The token is unknown, expired or revoked."))
            )
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class HasRole(permissions.BasePermission):
    """Reading needs a view's `reads`. Anything else needs its `writes`, or its action's `needs`.

    A read-only token may also post to the actions in `only_reading`, which change nothing.
    """

    def has_permission(self, request: Request, view: APIView) -> bool:
        if not isinstance(request.user, User):
            return False
        attempted = f"{request.method} {request.path}"
        if request.method in permissions.SAFE_METHODS:
            audit.require(request.user, getattr(view, "reads", Permission.READ), attempted)
            return True
        writes = getattr(view, "writes", Permission.PREPARE)
        action = getattr(view, "action", None)
        audit.require(request.user, getattr(view, "needs", {}).get(action, writes), attempted)
        if action in getattr(view, "only_reading", ()):
            return True
        if isinstance(request.auth, ApiToken) and request.auth.read_only:
            refusal = Forbidden(_("This token is read-only."), request.auth)
            raise audit.refused(request.user, refusal, attempted)
        return True
