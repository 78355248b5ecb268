"""Send email from a thread of its own, so that no page and no run waits for the mail server."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from django.core.mail import EmailMessage
from django.core.mail.backends import base, smtp

logger = logging.getLogger(__name__)

# One at a time, since mail servers limit a sender's connections. A process that exits waits for it.
_sender = ThreadPoolExecutor(1, "mail")


class BackgroundBackend(base.BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        for letter in email_messages:
            _sender.submit(_deliver, letter)
        return len(email_messages)


def _deliver(letter: EmailMessage) -> None:
    """On a new connection, since a refusal or a timeout can leave the last one unusable."""
    try:
        with smtp.EmailBackend() as server:
            server.send_messages([letter])
    except Exception as error:
        logger.warning("Email to %s was not sent: %s", ", ".join(letter.recipients()), error)
