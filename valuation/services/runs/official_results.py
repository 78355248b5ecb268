"""Which runs are official, and each segment's history of them."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from simulations.cases.kind import all_kinds
from simulations.files.grid import unaccented
from simulations.units import Unit
from valuation.charts.changes import footing
from valuation.models import Line, Run, Segment, SignOff
from valuation.models.closes import HOME_CURRENCY
from valuation.models.runs import uses_of_other_segments
from valuation.services.runs import shares


def is_official() -> Q:
    """A filter on runs, for when `listed` is not needed: that query is slow to build."""
    return Q(pk__in=SignOff.objects.filter(superseded_by=None).values("run"))


def is_unsound() -> Q:
    """Trials and superseded runs. What they produced must not pass for official."""
    return Q(trial=True) | (Q(pk__in=SignOff.objects.values("run")) & ~is_official())


def official_runs() -> QuerySet[Run]:
    return Run.objects.listed().filter(is_official())


def unsound_runs() -> QuerySet[Run]:
    return Run.objects.listed().filter(is_unsound())


@dataclass(frozen=True)
class Standing:
    """One segment's official runs of one kind, oldest first."""

    history: list[Run]
    # The one whose figures these are. A run of another segment may have valued it too.
    segment: Segment | None = None
    # Set if its segment's latest close takes its figures to be in another currency.
    currency: str = ""

    @property
    def latest(self) -> Run:
        return self.history[-1]

    @property
    def archived(self) -> bool:
        segment = self.segment or self.latest.segment
        return bool(segment and segment.archived)

    @property
    def figures(self) -> list[float]:
        return [shares.figure_of(run, self.segment) or 0.0 for run in self.history]

    @property
    def figure(self) -> float:
        return self.figures[-1]

    @property
    def change(self) -> float | None:
        figures = self.figures[-2:]
        return figures[1] - figures[0] if len(figures) == 2 else None

    @property
    def shown_change(self) -> str:
        figures = self.figures[-2:]
        unit = Unit(self.latest.headline_unit)
        return footing(figures, unit).shown_total if len(figures) == 2 else ""


def official_standings(segment: Segment | None = None) -> list[Standing]:
    kinds = [kind.name for kind in all_kinds() if kind.values_segment and not kind.preparatory]
    official = official_runs().filter(kind__in=kinds).order_by("pk")
    if segment:
        valued = uses_of_other_segments().filter(input__segment=segment).values("run")
        official = official.filter(Q(segment=segment) | Q(pk__in=valued))
    # A segment has one figure for a date: its own run's, or else its share of the latest other's.
    owners = [(other, run) for run in official for other in shares.shares_of(run)]
    owners += [(run.segment, run) for run in official if run.segment]
    histories: dict[tuple[Segment, str], dict[dt.date, Run]] = {}
    for owner, run in owners:
        histories.setdefault((owner, run.kind), {})[run.valuation_date] = run
    currencies = dict(Line.objects.order_by("close__date").values_list("segment", "currency"))
    foreign = {pk: code for pk, code in currencies.items() if code != HOME_CURRENCY}
    standings = [
        Standing([runs[date] for date in sorted(runs)], owner, foreign.get(owner.pk, ""))
        for (owner, _kind), runs in histories.items()
        if segment in (None, owner)
    ]
    return sorted(standings, key=lambda standing: unaccented(str(standing.segment)))


def official_run(kind: str, segment: Segment, date: dt.date) -> Run | None:
    """The run that gives a segment its figure, which may be another segment's."""
    runs = (run for standing in official_standings(segment) for run in standing.history)
    return next((run for run in runs if (run.kind, run.valuation_date) == (kind, date)), None)
