"""Dates in a column that was not declared. A bad one there must not stop a run."""

from __future__ import annotations

import copy
import re
from dataclasses import replace

import numpy as np

from simulations.arrays import Days, Mask
from simulations.files.dates import Order
from simulations.files.grid import Cells
from simulations.files.numbers import is_blank
from simulations.files.sheet import Sheet

# What systems write where there is no date. The last is 9999-12-31 in a workbook.
_NO_DATE = re.compile(
    r"[0\W]*|9+|(9999|2999|0001|1899|1900)\W?\d\d\W?\d\d.*|.*\W(9999|1900)|2958465"
)
_SAMPLE = 2_000


def holds_a_date(cells: Cells) -> Mask:
    """Whether each cell holds anything but a blank or a placeholder."""
    return ~cells.where(lambda text: is_blank(text) or _NO_DATE.fullmatch(text))


def possible_dates(sheet: Sheet, cells: Cells, *, future: bool) -> Days:
    """A row of dates for each order of day, month and year that the cells could have."""
    orders: list[Order] = (
        [sheet.options.date_order] if sheet.options.date_order else ["day-first", "month-first"]
    )
    # With slashes or dots the year is nearly always last.
    if len(orders) > 1 and any("-" in text for text in cells.text.unique()[:_SAMPLE].to_pylist()):
        orders.append("year-first")
    readings = []
    for order in orders:
        scratch = copy.copy(sheet)
        scratch.problems, scratch.faulty = [], sheet.faulty.copy()
        scratch.options = replace(sheet.options, date_order=order)
        scratch.note = scratch.doubt = lambda *args, **answer: None
        readings.append(scratch.dates(cells, blank=True, future=future))
    dates = np.where(holds_a_date(cells), readings, np.datetime64("NaT"))
    # A column has one order, so one that fails on some cell is ruled out by one that does not.
    read = (~np.isnat(dates)).sum(axis=1)
    return dates[read == read.max()]
