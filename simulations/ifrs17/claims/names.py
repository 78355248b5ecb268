"""One spelling for each segment, across a case's files and its assumptions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from simulations.conventions import Correction
from simulations.files.names import name_key
from simulations.ifrs17.claims.book import Position
from simulations.ifrs17.claims.case import Ifrs17Case
from simulations.ifrs17.claims.close import Inputs
from simulations.settings import Section
from simulations.text import _

NAMES_MATCH = Correction(
    title=_("The names of a close's segments match whatever their case or the form of accents"),
    release="2.0.0",
    of_reading=True,
)
_Row = TypeVar("_Row", bound=Section)


class _Spellings:
    """The first spelling of each name is the one that is kept."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.first: dict[str, str] = {}
        for name in names:
            self.first.setdefault(name_key(name), name)

    def of(self, names: Iterable[str]) -> dict[str, str]:
        """Two names of one list stay apart, since whoever wrote it told them apart."""
        listed = list(dict.fromkeys(names))
        kept: dict[str, str] = {}
        for name in listed:
            usual = self.first.setdefault(name_key(name), name)
            differs = usual not in listed and usual not in kept.values()
            kept[name] = usual if differs and NAMES_MATCH.applies() else name
        return kept

    def in_frame(self, frame: pd.DataFrame, key: str = "segment") -> pd.DataFrame:
        kept = self.of(frame[key].unique())
        return frame.assign(**{key: frame[key].map(kept)}) if _changes(kept) else frame

    def in_rows(self, rows: Sequence[_Row], key: str = "segment") -> tuple[_Row, ...]:
        kept = self.of(getattr(row, key) for row in rows)
        return tuple(row.model_copy(update={key: kept[getattr(row, key)]}) for row in rows)


def _changes(kept: Mapping[str, str]) -> bool:
    return any(name != usual for name, usual in kept.items())


def with_one_spelling(case: Ifrs17Case, inputs: Inputs) -> tuple[Ifrs17Case, Inputs]:
    segments = _Spellings()
    unpaid = None if inputs.unpaid is None else segments.in_frame(inputs.unpaid)
    kept = segments.of(name for name, _basis in inputs.triangles)
    triangles = {(kept[name], basis): one for (name, basis), one in inputs.triangles.items()}
    scheduled = None if inputs.scheduled is None else segments.in_frame(inputs.scheduled)
    kept = segments.of(name for name, _basis, _year in inputs.patterns)
    patterns = {(kept[key[0]], *key[1:]): one for key, one in inputs.patterns.items()}

    def respelt(section: _Row, key: str) -> _Row:
        return section.model_copy(update={key: segments.in_rows(getattr(section, key))})

    allocation = respelt(case.allocation, "groups")
    listed = {row.segment for row in allocation.groups}
    own = [name for name in segments.first.values() if name not in listed]
    portfolios = _Spellings([*(row.portfolio for row in allocation.groups), *own])
    groups = _Spellings([*(row.group or row.portfolio for row in allocation.groups), *own])
    opening = inputs.opening and _opening(inputs.opening, segments, portfolios, groups)
    changes = {
        "payments": respelt(case.payments, "patterns"),
        "development": respelt(case.development, "selections"),
        "allocation": allocation,
        "segments": segments.in_rows(case.segments, "name"),
        "balances": portfolios.in_rows(case.balances, "portfolio"),
    }
    return case.model_copy(update=changes), replace(
        inputs,
        unpaid=unpaid,
        triangles=triangles,
        scheduled=scheduled,
        patterns=patterns,
        opening=opening,
    )


def _opening(
    opening: Position, segments: _Spellings, portfolios: _Spellings, groups: _Spellings
) -> Position:
    lines = segments.in_frame(opening.book.lines)
    lines = groups.in_frame(portfolios.in_frame(lines, "portfolio"), "group")
    return replace(opening, book=replace(opening.book, lines=lines))
