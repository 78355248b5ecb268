"""Corrections to what a release calculated, and how a stored run is spared them.

A stored run is calculated again by the conventions of the release that made it. So code that
changes a released number keeps the old way behind a `Correction`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from simulations.text import Message


@dataclass(frozen=True, kw_only=True)
class Correction:
    """`title` says what is now done, and `release` is the first release to do it."""

    title: Message
    release: str
    # It changes how a file is read, so an older run may have valued the wrong data.
    of_reading: bool = False

    def applies(self) -> bool:
        """False for a run of an earlier release.

        Ask only where the two ways would differ, since a reproduction names what was asked about.
        Never ask inside a cached function or a kernel.
        """
        conventions = _conventions.get()
        if conventions is None or _numbers(conventions.release) >= _numbers(self.release):
            return True
        conventions.met[self] = None
        return self.of_reading and conventions.corrected_reading


@dataclass(frozen=True)
class Conventions:
    release: str
    # Files are read as they are today, though the method is the release's.
    corrected_reading: bool = False
    # The later corrections that bear on the run, in the order in which it met them.
    met: dict[Correction, None] = field(default_factory=dict)


_conventions: ContextVar[Conventions | None] = ContextVar("conventions", default=None)


@contextmanager
def conventions_of(release: str, *, corrected_reading: bool = False) -> Iterator[Conventions]:
    conventions = Conventions(release, corrected_reading)
    token = _conventions.set(conventions)
    try:
        yield conventions
    finally:
        _conventions.reset(token)


def _numbers(release: str) -> list[int]:
    """A development version has the conventions of the release that it leads to."""
    return [int(part) for part in re.findall(r"\d{1,9}", release)[:3]]
