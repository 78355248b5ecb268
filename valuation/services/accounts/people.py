"""People, their passwords and their API tokens."""

from __future__ import annotations

import copy
import datetime as dt
import hashlib
import json
import secrets
from collections.abc import Mapping
from typing import Any

from axes.models import AccessAttempt
from axes.utils import reset as forget_failures
from django.conf import settings
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from simulations.errors import InputError, Problem, refuse
from simulations.text import _
from valuation.models import Action, ApiToken, Permission, Role, User
from valuation.models.folding import name_taken
from valuation.services import audit, notifications
from valuation.services.accounts import credentials
from valuation.services.errors import Conflict, Forbidden
from valuation.services.texts import cleaned

DETAILS = ("username", "first_name", "last_name", "email", "role", "language", "is_active")
LONGEST_TOKEN_DAYS = 366


def _details(person: User) -> dict[str, Any]:
    return {name: getattr(person, name) for name in DETAILS}


def _save(person: User) -> None:
    try:
        person.full_clean()
    except ValidationError as error:
        problems = (
            Problem(text, key=key) for key, all_ in error.message_dict.items() for text in all_
        )
        raise InputError(*problems) from None
    person.save()


def _create(actor: User | None, password: str, details: dict[str, Any]) -> User:
    person = User(**details)
    person.set_password(password)
    with audit.exclusive():
        if name_taken(User.objects.all(), person.username, "username"):
            raise refuse(_("Someone already has this user name."), key="username")
        _save(person)
        audit.record(actor, Action.USER_ADDED, person, after=_details(person))
    return person


def add_person(*, actor: User, **details: Any) -> User:
    """Nobody knows the new person's password: they choose one through `password_link`."""
    audit.require(actor, Permission.ADMINISTER)
    return _create(actor, secrets.token_urlsafe(32), details)


def add_by_command(*, username: str, role: Role) -> tuple[User, str]:
    """For whoever runs the server, who has no account yet. Returns the generated password."""
    password = secrets.token_urlsafe(12)
    return _create(None, password, {"username": username, "role": role}), password


def new_password_by_command(*, username: str) -> str:
    """Reset a password when no administrator can sign in. It unlocks the account too."""
    person = User.objects.filter(username=username).first()
    if person is None:
        raise refuse(_("Nobody has the user name {name}.", name=username))
    _require_local(person)
    password = secrets.token_urlsafe(12)
    _store_password(None, person, password)
    return password


def changes_since(person: User, seen: Mapping[str, Any]) -> dict[str, Any]:
    """The current value of each detail that has changed since it was seen."""
    now = _details(person)
    return {name: now[name] for name, value in seen.items() if value != now[name]}


def change_person(
    *, actor: User, person: User, seen: Mapping[str, Any] | None = None, **details: Any
) -> User:
    """`seen` holds the details that the actor was shown. If one has changed, nothing is saved."""
    with audit.change(actor, Permission.ADMINISTER):
        person = User.objects.get(pk=person.pk)
        if meanwhile := changes_since(person, seen or {}):
            raise Conflict(
                _(
                    "{name} was changed meanwhile, so nothing was saved. The new values: {values}",
                    name=person.username,
                    values=json.dumps(meanwhile, ensure_ascii=False),
                )
            )
        before = _details(person)
        changed = {name: value for name, value in details.items() if value != before[name]}
        if "username" in changed:
            raise refuse(_("A user name cannot change, since history uses it."), key="username")
        if person == actor and changed.keys() & {"role", "is_active"}:
            raise Forbidden(_("Ask another administrator to change your own access."), person)
        if changed:
            was = copy.copy(person)
            for name, value in changed.items():
                setattr(person, name, value)
            _save(person)
            record_change(actor, was, person, changed)
    return person


def record_change(actor: User | None, was: User, person: User, changed: Mapping[str, Any]) -> None:
    """The last step of any change to a person's details, by an administrator or the provider."""
    before = {name: getattr(was, name) for name in changed}
    audit.record(actor, Action.USER_CHANGED, person, before=before, after=changed)
    credentials.end_after_change(actor, was, person)


