"""The saved outputs of later runs that did the same work as an output's own run."""

from __future__ import annotations

from valuation.models import Input, Run
from valuation.services.data import inputs
from valuation.services.data.dating import datings
from valuation.services.runs import lineage
from valuation.services.runs.official_results import is_unsound


def newer_than(saved: Input) -> list[Input]:
    """Those of the same kind, segment and date beneath which nothing has changed, newest first."""
    if not (source := saved.source_run):
        return []
    alike = inputs.current_inputs().filter(
        kind=saved.kind,
        segment=saved.segment,
        source_output=saved.source_output,
        source_run__gt=source.pk,
        source_run__kind=source.kind,
        source_run__valuation_date=source.valuation_date,
    )
    unsound = Run.objects.filter(is_unsound())
    sound = alike.exclude(source_run__in=unsound).select_related("source_run")
    return [one for one in sound.order_by("-source_run") if not lineage.revisions_beneath([one])]


def in_place_of(saved: Input) -> Input:
    """Its latest correction or, if that rests on corrected data, the output made afresh."""
    latest = saved.latest
    if not (latest.source_run and (newer := newer_than(latest))):
        return latest
    if not lineage.revisions_beneath([latest]):
        return latest
    # A segment may be projected in parts, and another part's cash flows are no substitute.
    subject = _subject_of(latest.source_run)
    same = (one for one in newer if one.source_run and _subject_of(one.source_run) & subject)
    return next(same, latest)


def _subject_of(run: Run) -> set[object]:
    """The segment's data on which it rests, in any version, or else its set of assumptions."""
    runs = [run, *lineage.sources_of(lineage.inputs_of(run))]
    own = [saved for one in runs for saved in lineage.inputs_of(one) if saved.schema.per_segment]
    return {dating.original for dating in datings(own).values()} or {run.version.assumption_set}
