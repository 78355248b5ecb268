"""A comparison of two runs as a reader takes it: what really moved, and what did not."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from simulations.text import Text, _, shown
from simulations.units import Unit
from valuation.charts.changes import (
    Footing,
    change_sentence,
    footing,
    is_noise,
    largest_step,
    said,
    said_change,
)
from valuation.charts.history import attribution_chart
from valuation.charts.movement import broken_span
from valuation.charts.spec import Axis, Chart
from valuation.models import Comparison, Run
from valuation.services.runs import comparisons
from valuation.services.runs.backdrops import currency_of
from valuation.services.runs.differences import FigureChange


def conclusion(before: Run, after: Run) -> Text:
    old, new = before.headline or 0.0, after.headline or 0.0
    label, unit = after.run_kind.headline_label, Unit(after.headline_unit)
    if before.kind == after.kind and currency_of(before) == currency_of(after):
        return change_sentence(label, old, new, unit, currency_of(after))
    return _(
        "Run {first:index} gives {before} ({first_label}), and run {second:index} gives {after} "
        "({second_label}).",
        first=before.pk,
        before=said(old, Unit(before.headline_unit), currency_of(before)),
        first_label=before.run_kind.headline_label,
        second=after.pk,
        after=said(new, unit, currency_of(after)),
        second_label=label,
    )


@dataclass(frozen=True)
class FigureRow:
    label: Text
    before: str
    after: str
    change: str = ""


def figure_rows(figures: Sequence[FigureChange]) -> tuple[list[FigureRow], list[FigureRow]]:
    """Those that moved or that have no like in the other run, then those that differ by noise."""
    amounts = [_known(v) for f in figures if f.unit is Unit.MONEY for v in (f.before, f.after)]
    largest = max((abs(amount) for amount in amounts if amount), default=0.0)
    moved, same = [], []
    for figure in figures:
        sides = [_known(figure.before), _known(figure.after)]
        if not (known := [side for side in sides if side is not None]):
            continue
        rounded = footing(known, figure.unit, largest)
        levels = rounded.shown_levels
        if not figure.comparable:
            levels = [shown(side, figure.unit) for side in known]
        written = (_with_unit(level, figure.unit) for level in levels)
        row = FigureRow(figure.label, *("—" if side is None else next(written) for side in sides))
        if len(known) == 1 or not figure.comparable:
            moved.append(row)
        elif rounded.changes[0]:
            moved.append(replace(row, change=_with_unit(rounded.shown_total, figure.unit)))
        else:
            same.append(row)
    return moved, same


def _with_unit(text: str, unit: Unit) -> str:
    return str(_("{value} bp", value=text)) if unit is Unit.BASIS_POINTS else text


def _known(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


@dataclass(frozen=True)
class Steps:
    """An attribution's steps, without those that are only noise."""

    labels: list[Text]
    # The exact change of each.
    changes: list[float]
    rounded: Footing
    # Inputs that differ, and moved nothing.
    idle: list[Text]

    @classmethod
    def of(cls, comparison: Comparison) -> Steps:
        unit = Unit(comparison.after.headline_unit)
        first, *levels = comparisons.levels_of(comparison)
        labels, idle, kept = [], [], [first]
        for step, level in zip(comparisons.attribution(comparison), levels, strict=True):
            # Against the last level kept, so that steps too small to show cannot hide a real sum.
            if not is_noise(kept[-1], level, unit):
                labels.append(step.label)
                kept.append(level)
            elif str(step.label) != str(comparisons.ENGINE):
                idle.append(step.label)
        if labels:
            kept[-1] = levels[-1]
        changes = [end - start for start, end in pairwise(kept)]
        return cls(labels, changes, footing(kept, unit), idle)

    @property
    def rows(self) -> list[tuple[Text, str, str]]:
        """Each step's label, its change, and the level that it reaches."""
        changes = [_with_unit(text, self.rounded.unit) for text in self.rounded.shown_changes]
        return list(zip(self.labels, changes, self.levels[1:], strict=True))

    @property
    def levels(self) -> list[str]:
        return [_with_unit(text, self.rounded.unit) for text in self.rounded.shown_levels]

    @property
    def total(self) -> str:
        return _with_unit(self.rounded.shown_total, self.rounded.unit)

    def main_step(self, currency: str) -> Text:
        if not self.labels:
            return ""
        if len(self.labels) == 1:
            return _("All of it comes from one step: {name}.", name=self.labels[0])
        place = max(range(len(self.labels)), key=lambda n: abs(self.changes[n]))
        size = said_change(self.changes[place], self.rounded, place, currency)
        return largest_step(self.labels[place], size, rising=self.changes[place] > 0)

    def chart(self, before: Run, after: Run) -> Chart | None:
        if not self.labels:
            return None
        rounded = self.rounded
        levels = [rounded.level(place) for place in range(len(rounded.levels))]
        steps = zip(self.labels, rounded.changes, strict=True)
        bars = [(f"#{before.pk}", levels[0]), *steps, (f"#{after.pk}", levels[-1])]
        span = broken_span(levels)
        chart = attribution_chart(
            bars, Axis(after.run_kind.headline_label, rounded.unit, span=span)
        )
        caption = _("The axis does not start at zero.") if span else ""
        return replace(chart, caption=caption, wide=False)
