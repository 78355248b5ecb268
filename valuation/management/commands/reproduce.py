from __future__ import annotations

from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from simulations.text import text_from_json
from valuation.management.base import DataCommand
from valuation.models import Reproduction, Run
from valuation.services import work


class Command(DataCommand):
    help = "Calculate stored runs again and compare. Exit 1 on a difference."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("runs", nargs="*", type=int, metavar="RUN", help="a run's number")
        parser.add_argument("--all", action="store_true", help="every finished run")

    def handle(self, *args: Any, runs: list[int], **options: Any) -> None:
        if bool(runs) == options["all"]:
            raise CommandError("Give the numbers of some runs, or --all.", returncode=2)
        finished = Run.objects.exclude(result_sha256="").order_by("id")
        chosen = list(finished.filter(pk__in=runs) if runs else finished)
        if unknown := sorted(set(runs) - {run.pk for run in chosen}):
            raise CommandError(f"No finished run has the number {unknown[0]}.", returncode=2)
        failures = misread = 0
        for run in chosen:
            reproduction = work.reproduce_here(run)
            corrected = reproduction.outcome == Reproduction.Outcome.CORRECTED
            misread += corrected
            failures += not (reproduction.agrees or corrected)
            self.stdout.write(f"{run}: {reproduction.get_outcome_display() or 'Not finished'}")
            for line in [*text_from_json(reproduction.differences), *reproduction.job.reasons]:
                self.stdout.write(f"  {line}")
            for line in text_from_json(reproduction.remarks):
                self.stderr.write(f"  {line}", style_func=str)
        if misread:
            self.stderr.write(f"Runs on files that were misread: {misread}. Run them again.")
        if failures:
            raise CommandError(f"{failures} of {len(chosen)} runs did not reproduce.")
