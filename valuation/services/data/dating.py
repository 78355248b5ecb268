"""The date of a saved input's data, which the server may know though the file does not say it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from django.db.models import Min

from simulations.files.dated import DatedFile
from valuation.models import Input, Job, Run, RunInput
from valuation.services.data.freezing import value_at


@dataclass(frozen=True)
class Dating:
    date: dt.date | None
    # The id of the input's first version. Its corrections hold the same data.
    original: int
    # Set if no date was given, so that `date` is only the one at which this run took the data.
    first_use: Run | None = None

    @property
    def stated(self) -> dt.date | None:
        return None if self.first_use else self.date


def datings(saved_inputs: Collection[Input]) -> dict[int, Dating]:
    """By id, in at most two queries however many there are."""
    if not saved_inputs:
        return {}
    kinds = {saved.kind: issubclass(saved.schema, DatedFile) for saved in saved_inputs}
    rows = Input.objects.filter(kind__in=kinds).order_by("pk")
    known: dict[int, Dating] = {}
    for pk, kind, replaced, date, run_date in rows.values_list(
        "pk", "kind", "replaces", "as_of", "source_run__valuation_date"
    ):
        earlier = known.get(replaced, Dating(None, pk))
        if kinds[kind]:
            date = date or run_date or earlier.date
        known[pk] = Dating(date, earlier.original)
    found = {saved.pk: known.get(saved.pk, Dating(None, saved.pk)) for saved in saved_inputs}
    undated = [saved.pk for saved in saved_inputs if kinds[saved.kind] and not found[saved.pk].date]
    if not undated:
        return found
    originals = {found[pk].original for pk in undated}
    used: dict[int, Dating] = {}
    for use in _first_uses(pk for pk, one in known.items() if one.original in originals):
        original = known[use.input_id].original
        used.setdefault(original, Dating(date_of_use(use.run, use.key), original, use.run))
    return found | {pk: used[found[pk].original] for pk in undated if found[pk].original in used}


def _first_uses(ids: Iterable[int]) -> Iterable[RunInput]:
    """A run that gave no result took no view of the date."""
    uses = RunInput.objects.filter(input__in=list(ids))
    uses = uses.exclude(run__job__status__in=(Job.Status.FAILED, Job.Status.CANCELLED))
    first = uses.order_by().values("input").annotate(first=Min("pk")).values("first")
    return RunInput.objects.filter(pk__in=first).select_related("run")


def date_of_use(run: Run, key: str) -> dt.date:
    """The date as at which a run needed the file at this key."""
    date = value_at(run.case, run.run_kind.case.date_key(key))
    return dt.date.fromisoformat(date) if date else run.valuation_date
