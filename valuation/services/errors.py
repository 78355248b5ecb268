"""The errors that a service raises, other than for bad input."""

from __future__ import annotations

from django.db import models

from simulations.errors import InputError, Problem
from simulations.text import Message


class Forbidden(Exception):
    """This person may not do this. It is recorded in the audit trail."""

    def __init__(self, message: Message, subject: models.Model | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.subject = subject


class Conflict(InputError):
    """The object is not in a state that allows this, often because someone else acted first."""

    def __init__(self, message: Message) -> None:
        super().__init__(Problem(message))


class Stale(Conflict):
    """What the person was shown has changed. A page answers by showing the change."""

    def __init__(self, *changes: Message) -> None:
        InputError.__init__(self, *map(Problem, changes))
