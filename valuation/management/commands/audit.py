from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from simulations.errors import InputError
from valuation.management.base import DataCommand
from valuation.models import Action
from valuation.services import audit


class Command(DataCommand):
    help = "Check the audit chain (exit 1 if it is broken), print its head, or export it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("action", choices=["verify", "head", "export"])
        parser.add_argument(
            "--head", default="", help="a head recorded earlier, to find a cut tail"
        )
        parser.add_argument(
            "--out", type=Path, metavar="FILE", help="export to this file, not to standard output"
        )

    def handle(self, *args: Any, action: str, head: str, out: Path | None, **options: Any) -> None:
        if out and action != "export":
            raise CommandError("--out goes with export.", returncode=2)
        if action == "export":
            self._export(out)
            return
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

    def _export(self, out: Path | None) -> None:
        chain = audit.whole_chain()
        if out:
            try:
                out.write_bytes(chain.content)
            except OSError as error:
                raise CommandError(f"Cannot write {out}: {error.strerror}.", returncode=2) from None
        else:
            self.stdout.write(chain.content.decode(), ending="")
        audit.record(None, Action.EXPORTED, after={"file": out.name if out else chain.filename})
