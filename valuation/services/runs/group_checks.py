"""What would count a segment twice, or credit its share to another, in a run of several."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import Any

from simulations.cases.kind import Kind
from simulations.errors import Problem
from simulations.files.carried import CarriedDoubt
from simulations.files.names import name_key
from simulations.text import _
from valuation.models import Input, Segment
from valuation.services.data import freezing
from valuation.services.data.dating import datings


def problems_of(
    kind: Kind, values: Mapping[str, Any], used: Mapping[str, Input], segment: Segment | None
) -> list[Problem]:
    """`used` holds the saved inputs of these values, by dotted key."""
    return [*_chosen_twice(kind, used), *_misnamed(kind, values, used, segment)]


def _chosen_twice(kind: Kind, used: Mapping[str, Input]) -> Iterator[Problem]:
    """The files of a list add to the run's own. One file may well serve at two dates, though."""
    used = {key: saved for key, saved in used.items() if saved.schema.per_segment}
    if not any(map(freezing.in_a_list, used)):
        return
    dates = datings(used.values())
    first: dict[tuple[int, str], Input] = {}
    for key in sorted(used, key=freezing.in_a_list):
        saved = used[key]
        data = dates[saved.pk].original, kind.case.date_key(key)
        if data in first and freezing.in_a_list(key):
            message = _(
                "This run already uses {name}, so these data would count twice. Choose another "
                "file.",
                name=str(first[data]),
            )
            yield Problem(message, key=key)
        first.setdefault(data, saved)


def of_two_periods(kind: Kind, used: Mapping[str, Input]) -> dict[str, list[CarriedDoubt]]:
    """By key, each file that is an earlier period of a segment that the run has at a later date."""
    own = {key: saved for key, saved in used.items() if saved.segment_id and saved.as_of}
    found: dict[str, list[CarriedDoubt]] = {}
    for (key, saved), (other_key, other) in permutations(own.items(), 2):
        alike = (saved.segment_id, saved.kind) == (other.segment_id, other.kind)
        adds = freezing.in_a_list(key) or freezing.in_a_list(other_key)
        at_once = kind.case.date_key(key) == kind.case.date_key(other_key)
        if alike and adds and at_once and saved.as_of and other.as_of and saved.as_of < other.as_of:
            cause = _(
                "It is as at {date:date}, and the run also has {name}, of the same segment, as at "
                "{later:date}. If they are the same business, it counts twice, and one of them "
                "should be taken out of the run.",
                date=saved.as_of,
                name=str(other),
                later=other.as_of,
            )
            found.setdefault(key, []).append(CarriedDoubt.of(f"two_periods:{other.pk}", cause))
    return found


def has_other_rows(kind: Kind, used: Mapping[str, Input], segment: Segment) -> bool:
    """Whether a row of the other segments holds a file of this one."""
    assert kind.together
    rows = (saved for key, saved in used.items() if key.startswith(f"{kind.together.key}."))
    return any(saved.segment == segment for saved in rows)


def _misnamed(
    kind: Kind, values: Mapping[str, Any], used: Mapping[str, Input], segment: Segment | None
) -> Iterator[Problem]:
    together = kind.together
    if not (together and segment and (rows := values.get(together.key))):
        return
    by_name = {name_key(one.name): one for one in Segment.objects.all()}
    for number, row in enumerate(rows, 1):
        key = f"{together.key}.{number}.{kind.case.special_fields.cash_flows}"
        owner = (used[key].segment if key in used else None) or segment
        name = row[together.row_name]
        if name_key(name) != name_key(owner.name) and name_key(name) in by_name:
            message = _(
                "This row is named “{name}”, but its share would go to {owner}, the segment of its "
                "cash flows. Choose that segment's own file, or rename the row.",
                name=name,
                owner=str(owner),
            )
            yield Problem(message, key=key)
