"""When each row of a file of cash flows is paid."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from simulations.arrays import Indices
from simulations.dates import month_ends, month_number
from simulations.files.body import is_value
from simulations.files.columns import FileColumn, find_header
from simulations.files.dates import read_year
from simulations.files.findings import question
from simulations.files.period_labels import plain_periods
from simulations.files.periods import (
    FIRST_CALENDAR_YEAR,
    calendar_years_as_dates,
    check_horizon,
    read_period,
    years_from,
)
from simulations.files.sheet import Sheet
from simulations.files.steps import STATED_PERIOD, Period, in_years
from simulations.files.table import Records
from simulations.files.unit_words import is_only_unit, subject_of
from simulations.text import Text, _

MONTH = FileColumn(
    "month",
    _("Month"),
    "period",
    ("mois", "months", "projection month", "mois de projection"),
    optional=True,
)
QUARTER = FileColumn(
    "quarter", _("Quarter"), "period", ("trimestre", "qtr", "projection quarter"), optional=True
)
# With this share of the periods present, one that is absent was more likely lost than left out.
_DENSE = 0.8
_MOST_GAPS = 20
_MOST_ROWS_ACROSS = 50
# These head the names of a report's rows, and so stand beside its calendar years.
_OF_ROWS = {"item", "line", "description", "poste", "rubrique"}
# A header of only these words, over the first column, is taken for the periods' if no other is.
_NAMELESS = {
    *("step", "timestep", "time", "pa", "temp", "proj", "mth", "fy", "financial", "year"),
    *("month", "qtr", "quarter", *_OF_ROWS),
}


def name_periods(sheet: Sheet, columns: Sequence[FileColumn]) -> None:
    """Give periods their header where they have none, or one such as "Step"."""
    small = sheet.grid.height <= _MOST_ROWS_ACROSS
    grids = [sheet.grid, *([sheet.grid.turn()] if small else [])]
    headers = [find_header(grid, columns, sheet.options.columns) for grid in grids]
    if any(header and {"year", "month", "quarter"} & header.matches.keys() for header in headers):
        return
    for grid, header in zip(grids, headers, strict=True):
        if not header or "amount" not in header.matches:
            continue
        below = grid.rows_below(header.row)[:2]
        for column, name in enumerate(header.names[: header.matches["amount"][0]]):
            texts = grid.cells(below, column).distinct()[0]
            periods = len(texts) > 1 and all(is_value(text) or read_year(text) for text in texts)
            if subject_of(name) & _OF_ROWS:
                periods = periods and all(map(read_year, texts))
            if (
                periods
                and subject_of(name) <= _NAMELESS
                and (is_only_unit(name) or not is_value(name))
            ):
                label = pa.array([f"Period ({name.strip('()')})" if name else "Period"])
                sheet.grid = grid.replaced(np.array([column * grid.height + header.row]), label)
                sheet.faulty = np.zeros(grid.height, dtype=bool)
                return


def payment_times(records: Records, period: Period | None) -> tuple[str, NDArray[Any]]:
    """The column that says when each amount is paid, and its dates or years."""
    sheet = records.sheet
    key, per_year = next(
        (k, n) for k, n in (("month", 12), ("quarter", 4), ("year", 1)) if k in records
    )
    written = {
        name: plain_periods(records.cells(name)) for name in {"year", key} if name in records
    }
    years = read_period(sheet, written["year"], 1) if "year" in records else None
    if years is not None and (key == "year" or years.dtype.kind == "M" or (years % 1 > 0).any()):
        key, when = "year", in_years(sheet, written["year"], years, period)
    else:
        when = read_period(sheet, written[key], per_year)
        # Months 1 to 12 beside a year are the months of that year.
        if years is not None and when.dtype.kind != "M" and not (when > 1).any():
            # A column such as "t" may only count the same months.
            counted = len(when) > 2 and np.allclose(years, when * per_year)
            if counted and STATED_PERIOD.applies():
                return key, when
            if not (years >= FIRST_CALENDAR_YEAR).all():
                return key, np.where(when == 0, 0, (np.rint(when * 12) + (years - 1) * 12) / 12)
            return key, month_ends(years, when * 12)
    return key, calendar_years_as_dates(sheet, records.cells(key), when)


def check_periods(
    records: Records,
    key: str,
    when: NDArray[Any],
    valuation_date: dt.date | None,
    segments: Indices,
) -> None:
    known = ~np.isnan(when)
    if not known.any():
        return
    records, when = records.take(known), when[known]
    moments = np.unique(when, return_inverse=True)[1]
    records.reject_duplicates(key, identity=segments[known] * len(when) + moments)
    times = years_from(when, valuation_date)
    check_horizon(records, key, times)
    if valuation_date and records["amount"][times == 0].any():
        records.sheet.note(
            _(
                "{file}: an amount is due on the valuation date itself, and counts in full.",
                file=records.sheet.name,
            )
        )


def name_gaps(records: Records, key: str, when: NDArray[Any], *, accepted: bool) -> None:
    """Periods missing from a regular sequence. They are asked about unless the file is sparse."""
    dated = when.dtype.kind == "M"
    months = month_number(when) if dated else when * 12
    order = np.argsort(months, kind="stable")
    steps = np.round(np.diff(months[order]), 6)
    step = steps.min(initial=12)
    if step not in (1, 3, 6, 12) or (steps % step).any() or (steps <= step).all():
        return
    # A sequence may change from months to years, so a gap is a long step between two short ones.
    gaps = steps > np.maximum(np.append(steps[1:], step), np.append(step, steps[:-1]))
    before, after = (records.cells(key).strings()[side] for side in (order[:-1], order[1:]))
    if accepted or len(when) / (steps.sum() / step + 1) < _DENSE or step not in steps:
        first = int((steps > step).argmax())
        records.sheet.note(
            _(
                "{file}: nothing is paid in the periods that are not listed, as between {before} "
                "and {after}.",
                file=records.sheet.name,
                before=before[first],
                after=after[first],
            )
        )
        return
    starts = months[order][:-1]
    for i in np.flatnonzero(gaps)[:_MOST_GAPS].tolist():
        cause = _(
            "There is a gap between {before} and {after}, where {missing} is missing. Add the "
            "rows, or confirm that nothing is paid.",
            before=before[i],
            after=after[i],
            missing=_period_name(starts[i] + step, step, dated=dated),
        )
        records.sheet.problem(
            question(cause, "gaps", ["zero"]),
            row=int(records.rows[order[i + 1]]),
            column=records.cells(key).header,
            key="gaps",
            choices=("zero",),
        )


def _period_name(month: float, step: float, *, dated: bool) -> Text:
    if dated:
        return str(np.datetime64(int(month), "M"))
    if step == 12:
        return _("year {year:years}", year=month / 12)
    return _("month {month:number}", month=month)
