from __future__ import annotations

from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from simulations.errors import InputError
from valuation.management.base import DataCommand
from valuation.services.accounts import people


class Command(DataCommand):
    """In place of Django's own, which would leave no event in the history."""

    help = "Print a new password for a person, unlock them, and end their sessions and API tokens."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        try:
            self.stdout.write(people.new_password_by_command(username=username))
        except InputError as error:
            raise CommandError(str(error), returncode=2) from None
