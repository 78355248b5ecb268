"""The prescribed ranges and the ultimate rate, from history (210059, 2330.09.1 and .15.1 to .3)."""

from __future__ import annotations

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from simulations.curves.history_file import History
from simulations.curves.rates import to_effective
from simulations.errors import InputError, Problem
from simulations.results import Column, Table
from simulations.standards.scenarios import CIA_2010, RangeRule
from simulations.text import Message, _
from simulations.units import Unit

HISTORY_MONTHS = max(CIA_2010.windows)


@dataclass(frozen=True)
class Range:
    # The moving average over each window, annual effective and unrounded.
    averages: tuple[float, ...]
    lower: float
    upper: float

    @property
    def average(self) -> float:
        return float(np.mean(self.averages))


@dataclass(frozen=True)
class Ranges:
    short: Range
    long: Range

    @property
    def ultimate(self) -> float:
        """Every rate of the base scenario, from year 40."""
        return _rounded(self.long.average)

    def table(self, opening_short: float, opening_long: float) -> Table:
        both = (self.short, self.long)
        labels = {"short": _("Short"), "long": _("Long")}
        averages = {
            f"average_{months}": Column(
                _("{months:count}-month average", months=months),
                Unit.RATE,
                [rate.averages[position] for rate in both],
            )
            for position, months in enumerate(CIA_2010.windows)
        }
        return Table(
            _("Prescribed ranges"),
            {
                "rate": Column(_("Rate"), Unit.TEXT, list(labels), labels),
                "opening": Column(_("Opening"), Unit.RATE, [opening_short, opening_long]),
                **averages,
                "lower": Column(_("Lower bound"), Unit.RATE, [rate.lower for rate in both]),
                "upper": Column(_("Upper bound"), Unit.RATE, [rate.upper for rate in both]),
                "ultimate": Column(_("Base, from year 40"), Unit.RATE, [self.ultimate] * 2),
            },
        )


def ranges_on(valuation_date: dt.date, history: History, file: str) -> Ranges:
    window = np.datetime64(valuation_date, "M") - np.arange(HISTORY_MONTHS)[::-1]
    places = (window - history.months[0]).astype(int)
    known = (places >= 0) & (places < len(history.months))
    found = []
    # The series that lack each run of months.
    lacking: dict[tuple[str, ...], list[Message]] = {}
    for name, rule, quoted in (
        (_("Short rate"), CIA_2010.short, history.short),
        (_("Long rate"), CIA_2010.long, history.long),
    ):
        rates = np.where(known, quoted[np.where(known, places, 0)], np.nan)
        if gaps := tuple(str(month) for month in window[np.isnan(rates)]):
            lacking.setdefault(gaps, []).append(name)
        else:
            found.append(_range(to_effective(rates, rule.compounding), rule))
    problems = []
    for gaps, names in lacking.items():
        message = _(
            "{series}: the ranges need every month from {first} to {last}. Missing: {gaps}.",
            series=names[0] if len(names) == 1 else _("Short and long rates"),
            first=str(window[0]),
            last=str(window[-1]),
            gaps=list(gaps) if len(gaps) <= 12 else [*gaps[:6], "…", gaps[-1]],
        )
        problems.append(Problem(message, file=file, key="history"))
    if problems:
        raise InputError(*problems)
    return Ranges(*found)


def _range(rates: Floats, rule: RangeRule) -> Range:
    averages = tuple(float(rates[-months:].mean()) for months in CIA_2010.windows)
    low, high = (_rounded(share * float(np.mean(averages))) for share in CIA_2010.range_shares)
    width = rule.upper - rule.lower
    if low < rule.lower:
        return Range(averages, low, _rounded(low + width))
    upper = max(high, rule.upper)
    return Range(averages, _rounded(upper - width), upper)


def _rounded(rate: float) -> float:
    """To 10 basis points. A half rounds up, even when binary arithmetic leaves it a hair short."""
    units = math.floor(round(rate / CIA_2010.rounding, 9) + 0.5)
    return round(units * CIA_2010.rounding, 12)
