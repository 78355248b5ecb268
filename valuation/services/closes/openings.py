"""The run on whose closing position a step opens."""

from __future__ import annotations

from collections.abc import Collection

from valuation.models import Close, Run, Step
from valuation.services.closes import states
from valuation.services.runs.official_results import official_runs


def opening_runs(close: Close, steps: Collection[Step]) -> dict[int, Step | Run]:
    """By step: its like in the last close, or else the last official run, whichever is later.

    A step of the last close is returned as it is if it has no result yet.
    """
    wanted = {
        (step.run_kind.name, step.line.segment_id): step.pk
        for step in steps
        if step.line and step.run_kind.opening_key
    }
    if not wanted:
        return {}
    kinds = {kind for kind, _segment in wanted}
    earlier = official_runs().filter(kind__in=kinds, valuation_date__lt=close.date)
    official = sorted(earlier.prefetch_related(None), key=lambda run: run.valuation_date)
    found: dict[tuple[str, int | None], Step | Run] = {
        (run.kind, run.segment_id): run for run in official
    }
    if previous := states.previous_close(close):
        alike = previous.steps.filter(assumption_set__kind__in=kinds)
        for step in alike.select_related("assumption_set", "line", "run"):
            key = step.run_kind.name, step.line.segment_id if step.line else None
            last = found.get(key)
            if not (isinstance(last, Run) and last.valuation_date > previous.date):
                found[key] = step.run if step.run and step.run.result_sha256 else step
    return {pk: found[key] for key, pk in wanted.items() if key in found}
