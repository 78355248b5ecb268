from __future__ import annotations

import socket
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from valuation.services.operations import health


class Command(BaseCommand):
    help = "Check the database, broker, file storage, workers and sweeper. Exit 1 if one fails."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--only", nargs="+", choices=list(health.PARTS), metavar="PART")
        parser.add_argument(
            "--here", action="store_true", help="count only this machine's workers and sweeper"
        )

    def handle(self, *args: Any, only: list[str] | None, here: bool, **options: Any) -> None:
        host = socket.gethostname() if here else None
        parts = [health.readiness(part, host) for part in only or health.PARTS]
        for part in parts:
            self.stdout.write(f"{part.title}: {'ok' if part.ready else 'FAILED'}. {part.detail}")
        if not all(part.ready for part in parts):
            raise CommandError("calmweb is not ready.")
