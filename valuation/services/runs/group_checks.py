"""What would count a segment twice, or credit its share to another, in a run of several."""

from __future__ import annotations

from collections.abc import Iterator

from simulations.cases.kind import Case, get_kind
from simulations.errors import Problem
from simulations.files.names import name_key
from simulations.text import _
from valuation.models import Input, Segment
from valuation.services.data import freezing
from valuation.services.data.dating import datings


def problems_of(resolved: freezing.Resolved[Case], segment: Segment | None) -> list[Problem]:
    return [*_chosen_twice(resolved), *_misnamed(resolved, segment)]


def _chosen_twice(resolved: freezing.Resolved[Case]) -> Iterator[Problem]:
    """The files of a list add to the run's own. One file may well serve at two dates, though."""
    used = {key: saved for key, (saved, _n) in resolved.inputs.items() if saved.schema.per_segment}
    if not any(map(freezing.in_a_list, used)):
        return
    dates = datings(used.values())
    first: dict[tuple[int, str], Input] = {}
    for key in sorted(used, key=freezing.in_a_list):
        saved = used[key]
        data = dates[saved.pk].original, resolved.section.date_key(key)
        if data in first and freezing.in_a_list(key):
            message = _(
                "This run already uses {name}, so these data would count twice. Choose another "
                "file.",
                name=str(first[data]),
            )
            yield Problem(message, key=key)
        first.setdefault(data, saved)


def _misnamed(resolved: freezing.Resolved[Case], segment: Segment | None) -> Iterator[Problem]:
    case = resolved.section
    together = get_kind(case.kind).together
    if not (together and segment and (rows := getattr(case, together.key))):
        return
    by_name = {name_key(one.name): one for one in Segment.objects.all()}
    for number, row in enumerate(rows, 1):
        key = f"{together.key}.{number}.{case.special_fields.cash_flows}"
        owner = (resolved.inputs[key][0].segment if key in resolved.inputs else None) or segment
        name = getattr(row, together.row_name)
        if name_key(name) != name_key(owner.name) and name_key(name) in by_name:
            message = _(
                "This row is named “{name}”, but its share would go to {owner}, the segment of its "
                "cash flows. Choose that segment's own file, or rename the row.",
                name=name,
                owner=str(owner),
            )
            yield Problem(message, key=key)
