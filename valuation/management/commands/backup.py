from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from valuation.management.base import DataCommand
from valuation.services.operations import backups


class Command(DataCommand):
    help = "Write the database and every stored file to one zip file. Exit 1 if a file is damaged."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        if file.exists():
            raise CommandError(f"{file} exists already. Choose a new name.", returncode=2)
        try:
            summary = backups.back_up(file)
        except OSError as error:
            reason = error.strerror or error
            raise CommandError(f"{file} was not written: {reason}", returncode=2) from None
        self.stdout.write(f"Wrote {file}. Runs: {summary.runs:,}. Files: {summary.files:,}.")
        self.stdout.write(f"Head: {summary.head}")
        if summary.faults:
            raise CommandError("\n".join(summary.faults))
