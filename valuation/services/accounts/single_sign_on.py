"""People whom an OpenID Connect provider vouches for. Their groups decide their role."""

from __future__ import annotations

import copy
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from simulations.errors import refuse
from simulations.text import Message, _
from valuation.models import Action, User
from valuation.models.folding import name_taken
from valuation.services import audit
from valuation.services.accounts import credentials, people
from valuation.services.errors import Forbidden

_LONGEST_NAME = 150


def _identity(subject: str) -> str:
    return f"{settings.OIDC['issuer'].rstrip('/')} {subject}"


def person_for(claims: Mapping[str, Any]) -> User:
    """Found by the provider's subject alone: a name or an address can pass to someone else."""
    details = _details(claims)
    with audit.exclusive():
        person = User.objects.filter(identity=_identity(claims["sub"])).first()
        username = _username(claims)
        refusal: Message | None = None
        if person:
            # Update even if no role is left, so that their sessions and API tokens stop working.
            _update(person, details)
        if "role" not in details:
            refusal = _(
                "Your role cannot be confirmed: you are in too many groups for your organization's "
                "sign-in to list them. Ask an administrator to have it send only the groups "
                "assigned to calmweb."
            )
        elif not details["role"]:
            refusal = _("None of your groups has a role in calmweb. Ask an administrator.")
        elif person is None and name_taken(User.objects.all(), username, "username"):
            refusal = _(
                "An account named {name} exists already. Ask an administrator to link it to you.",
                name=username,
            )
        elif person is None:
            person = User(username=username, identity=_identity(claims["sub"]), **details)
            person.set_unusable_password()
            person.save()
            facts = {"username": username, "identity": person.identity, **details}
            audit.record(None, Action.USER_ADDED, person, after=facts)
        elif not person.is_active:
            refusal = _("Your account was deactivated. Ask an administrator.")
        if refusal:
            facts = {"name": username, "subject": claims["sub"], "reason": refusal.english()}
            audit.record(None, Action.SIGN_IN_FAILED, person, after=facts)
    # Raised outside the transaction, so that the record of the refusal is not rolled back.
    if refusal:
        raise Forbidden(refusal)
    assert person is not None
    return person


def link(*, username: str, subject: str) -> None:
    """Link an account to the provider. With two accounts, a person could approve their own work."""
    with audit.exclusive():
        person = User.objects.filter(username=username).first()
        if person is None:
            raise refuse(_("Nobody has the user name {name}.", name=username))
        if other := User.objects.filter(identity=_identity(subject)).exclude(pk=person.pk).first():
            raise refuse(_("That subject is already linked to {name}.", name=other.username))
        if person.identity == _identity(subject):
            return
        person.set_unusable_password()
        person.is_superuser = False
        person.save(update_fields=["password", "is_superuser"])
        _update(person, {"identity": _identity(subject)})
        reason = _("Its owner was linked to single sign-on.")
        credentials.end_tokens(None, person, reason.english())


def _update(person: User, details: Mapping[str, str]) -> None:
    changed = {name: value for name, value in details.items() if value != getattr(person, name)}
    if changed:
        was = copy.copy(person)
        User.objects.filter(pk=person.pk).update(**changed)
        person.refresh_from_db()
        people.record_change(None, was, person, changed)


def _details(claims: Mapping[str, Any]) -> dict[str, str]:
    """Only the details that the provider sent, so that a missing claim erases nothing."""
    email = _text(claims, "email")
    try:
        validate_email(email)
    except ValidationError:
        email = ""
    told = {
        "first_name": _text(claims, "given_name"),
        "last_name": _text(claims, "family_name"),
        "email": email,
    }
    role = {} if _groups_withheld(claims) else {"role": _role(claims)}
    return role | {name: value for name, value in told.items() if value}


def _role(claims: Mapping[str, Any]) -> str:
    groups = claims.get(settings.OIDC["groups_claim"])
    groups = groups if isinstance(groups, list) else [groups]
    return next((role for name, role in settings.OIDC["roles"].items() if name in groups), "")


def _groups_withheld(claims: Mapping[str, Any]) -> bool:
    """Above 200 groups, Entra ID sends one of two markers in place of the list.

    With neither, an absent list means no groups: providers leave out an empty one.
    """
    name, elsewhere = settings.OIDC["groups_claim"], claims.get("_claim_names")
    if claims.get(name):
        return False
    if isinstance(elsewhere, dict) and name in elsewhere:
        return True
    return name == "groups" and _text(claims, "hasgroups").lower() == "true"


def _username(claims: Mapping[str, Any]) -> str:
    name = _text(claims, "preferred_username") or _text(claims, "email") or _text(claims, "sub")
    return re.sub(r"[^\w.@+-]", "-", unicodedata.normalize("NFKC", name))[:_LONGEST_NAME]


def _text(claims: Mapping[str, Any], name: str) -> str:
    return " ".join(str(claims.get(name) or "").replace("\0", "").split())[:_LONGEST_NAME]
