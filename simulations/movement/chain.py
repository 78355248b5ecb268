"""The runs that value a segment at one date."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from simulations.cases.kind import Case
from simulations.results import Result


@dataclass(frozen=True)
class Link:
    """One finished run. A chain lists them in dependency order, and its last is the liability."""

    case: Case
    read_file: Callable[[str], bytes]
    result: Result
    release: str
    # By a file's dotted key: the position of the earlier link that made it, and its output's key.
    fed_by: Mapping[str, tuple[int, str]]
    # The name of its assumption set.
    name: str = ""
