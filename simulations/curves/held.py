"""Market data of one date, read at a later one as if the market had not moved."""

from __future__ import annotations

import datetime as dt
from contextlib import suppress
from dataclasses import replace

import numpy as np

from simulations.cases.movement import standing_in
from simulations.context import Context
from simulations.curves.curve_file import CurveFile, QuotedCurve
from simulations.curves.file_layouts import Quotes
from simulations.curves.history_file import History, HistoryFile
from simulations.errors import InputError


class HeldCurveFile(CurveFile):
    held_at: dt.date | None = None

    def curve_on(
        self, quotes: Quotes, valuation_date: dt.date | None, context: Context
    ) -> QuotedCurve:
        return super().curve_on(quotes, self.held_at, context)


class HeldHistoryFile(HistoryFile):
    months_later: int = 0

    def read(self, context: Context) -> History:
        history = super().read(context)
        return replace(history, months=history.months + self.months_later)


def held_curve(file: CurveFile, context: Context, start: dt.date, end: dt.date) -> CurveFile:
    """The file itself, if it gives the same curve at both dates."""
    with suppress(InputError):
        was, now = (file.read(context, date) for date in (start, end))
        if np.array_equal(was.terms, now.terms) and np.array_equal(was.rates, now.rates):
            return file
    return standing_in(HeldCurveFile, file, held_at=start)


def held_history(file: HistoryFile, start: dt.date, end: dt.date) -> HistoryFile:
    months = 12 * (end.year - start.year) + end.month - start.month
    months += file.months_later if isinstance(file, HeldHistoryFile) else 0
    return standing_in(HeldHistoryFile, file, months_later=months)
