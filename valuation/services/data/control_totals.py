"""An input's rows and sums, beside last period's and those of the version that it replaces.

The input need not be saved yet.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from django.db.models import Min, QuerySet
from django.db.models.functions import Coalesce

from simulations.results import Figure
from simulations.text import Text, _
from simulations.units import AMOUNTS, Unit, common_decimals
from valuation.models import Input
from valuation.services.data import previews

ROWS = "row_count"


@dataclass(frozen=True)
class Earlier:
    input: Input
    date: dt.date | None


@dataclass(frozen=True)
class Change:
    """Either side is None where that file has no such amount."""

    before: float | None
    now: float | None

    @property
    def amount(self) -> float | None:
        return None if self.before is None else (self.now or 0.0) - self.before

    @property
    def share(self) -> float | None:
        """To a hundredth of a percent."""
        return round((self.amount or 0.0) / abs(self.before), 4) if self.before else None


@dataclass(frozen=True)
class Total:
    key: str
    label: Text
    unit: Unit
    value: float | None
    last_period: Change
    replaced: Change


@dataclass(frozen=True)
class ControlTotals:
    totals: list[Total]
    last_period: Earlier | None
    replaced: Earlier | None

    @property
    def decimals(self) -> int | None:
        """The same for every amount."""
        amounts = [
            side
            for total in self.totals
            if total.unit in AMOUNTS
            for side in (total.value, total.last_period.before, total.replaced.before)
        ]
        return common_decimals(np.array(amounts, dtype=float), Unit.MONEY)

    @property
    def worth_showing(self) -> bool:
        """A count of rows alone, with nothing beside it, controls nothing."""
        return len(self.totals) > 1 or bool(self.last_period or self.replaced)


def control_totals(saved: Input, last: Earlier | None = None) -> ControlTotals:
    """A close knows which file was its last, and passes it."""
    last = last or last_period(saved)
    replaced = Earlier(saved.replaces, saved.replaces.as_of) if saved.replaces else None
    own = _figures(saved)
    before, old = _comparable(last, saved), _comparable(replaced, saved)
    totals = []
    for key, figure in {**own, **previews.without({**old, **before}, *own)}.items():
        now = _value(own, key)
        changes = (Change(_value(other, key), now) for other in (before, old))
        totals.append(Total(key, figure.label, figure.unit, now, *changes))
    return ControlTotals(totals, last, replaced)


def earlier_periods(saved: Input) -> QuerySet[Input]:
    """The current inputs of its kind and segment with an earlier `date`, latest first."""
    if saved.as_of is None:
        return Input.objects.none()
    others = Input.objects.filter(kind=saved.kind, segment=saved.segment, correction=None)
    others = others.exclude(source_run__trial=True)
    if own := saved if saved.pk else saved.replaces:
        others = others.exclude(pk=own.latest.pk)
    # An input with no date was taken to be as at the date of its first use.
    dated = others.annotate(date=Coalesce("as_of", Min("uses__run__valuation_date")))
    return dated.filter(date__lt=saved.as_of).order_by("-date", "-id").defer("preview")


def as_earlier(found: Input) -> Earlier:
    """For one of `earlier_periods`."""
    return Earlier(found, vars(found)["date"])


def last_period(saved: Input) -> Earlier | None:
    """Of several files of that date, the one that is most like this one in origin and name."""
    periods = earlier_periods(saved)
    if not (latest := periods.first()):
        return None
    return as_earlier(
        max(
            periods.filter(date=as_earlier(latest).date),  # type: ignore[misc]
            key=lambda other: (
                other.source_output == saved.source_output,
                other.name == saved.name or other.filename == saved.filename,
            ),
        )
    )


def _figures(saved: Input) -> dict[str, Figure]:
    rows = Figure(_("Rows"), saved.preview["rows"], Unit.COUNT)
    return {ROWS: rows, **previews.totals_in(saved.preview)}


def _comparable(earlier: Earlier | None, saved: Input) -> dict[str, Figure]:
    if earlier is None:
        return {}
    figures = _figures(earlier.input)
    mine, theirs = saved.preview, earlier.input.preview
    if previews.was_questioned(mine) == previews.was_questioned(theirs):
        return figures
    summed = {ROWS, *mine.get("summed", ()), *theirs.get("summed", ())}
    return {key: figure for key, figure in figures.items() if key in summed}


def _value(figures: Mapping[str, Figure], key: str) -> float | None:
    return figures[key].value if key in figures else None
