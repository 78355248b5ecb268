from __future__ import annotations

from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from simulations.errors import InputError
from valuation.management.base import DataCommand
from valuation.services import audit


class Command(DataCommand):
    help = "Check the audit chain (exit 1 if it is broken), or print its head."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("action", choices=["verify", "head"])
        parser.add_argument(
            "--head", default="", help="a head recorded earlier, to find a cut tail"
        )

    def handle(self, *args: Any, action: str, head: str, **options: Any) -> None:
        if action == "head":
            self.stdout.write(str(audit.head() or ""))
            return
        try:
            verification = audit.verify_chain(actor=None, recorded_head=head)
        except InputError as error:
            raise CommandError(str(error), returncode=2) from None
        if not verification.intact:
            raise CommandError("\n".join(["The chain is broken.", *map(str, verification.faults)]))
        self.stdout.write(f"The chain is intact: {verification.events:,} events.")
        self.stdout.write(f"Head: {verification.head}")
