from __future__ import annotations

from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from simulations.errors import InputError
from valuation.management.base import DataCommand
from valuation.models import Role
from valuation.services.accounts import people


class Command(DataCommand):
    help = "Add a person and print their generated password. Use it for the first administrator."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--role", choices=Role.values, required=True)

    def handle(self, *args: Any, username: str, role: str, **options: Any) -> None:
        try:
            _person, password = people.add_by_command(username=username, role=Role(role))
        except InputError as error:
            raise CommandError(str(error), returncode=2) from None
        self.stdout.write(password)
