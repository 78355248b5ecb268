"""Revoke a person's sessions, API tokens and password links.

These are steps of a service function, inside its transaction.
"""

from __future__ import annotations

from django.contrib.auth import SESSION_KEY
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.contrib.sessions.models import Session
from django.db.models import F
from django.utils import timezone

from simulations.text import _
from valuation.models import Action, Permission, User
from valuation.services import audit


class _LinkCodes(PasswordResetTokenGenerator):
    """Django's codes expire after a day, a sign-in or a new password. These can also be revoked."""

    def _make_hash_value(self, user: User, timestamp: int) -> str:
        # Generation 0 adds nothing to the hash, so a link that release 1.0.0 issued still works.
        generation = f" {user.link_generation}" if user.link_generation else ""
        return super()._make_hash_value(user, timestamp) + generation

    def check_token(self, user: User | None, token: str | None) -> bool:
        return user is not None and user.is_active and super().check_token(user, token)


link_codes = _LinkCodes()


def end_links(person: User) -> None:
    User.objects.filter(pk=person.pk).update(link_generation=F("link_generation") + 1)
    person.refresh_from_db(fields=["link_generation"])


def end_tokens(actor: User | None, person: User, reason: str) -> None:
    now = timezone.now()
    for token in person.tokens.filter(revoked_at=None, expires_at__gt=now):
        token.revoked_at = now
        token.save(update_fields=["revoked_at"])
        audit.record(actor, Action.TOKEN_REVOKED, token, after={"reason": reason})


def _end_sessions(person: User) -> None:
    # Django keeps a session's owner only inside its signed data.
    live = Session.objects.filter(expire_date__gt=timezone.now()).iterator()
    theirs = [s.pk for s in live if s.get_decoded().get(SESSION_KEY) == str(person.pk)]
    Session.objects.filter(pk__in=theirs).delete()


def end_after_change(actor: User | None, was: User, person: User) -> None:
    """Revoke credentials when a person is deactivated, or is given access again.

    Revoking them when access returns, too, covers those whom release 1.0.0
    deactivated, and a sign-in that was under way at the moment of deactivation.
    """
    switched = was.is_active != person.is_active
    if switched or was.email != person.email:
        end_links(person)
    if switched or (person.may(Permission.READ) and not was.may(Permission.READ)):
        _end_sessions(person)
        reason = (
            _("Access was given back.") if person.is_active else _("Its owner was deactivated.")
        )
        end_tokens(actor, person, reason.english())
