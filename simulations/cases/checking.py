"""Find what a run would refuse, before it is queued.

A kind's checks are the first steps of its own calculation, so the two cannot disagree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from simulations.cases.extremes import checking_magnitudes
from simulations.cases.labels import located
from simulations.context import Arrays, Context
from simulations.errors import InputError, Problem, folded
from simulations.settings import Section
from simulations.text import Message

# Takes a case or its assumptions. It raises `InputError`, and what it returns is not used.
Precheck = Callable[[Any, Context], object]


class LeftToTheRun(Exception):
    """A check came to heavy work. A file reader may raise it too, for a file that is too large."""


class _LightContext(Context):
    def map_blocks(
        self, stage: Message, count: int, size: int, calculate: Callable[[range], Arrays]
    ) -> Iterator[Arrays]:
        raise LeftToTheRun


def problems_in(
    section: Section, checks: Sequence[Precheck], read_file: Callable[[str], bytes]
) -> list[Problem]:
    """What all the checks find, each once. One that fails does not stop the next."""
    problems: list[Problem] = []
    # Settings that are too large to calculate with are refused even if there is no check.
    for check in checks or [lambda _section, _context: None]:
        try:
            with checking_magnitudes(section):
                check(section, _LightContext(read_file, threads=1))
        except InputError as error:
            problems += error.problems
        except LeftToTheRun:
            continue
    values = section.model_dump(mode="json", exclude_none=True) if problems else {}
    return folded(located(type(section), values, problems))
