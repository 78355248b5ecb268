"""Record sign-ins. Django and axes announce them by signal, whichever way they happen."""

from __future__ import annotations

from typing import Any

from axes.models import AccessAttempt
from axes.signals import user_locked_out
from django.contrib.auth import signals
from django.http import HttpRequest
from django.utils import timezone

from valuation.models import Action, User
from valuation.services import audit


def listen() -> None:
    signals.user_logged_in.connect(_signed_in)
    signals.user_logged_out.connect(_signed_out)
    signals.user_login_failed.connect(_failed)
    user_locked_out.connect(_locked_out)


def _origin(request: HttpRequest | None) -> dict[str, str]:
    return {"address": request.META.get("REMOTE_ADDR", "") if request else ""}


def _signed_in(request: HttpRequest, user: User, **kwargs: Any) -> None:
    audit.record(user, Action.SIGNED_IN, user, after=_origin(request))


def _signed_out(user: User | None, **kwargs: Any) -> None:
    if user:
        audit.record(user, Action.SIGNED_OUT, user)


def _failed(credentials: dict[str, Any], request: HttpRequest | None, **kwargs: Any) -> None:
    # An unknown name is not kept: it is often a password typed in the wrong box.
    user = User.objects.filter(username=credentials.get("username")).first()
    audit.record(None, Action.SIGN_IN_FAILED, user, after=_origin(request))


def _locked_out(request: HttpRequest, username: str, **kwargs: Any) -> None:
    # axes also announces each attempt during a lockout, for which it counts no failures.
    if getattr(request, "axes_failures_since_start", None) is None:
        return
    with audit.exclusive():
        # axes expires each browser's failures separately, so the oldest would end the lockout
        # early. Give them all the same time.
        AccessAttempt.objects.filter(username=username).update(attempt_time=timezone.now())
        user = User.objects.filter(username=username).first()
        audit.record(None, Action.LOCKED_OUT, user, after=_origin(request))
