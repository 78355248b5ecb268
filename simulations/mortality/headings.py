"""The headers of a wide table: durations or years, in words or in actuarial notation."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from simulations.files.grid import plain, unaccented

ULTIMATE = ("ultimate", "ult", "ultime", "ultimaterate", "ultimaterates", "tauxultime")
_STEP = re.compile(
    r"(?:(?:policy |pol\.? ?)?(?:year|yr)|durations?|durees?|annee(?: de police)?|dur\.?|an|d|y)?"
    r"[ _]?(\d+)(?:[.,]0+)?( ?\+| and (?:later|over|after)| et (?:plus|apres))?"
)
# The bracket holds the issue age: q[x]+1 is on that of its row, and q[x-1]+1 on the one before.
_SELECT_RATE = re.compile(r"q\(?\[x(?:-(\d{1,2}))?\](?:\+(\d{1,2}))?\)?$")
_ULTIMATE_RATE = re.compile(r"(?<![a-z\]])q\(?x\)?(?:\+(\d{1,2}))?\)?$")


@dataclass(frozen=True)
class Steps:
    """The duration or year in each column that has one, and the column of ultimate rates."""

    by_column: dict[int, float]
    ultimate: int | None = None
    # Whether each row is an attained age, if the headers say.
    attained: bool | None = None
    # How many years the ultimate rate's age is past that of its row, if its header says.
    later_by: int | None = None


def is_step(header: str) -> bool:
    return bool(_STEP.fullmatch(unaccented(header)) or _SELECT_RATE.search(_formula(header)))


def steps_in_words(names: Sequence[str], *, select: bool) -> Steps | None:
    """In a `select` table, a last column such as "16+" holds the ultimate rates."""
    matches = [_STEP.fullmatch(unaccented(name)) for name in names]
    steps = {index: float(match[1]) for index, match in enumerate(matches) if match}
    if not steps:
        return None
    ultimate = next((index for index, name in enumerate(names) if plain(name) in ULTIMATE), None)
    last = matches[max(steps)]
    if select and ultimate is None and len(steps) > 1 and last and last[2]:
        ultimate = steps.popitem()[0]
    return Steps(steps, ultimate)


def steps_in_notation(names: Sequence[str]) -> Steps | None:
    """q[x], q[x]+1, qx+2 have a row for each issue age; q[x], q[x-1]+1, qx one for each age.

    A header that fits neither is given no step, for the caller to refuse.
    """
    formulas = [_formula(name) for name in names]
    found = {
        index: (int(match[1] or 0), int(match[2] or 0))
        for index, formula in enumerate(formulas)
        if (match := _SELECT_RATE.search(formula))
    }
    if not found:
        return None
    attained = any(earlier for earlier, _duration in found.values())
    steps = {
        index: float(duration)
        for index, (earlier, duration) in found.items()
        if earlier == (duration if attained else 0)
    }
    for index, formula in enumerate(formulas):
        if match := _ULTIMATE_RATE.search(re.sub(r"^[a-z]+(?=q)", "", formula)):
            return Steps(steps, index, attained, int(match[1] or 0))
    ultimate = next((index for index, name in enumerate(names) if plain(name) in ULTIMATE), None)
    return None if ultimate is None and len(found) == 1 else Steps(steps, ultimate, attained)


def _formula(header: str) -> str:
    return re.sub(r"[\s_{}$]|\(%\)|\(?‰\)?", "", re.sub("[−–]", "-", unaccented(header)))
