"""Explain the change between two runs by swapping one group of inputs at a time."""

from __future__ import annotations

import datetime as dt
import itertools
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from simulations.cases.fields import replace_files
from simulations.cases.run import build_case, run_case
from simulations.cases.swapping import swaps
from simulations.conventions import conventions_of
from simulations.errors import InputError
from simulations.files.dated import DatedFile
from simulations.files.source import FileInput
from simulations.movement.dating import aged, date_taken
from simulations.text import Message, Text, _, text_from_json, text_to_json
from valuation import storage
from valuation.models import Action, Comparison, Job, Permission, Run, User
from valuation.services import audit
from valuation.services.data.dating import date_of_use
from valuation.services.errors import Conflict
from valuation.services.queue import jobs
from valuation.services.queue.leases import Lease
from valuation.services.queue.sharding import ShardedContext
from valuation.services.runs import results
from valuation.services.runs.backdrops import currency_of
from valuation.services.runs.differences import by_content

ENGINE = _("Engine version")


@dataclass(frozen=True)
class Step:
    label: Text
    change: float


def latest_comparison(before: Run, after: Run) -> Comparison | None:
    return Comparison.objects.filter(before=before, after=after).select_related("job").first()


def request_comparison(*, actor: User, before: Run, after: Run) -> Comparison:
    with audit.change(actor, Permission.RECALCULATE):
        results.require_finished(before)
        results.require_finished(after)
        if before.kind != after.kind:
            raise Conflict(_("A change can be attributed only between runs of the same type."))
        if currency_of(before) != currency_of(after):
            raise Conflict(_("A change can be attributed only between runs in the same currency."))
        known = latest_comparison(before, after)
        if known and (known.job.active or known.job.status == Job.Status.DONE):
            return known
        audit.record(actor, Action.COMPARISON_REQUESTED, after, after={"with_run": before.pk})
        job = jobs.enqueue(Job.Purpose.COMPARISON, actor)
        return Comparison.objects.create(job=job, before=before, after=after)


def _with_dates(run: Run) -> dict[str, Any]:
    """Its case, with each file dated as the run took it, so that a later date can age the file."""

    def dated(key: str, schema: type[FileInput], file: dict[str, Any]) -> dict[str, Any]:
        if not issubclass(schema, DatedFile):
            return file
        given = dt.date.fromisoformat(file["date"]) if "date" in file else None
        return file | {"date": date_taken(schema, given, date_of_use(run, key)).isoformat()}

    return replace_files(run.run_kind.case, by_content(run), dated)


def perform(comparison: Comparison, lease: Lease) -> None:
    kind = comparison.after.run_kind
    values, target = _with_dates(comparison.before), _with_dates(comparison.after)
    first_release, release = map(results.release_of, (comparison.before, comparison.after))
    changed = swaps(kind, values, target)
    steps: list[dict[str, Any]] = []

    def report(number: int) -> Callable[[Message, float], None]:
        stage = _("Step {number} of {count}", number=number, count=len(changed) + 1)
        return lambda _stage, share: lease.progress(stage, share)

    def headline(number: int, case: dict[str, Any]) -> float:
        context = ShardedContext(storage.get, progress=report(number), lease=lease, repeated=True)
        with conventions_of(release):
            return float(run_case(aged(build_case(case)), context)[kind.headline])

    def reach(labels: list[Text], value: float | None) -> None:
        reached = steps[-1]["value"] if steps else comparison.before.headline
        if labels or value != reached:
            # With no input swapped, only a change in the engine or the machine can move it.
            labels = labels or [ENGINE]
            steps.append({"labels": text_to_json(labels), "value": value})

    swapped: list[Text] = []
    if first_release != release:
        swapped = [
            _("Corrections between releases {first} and {last}", first=first_release, last=release)
        ]
    # Today's engine may refuse what an earlier release accepted.
    with suppress(InputError):
        reach(swapped, headline(1, values))
        swapped = []
    for number, (label, mixed) in enumerate(changed, start=2):
        swapped.append(label)
        try:
            reach(swapped, headline(number, mixed))
        except InputError:
            # Half old and half new may be no valid case: this group then moves with the next.
            continue
        swapped = []
    reach(swapped, comparison.after.headline)
    comparison.steps = steps
    with lease.finishing():
        comparison.save(update_fields=["steps"])
        audit.record(
            None, Action.COMPARED, comparison.after, after={"with_run": comparison.before_id}
        )


def levels_of(comparison: Comparison) -> list[float]:
    """The first run's headline, then the headline after each step."""
    return [comparison.before.headline or 0.0, *(step["value"] for step in comparison.steps)]


def attribution(comparison: Comparison) -> list[Step]:
    """Each step starts where the last ended, so the changes add up to the whole."""
    levels = levels_of(comparison)
    return [
        Step(_("{labels}", labels=text_from_json(step["labels"])), end - start)
        for step, (start, end) in zip(comparison.steps, itertools.pairwise(levels), strict=True)
    ]
