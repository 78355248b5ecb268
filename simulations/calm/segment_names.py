"""What the first of several segments is called."""

from __future__ import annotations

from simulations.calm.case import CalmCase
from simulations.files.names import name_key

_LONGEST_NAME = 80


def named_after(case: CalmCase, segment: str) -> CalmCase:
    """With this name in place of the default one, unless that could change a number or clash."""
    name, default = segment[:_LONGEST_NAME], CalmCase.model_fields["segment_name"].default
    taken = [other.name for other in case.segments]
    taken += [own.segment for own in case.segment_strategies]
    free = not {name_key(name), name_key(default)} & set(map(name_key, taken))
    if case.segments and case.segment_name == default and free:
        return case.model_copy(update={"segment_name": name})
    return case
