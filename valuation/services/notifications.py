"""Email people about what waits for them, where SMTP is configured."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from smtplib import SMTPRecipientsRefused

from django.conf import settings
from django.core.mail import get_connection, send_mail
from django.db import models, transaction

from calmweb.languages import get_language
from simulations.text import Message, speaking
from valuation.models import Role, User

logger = logging.getLogger(__name__)


def managers() -> models.QuerySet[User]:
    return User.objects.filter(role=Role.MANAGER)


def send(people: Iterable[User], subject: Message, path: str, *, site: str = "") -> None:
    """Sent once the change is committed. A mail server's failure never undoes the change."""
    if not settings.EMAIL_ENABLED:
        return
    letters = []
    for person in people:
        if person.is_active and person.email:
            with speaking(get_language(person.language or settings.LANGUAGE_CODE)):
                line = " ".join(str(subject).split())
            body = f"{line}\n\n{settings.SITE_URL or site}{path}\n"
            letters.append((f"[calmweb] {line}", body, None, [person.email]))

    def deliver() -> None:
        try:
            with get_connection() as server:
                for letter in letters:
                    try:
                        send_mail(*letter, connection=server)
                    except SMTPRecipientsRefused as error:
                        # One stale address must not keep the news from the others.
                        logger.warning("Email was not sent: %s", error)
        except (OSError, ValueError) as error:
            logger.warning("Email was not sent: %s", error)

    if letters:
        transaction.on_commit(deliver)
