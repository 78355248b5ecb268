"""Which runs are official, and each segment's history of them."""

from __future__ import annotations

from dataclasses import dataclass

from django.db.models import Q, QuerySet

from simulations.cases.kind import all_kinds
from valuation.models import Run, Segment


def official_runs() -> QuerySet[Run]:
    return Run.objects.listed().filter(official=True)  # type: ignore[misc]


def unsound_runs() -> QuerySet[Run]:
    """Trials and superseded runs. What they produced must not pass for official."""
    return Run.objects.listed().filter(Q(trial=True) | Q(signed=True, official=False))


@dataclass(frozen=True)
class Standing:
    """One segment's official runs of one kind, oldest first."""

    history: list[Run]

    @property
    def latest(self) -> Run:
        return self.history[-1]

    @property
    def archived(self) -> bool:
        return bool(self.latest.segment and self.latest.segment.archived)

    @property
    def change(self) -> float | None:
        figures = [run.headline or 0.0 for run in self.history[-2:]]
        return figures[1] - figures[0] if len(figures) == 2 else None


def official_standings(segment: Segment | None = None) -> list[Standing]:
    kinds = [kind.name for kind in all_kinds() if kind.values_segment and not kind.preparatory]
    official = official_runs().filter(kind__in=kinds).order_by("segment", "valuation_date")
    histories: dict[tuple[int | None, str], list[Run]] = {}
    for run in official.filter(segment=segment) if segment else official:
        histories.setdefault((run.segment_id, run.kind), []).append(run)
    return [Standing(history) for history in histories.values()]
