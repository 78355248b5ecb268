"""What a run does have, when a drill-down is asked for something that it does not."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simulations.errors import Problem
from simulations.text import Text, _
from valuation.charts.spec import Drill, Known, Link

# Up to this many are all offered. Of more, only the nearest.
_FEW, _NEAREST = 16, 5
_MOST_COMPARED, _LONGEST, _MOST_DIGITS = 2000, 80, 12


@dataclass(frozen=True)
class Suggestion:
    parameter: str = ""
    hint: Text = ""
    links: Sequence[Link] = ()


def suggest(
    drill: Drill, problems: Sequence[Problem], known_for: Callable[[str], Known | None]
) -> Suggestion:
    """For the first parameter whose value the run lacks. Each link changes only that one."""
    refused = {problem.key: problem for problem in problems if problem.key}
    for name in drill.query or refused:
        choices = refused[name].choices if name in refused else ()
        known = Known(choices) if choices else known_for(name)
        if known is None or not len(known.values):
            continue
        typed, values = drill.query.get(name, ""), np.asarray(known.values)
        if values.dtype.kind in "iu":
            hint, offered = _numbers(typed.strip(), values)
        else:
            hint, offered = _names(typed, values.tolist(), known.labels or {})
        if offered:
            links = [
                Link((known.labels or {}).get(value, value), _with(drill, name, value))
                for value in offered
            ]
            return Suggestion(name, hint, links)
    return Suggestion()


def _with(drill: Drill, name: str, value: str) -> Drill:
    return Drill(drill.detail, {**drill.query, name: value})


def _numbers(typed: str, values: np.ndarray) -> tuple[Text, list[str]]:
    digits = "".join(c for c in typed if c.isascii() and c.isdecimal())[:_MOST_DIGITS]
    nearest = int(values[np.abs(values - int(digits or 0)).argmin()])
    if typed == str(nearest):
        return "", []
    hint = _(
        "The numbers run from {first:index} to {last:index}. The nearest is:",
        first=values.min(),
        last=values.max(),
    )
    return hint, [str(nearest)]


def _names(typed: str, values: list[str], labels: Mapping[str, Text]) -> tuple[Text, list[str]]:
    if typed in values:
        return "", []
    names, sought = list(dict.fromkeys(values)), typed.strip().casefold()[:_LONGEST]

    def likeness(name: str) -> float:
        texts = {name.casefold(), str(labels.get(name, name)).casefold()}
        return max(difflib.SequenceMatcher(None, sought, text).ratio() for text in texts)

    if len(names) <= _FEW:
        return _("This run has:"), names
    if len(names) > _MOST_COMPARED:
        # A full comparison is slow, so it is kept for those that share the most pairs of letters.
        pairs = {sought[n : n + 2] for n in range(len(sought))}
        names.sort(key=lambda name: -sum(map(name.casefold().__contains__, pairs)))
    nearest = sorted(names[:_MOST_COMPARED], key=likeness, reverse=True)
    return _("The nearest in this run are:"), nearest[:_NEAREST]
