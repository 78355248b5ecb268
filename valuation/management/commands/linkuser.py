from __future__ import annotations

from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import CommandError

from simulations.errors import InputError
from valuation.management.base import DataCommand
from valuation.services.accounts import single_sign_on


class Command(DataCommand):
    help = "Move an existing account to single sign-on. Its password and API tokens stop working."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("subject", help="as History shows it for the sign-in that was refused")

    def handle(self, *args: Any, username: str, subject: str, **options: Any) -> None:
        if not settings.OIDC:
            raise CommandError("CALMWEB_OIDC_ISSUER is not set.", returncode=2)
        try:
            single_sign_on.link(username=username, subject=subject)
        except InputError as error:
            raise CommandError(str(error), returncode=2) from None