def set_language(*, actor: User, language: str) -> None:
    if language not in dict(settings.LANGUAGES):
        message = _("Expected one of {choices}.", choices=list(dict(settings.LANGUAGES)))
        raise refuse(message, key="language")
    with audit.exclusive():
        before, actor.language = {"language": actor.language}, language
        actor.save(update_fields=["language"])
        audit.record(actor, Action.USER_CHANGED, actor, before=before, after={"language": language})


def set_password(*, person: User, password: str) -> None:
    """The caller has checked the old password, and the new one's strength."""
    _store_password(person, person, password)


def set_password_by_link(*, person: User, code: str, password: str) -> None:
    """The caller has checked the password's strength."""
    with audit.exclusive():
        person = User.objects.get(pk=person.pk)
        if not credentials.link_codes.check_token(person, code):
            raise Conflict(
                _("This link has been used, has expired or was replaced. Ask for another.")
            )
        _store_password(person, person, password)


def _store_password(actor: User | None, person: User, password: str) -> None:
    """Sessions and links are signed with the password's hash, so they need no revoking."""
    person.set_password(password)
    with audit.exclusive():
        person.save(update_fields=["password"])
        credentials.end_tokens(actor, person, _("Its owner's password was changed.").english())
        forget_failures(username=person.username)
        audit.record(actor, Action.PASSWORD_CHANGED, person)


def password_link(*, actor: User, person: User) -> str:
    """A path at which the person chooses a password. It works once, within a day.

    It ends any link issued before.
    """
    audit.require(actor, Permission.ADMINISTER)
    return issue_password_link(actor, person)


def _require_local(person: User) -> None:
    if person.identity:
        raise Conflict(_("{name} uses single sign-on, and has no password.", name=person.username))


def issue_password_link(actor: User | None, person: User) -> str:
    with audit.exclusive():
        person = User.objects.get(pk=person.pk)
        _require_local(person)
        if not person.is_active:
            raise Conflict(_("{name} is deactivated, so no link would work.", name=person.username))
        credentials.end_links(person)
        audit.record(actor, Action.RESET_ISSUED, person)
    identity = urlsafe_base64_encode(str(person.pk).encode())
    return reverse("password-choose", args=[identity, credentials.link_codes.make_token(person)])


def email_password_link(*, email: str, site: str) -> None:
    for person in User.objects.filter(email__iexact=email, is_active=True):
        if person.has_usable_password():
            subject = _("Choose a new password for {name}", name=person.username)
            notifications.send([person], subject, issue_password_link(None, person), site=site)


def is_locked(person: User) -> bool:
    since = timezone.now() - settings.AXES_COOLOFF_TIME
    attempts = AccessAttempt.objects.filter(username=person.username, attempt_time__gte=since)
    return sum(a.failures_since_start for a in attempts) >= settings.AXES_FAILURE_LIMIT


def unlock(*, actor: User, person: User) -> None:
    with audit.change(actor, Permission.ADMINISTER):
        forget_failures(username=person.username)
        audit.record(actor, Action.UNLOCKED, person)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def create_token(*, actor: User, name: str, days: int, read_only: bool) -> tuple[ApiToken, str]:
    """Returns the secret too. It is shown once, since only its digest is kept."""
    with audit.change(actor, Permission.READ):
        if not 1 <= days <= LONGEST_TOKEN_DAYS:
            raise refuse(_("Expected 1 to {most} days.", most=LONGEST_TOKEN_DAYS), key="days")
        secret = f"calmweb_{secrets.token_urlsafe(32)}"
        token = actor.tokens.create(
            name=cleaned(name, "name", most=100),
            digest=_digest(secret),
            read_only=read_only,
            expires_at=timezone.now() + dt.timedelta(days=days),
        )
        facts = {"read_only": read_only, "expires_at": token.expires_at}
        audit.record(actor, Action.TOKEN_CREATED, token, after=facts)
    return token, secret


def revoke_token(*, actor: User, token: ApiToken) -> None:
    with audit.change(actor, Permission.READ):
        if token.user != actor and not actor.may(Permission.ADMINISTER):
            raise Forbidden(_("This token belongs to someone else."), token)
        if ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
            audit.record(actor, Action.TOKEN_REVOKED, token)


def find_token(secret: str) -> ApiToken | None:
    token = ApiToken.objects.select_related("user").filter(digest=_digest(secret)).first()
    return token if token and token.usable and token.user.is_active else None
