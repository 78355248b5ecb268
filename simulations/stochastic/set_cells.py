"""Tell a scenario set's times and names from its rates, and check that none is missing."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.files.findings import BLANK_CELL
from simulations.files.grid import Cells, Grid
from simulations.files.limits import MAX_HORIZON_YEARS
from simulations.files.numbers import read_number
from simulations.files.sheet import Sheet
from simulations.files.table import Records
from simulations.text import _


def mostly_numbers(grid: Grid) -> bool:
    cells = [cell for row in grid.used_rows[:50].tolist() for cell in grid.row(row)[:20] if cell]
    return sum(read_number(cell).is_number for cell in cells) > len(cells) / 3


def time_in(header: str) -> float:
    """The one number in a header such as 12, "Month 12" or "t=0,5"."""
    found = re.findall(r"\d+(?:[.,]\d+)?", header)
    return float(found[0].replace(",", ".")) if len(found) == 1 else np.nan


def is_header(cells: list[str]) -> bool:
    """Words after the first cell, or evenly spaced times. One bad cell does not make a header."""
    if sum(not read_number(cell).is_number for cell in cells[1:]) > len(cells[1:]) / 2:
        return True
    # A column such as "Weight" may come between the scenarios' names and the times.
    if len(cells) > 4 and all(map(str.isalpha, cells[:2])) and cells[2] == "0":
        cells = cells[1:]
    times = np.array([time_in(cell) for cell in cells[1:]])
    if len(times) < 2:
        return cells == ["0", "1"]
    steps = np.diff(times)
    counted = all(re.fullmatch(r"\d+", cell) for cell in cells[1:]) and (steps > 0).all()
    from_zero = 0 in (times[0], time_in(cells[0]))
    return bool(counted or (from_zero and steps[0] > 0 and np.allclose(steps, steps[0], atol=0.02)))


def are_labels(texts: list[str]) -> bool:
    """Whether a first column names the scenarios: its cells are varied names or whole numbers."""
    if len(texts) == 1:
        return texts == ["1"] or not read_number(texts[0]).is_number
    return all(re.fullmatch(r"\D*\d+([.,]0+)?|\D+", text) for text in texts) and (
        len(set(texts)) > len(texts) / 2
    )


def numbered(sheet: Sheet, names: list[str]) -> NDArray[np.int64]:
    """The file's own numbers if it has them, or else 1, 2, 3 in the order met."""
    if len(set(names)) < len(names):
        repeated = next(name for n, name in enumerate(names) if name in names[:n])
        raise sheet.refusal(_("Scenario “{name}” has more than one row.", name=repeated))
    wholes = [re.fullmatch(r"(\d{1,15})(?:[.,]0+)?", name) for name in names]
    numbers = [int(whole[1]) for whole in wholes if whole]
    if len(set(numbers)) == len(names):
        return np.array(numbers)
    sheet.note(_("{file}: the scenarios were numbered from 1 in the order met.", file=sheet.name))
    return np.arange(1, len(names) + 1)


def whole_months(sheet: Sheet, cells: Cells, months: Floats) -> NDArray[np.int64]:
    whole = np.rint(months)
    sound = (np.abs(months - whole) < 0.1) & (whole >= 0) & (whole <= 12 * MAX_HORIZON_YEARS)
    sheet.reject(
        cells,
        ~sound,
        lambda text: _(
            "Expected a time from the opening date, in whole months and within {years:count} "
            "years, but found “{text}”.",
            years=MAX_HORIZON_YEARS,
            text=text,
        ),
    )
    sheet.raise_problems()
    if whole.min() > 0 or whole.max() == 0:
        raise sheet.refusal(_("The scenarios need time 0, the opening date, and a later date."))
    return whole.astype(np.int64)


def require_each_once(
    records: Records,
    column: str,
    clock: str,
    cell: NDArray[np.int64],
    dates: NDArray[np.int64],
    names: list[str],
) -> None:
    """`cell` places each record in the table of dates by scenarios, which must be exactly full."""
    records.reject(np.isnan(records[column]), column, BLANK_CELL)
    present = np.unique(cell)
    if len(present) < len(cell):
        records.reject_duplicates("scenario", clock)
    records.raise_problems()
    if not len(present) == len(cell) == len(dates) * len(names):
        gaps = np.flatnonzero(present != np.arange(len(present)))
        date, scenario = divmod(int(gaps[0]) if gaps.size else len(present), len(names))
        message = _(
            "Scenario “{name}” has no rate for month {month:index}. Every scenario needs the "
            "same dates.",
            name=names[scenario],
            month=int(dates[min(date, len(dates) - 1)]),
        )
        raise records.sheet.refusal(message)
