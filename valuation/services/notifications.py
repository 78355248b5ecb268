"""Email people about what waits for them, where SMTP is configured."""

from __future__ import annotations

from collections.abc import Iterable

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import models, transaction

from calmweb.languages import get_language
from simulations.text import Message, _, speaking
from valuation.models import Role, User


def managers() -> models.QuerySet[User]:
    return User.objects.filter(role=Role.MANAGER)


def send(people: Iterable[User], subject: Message, path: str, *, site: str = "") -> None:
    """Sent once the change is committed. A mail server's failure never undoes the change."""
    if not settings.EMAIL_ENABLED:
        return
    site = settings.SITE_URL or site
    for person in people:
        if person.is_active and person.email:
            with speaking(get_language(person.language or settings.LANGUAGE_CODE)):
                line = " ".join(str(subject).split())
                # A link can be given only if the site's address is known.
                where = site + path if site else str(_("Sign in to calmweb to see it."))
            letter = EmailMessage(f"[calmweb] {line}", f"{line}\n\n{where}\n", to=[person.email])
            transaction.on_commit(letter.send, robust=True)
