"""Explain the change in a liability between two chains of runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from simulations.cases.kind import get_kind
from simulations.context import Context
from simulations.movement.chain import Link
from simulations.movement.steps import CODES, Step
from simulations.results import Result
from simulations.text import _


@dataclass(frozen=True)
class Analysis:
    steps: list[Step]
    # The tables that the steps name.
    result: Result


def analyse(
    before: Sequence[Link],
    after: Sequence[Link],
    parts: Mapping[str, tuple[Sequence[int], Sequence[int]]],
    context: Context,
) -> Analysis:
    """`parts` gives each part's rows of the table of shares, before and after."""
    note = _("The change has not been analysed.")
    steps = []
    for part, (was, now) in parts.items():
        if change := _share(after[-1], now) - _share(before[-1], was):
            steps.append(Step(part, "unexplained", "", CODES["unexplained"], change, (), note))
    return Analysis(steps, Result())


def _share(link: Link, rows: Sequence[int]) -> float:
    kind = get_kind(link.case.kind)
    shares = [link.result[kind.headline]]
    if kind.together and kind.together.table in link.result.tables:
        shares = list(link.result.tables[kind.together.table][kind.together.column])
    return float(sum(shares[row] for row in rows))
