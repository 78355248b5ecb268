from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, call_command
from django.db import connection

from valuation.management.base import require_database
from valuation.services.operations import backups, health


class Command(BaseCommand):
    help = "Restore a backup into an empty database. Exit 1 if its audit chain is broken."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        require_database()
        if not connection.introspection.table_names():
            call_command("migrate", verbosity=0)
        try:
            if not health.migrated():
                raise backups.Unusable("This database holds other tables, or an earlier release's.")
            summary = backups.restore(file)
        except (backups.Unusable, OSError) as error:
            raise CommandError(f"{file} was not restored. {error}", returncode=2) from None
        self.stdout.write(f"Restored {file}. Runs: {summary.runs:,}. Files: {summary.files:,}.")
        if summary.faults:
            raise CommandError("\n".join(["The audit chain is broken.", *summary.faults]))
        self.stdout.write(f"The audit chain is intact up to its head: {summary.head}")
