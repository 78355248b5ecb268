"""Rates by date and series: the layouts of the Bank of Canada, Statistics Canada and users."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from simulations.arrays import Days, Floats, Indices
from simulations.dates import month_ends
from simulations.files.body import body_rows, is_value, with_units
from simulations.files.columns import FileColumn, Header, find_header, spellings
from simulations.files.dates import read_date
from simulations.files.edits import leave_out, rewrite
from simulations.files.grid import Cells, Grid, as_mask, plain
from simulations.files.numbers import is_blank, read_number
from simulations.files.rates import RateUnit
from simulations.files.sheet import Sheet
from simulations.text import _

DATE = FileColumn(
    "date",
    _("Date"),
    "date",
    spellings(
        "month, mois, ref date, période de référence, reference period, period, période, "
        "observation date, as of, as of date, curve date, valuation date, date d'évaluation, "
        "month end, fin de mois, year month, time period, day, jour"
    ),
)
# One observation a row, as in Statistics Canada's download of a whole table.
_STACKED = (
    DATE,
    FileColumn(
        "series",
        _("Series"),
        "text",
        spellings("vector, vecteur, série, series id, series key, key"),
    ),
    FileColumn(
        "value", _("Value"), "rate", spellings("valeur, rate, taux, yield, rendement, obs value")
    ),
    FileColumn("label", _("Label"), "text", ("rates", "taux", "étiquette"), optional=True),
    FileColumn("uom", _("Unit"), "text", ("unité de mesure",), optional=True),
)
_PERCENT = ("percent", "pourcent", "pourcentage")
_SEARCHED_ROWS = 200
# What the Bank of England has between its terms and its first date.
_STRAY = re.compile(r"#VALUE!|Refresh|years:")


@dataclass(frozen=True)
class Series:
    id: str
    # A publisher's name for it, and for the group that it belongs to.
    label: str = ""
    family: str = ""

    def __str__(self) -> str:
        described = ": ".join(filter(None, (self.family, self.label)))
        return f"{self.id} ({described})" if described else self.id


@dataclass(frozen=True)
class DatedRates:
    sheet: Sheet
    series: Sequence[Series]
    # In the file's order, with the cells that they came from.
    dates: Days
    date_cells: Cells
    # Where each series is: its column, its row if dates run across, or its code if stacked.
    places: Indices
    across: bool = False
    stacked: tuple[Cells, Indices] | None = None
    unit: RateUnit | None = None
    # The header of the series' names, as "months:".
    corner: str = ""

    def cells(self, series: int) -> Cells:
        """One series' values, in a file that is not stacked."""
        at, place = self.date_cells, int(self.places[series])
        rows, columns = (place, at.columns) if self.across else (at.rows, place)
        return self.sheet.grid.cells(rows, columns, at.headers)

    def has_fractions(self, series: int) -> bool:
        """Whether a series could hold rates, as a count or a code could not."""
        texts = self.cells(series).distinct()[0][:_SEARCHED_ROWS]
        return any(re.fullmatch(r"-?\d{1,2}[.,]\d*[1-9]\d* ?%?", text) for text in texts)

    def read(self, chosen: Sequence[int], *, together: bool) -> tuple[Days, Floats]:
        """Dates in order, and rates by date and chosen series, with NaN for none.

        Series read `together`, as a curve's terms are, show their unit as one set of values.
        """
        sheet = self.sheet
        if self.stacked:
            return self._read_stacked(self.places[list(chosen)], *self.stacked)
        dated = self.date_cells
        groups = [self.places[list(chosen)]] if together else [self.places[[i]] for i in chosen]
        blocks = [
            sheet.grid.cells(places, dated.columns, dated.headers)
            if self.across
            else sheet.grid.cells(dated.rows, places, dated.headers)
            for places in groups
        ]
        parts = sheet.rate_columns([(block, True) for block in blocks], unit=self.unit)
        rates = np.hstack([part.T if self.across else part for part in parts])
        self._reject_repeats(self.dates.astype(np.int64), ~np.isnat(self.dates))
        sheet.raise_problems()
        order = np.argsort(self.dates, kind="stable")
        return self.dates[order], rates[order]

    def _read_stacked(self, wanted: Indices, cells: Cells, codes: Indices) -> tuple[Days, Floats]:
        rows = np.isin(codes, wanted)
        cells = self.sheet.grid.cells(cells.rows[rows], cells.columns, cells.headers)
        values = self.sheet.rates(cells, blank=True, unit=self.unit)
        self._reject_repeats(
            self.dates.astype(np.int64) * len(self.series) + codes, rows & ~np.isnat(self.dates)
        )
        self.sheet.raise_problems()
        dates, which = np.unique(self.dates[rows], return_inverse=True)
        rates = np.full((len(dates), len(wanted)), np.nan)
        for column, code in enumerate(wanted):
            rates[which[codes[rows] == code], column] = values[codes[rows] == code]
        return dates, rates

    def _reject_repeats(self, keys: NDArray[np.int64], among: NDArray[np.bool_]) -> None:
        repeated = among.copy()
        repeated[np.unique(keys, return_index=True)[1]] = False
        self.sheet.reject(
            self.date_cells,
            repeated,
            lambda text: _("The date “{text}” is a duplicate.", text=text),
        )


def has_dated_rates(grid: Grid, mapping: Mapping[str, str]) -> bool:
    return bool(_named_dates(grid, mapping) or _dates_across(grid) or _unnamed_dates(grid))


def find_dated_rates(sheet: Sheet) -> DatedRates | None:
    """The file's series, whether dates run down or across, or None if it has no dates."""
    grid, mapping = sheet.grid, sheet.options.columns
    stacked = find_header(grid, _STACKED, mapping)
    if stacked and stacked.has_all(_STACKED):
        return _stacked(sheet, stacked)
    if header := _named_dates(grid, mapping):
        return _down(sheet, header)
    if across := _dates_across(grid):
        return _across(sheet, *across)
    header = _unnamed_dates(grid)
    return _down(sheet, header) if header else None


def _is_date(text: str) -> bool:
    return read_date(text).is_date


def _named_dates(grid: Grid, mapping: Mapping[str, str]) -> Header | None:
    """The first header that names a date column. A title such as "Date, 2024-12-31" is not one."""
    start = 0
    while header := find_header(grid, [DATE], mapping, start):
        if sum(map(bool, header.names)) > 1 and not any(map(_is_date, header.names)):
            return header
        start = header.row + 1
    return None


def _unnamed_dates(grid: Grid) -> Header | None:
    """The row above the first that starts with a date and goes on with numbers."""
    rows = grid.used_rows[:_SEARCHED_ROWS].tolist()
    # One cell in the first column is not a header.
    rows = [row for row in rows if grid.filled[row].sum() > 1 or grid.filled[row, 1:].any()]
    for above, row in pairwise(rows):
        cells = grid.row(row)
        column = int(grid.filled[row].argmax())
        if _is_date(cells[column]) and any(read_number(c).is_number for c in cells[column + 1 :]):
            names = grid.row(above)
            return Header(above, names, {"date": [column]}) if any(names[column + 1 :]) else None
    return None


def _dates_across(grid: Grid) -> tuple[int, list[int]] | None:
    for row in grid.used_rows[:30].tolist():
        cells = grid.row(row)
        dated = [index for index, cell in enumerate(cells) if _is_date(cell)]
        # One date heads a column of rates only if terms run down beside it.
        several = len(dated) > 1 or (dated and _has_terms_down(grid, row, dated[0]))
        if several and dated[0] > 0 and 2 * len(dated) >= sum(map(bool, cells)):
            return row, [index for index in range(dated[0], len(cells)) if cells[index]]
    return None


def _has_terms_down(grid: Grid, header_row: int, column: int) -> bool:
    below = grid.rows_below(header_row)[:2]
    if not column or len(below) < 2:
        return False
    terms, rates = (grid.cells(below, at).text.to_pylist() for at in (column - 1, column))
    numbers = all(read_number(rate).is_number for rate in rates)
    return numbers and all(is_value(term) and not _is_date(term) for term in terms)


def _down(sheet: Sheet, header: Header) -> DatedRates:
    grid, names = sheet.grid, header.names
    column = header.matches["date"][0]
    year = next((i for i, name in enumerate(names) if plain(name) in ("year", "annee", "an")), None)
    places = [i for i, name in enumerate(names) if name and i not in (column, year)]
    header_row, headers = with_units(grid, header.row, names)
    below = grid.rows_below(header_row)[:2]
    labels = grid.cells(below, column).text.to_pylist()
    leave_out(sheet, below[: len(list(takewhile(_STRAY.fullmatch, labels)))])
    _blank_holidays(sheet, header_row, places, fred=plain(names[column]) == "observationdate")
    grid = sheet.grid
    rows = body_rows(sheet, header_row, [column, *places[:3]])
    if not rows.size:
        raise sheet.refusal(_("The file has a header but no rows of data."))
    cells = grid.cells(rows, column, headers)
    if year is not None and not _is_date(cells.text[0].as_py()):
        dates = _months_of_years(sheet, grid.cells(rows, year, names), cells)
    else:
        dates = sheet.dates(cells)
    # A Valet export lists its series above the table, as id, label and description.
    preamble = [[*grid.row(row), "", ""] for row in grid.used_rows[grid.used_rows < header.row]]
    described = {row[0]: Series(*row[:3]) for row in preamble if row[1] and row[0] in names}
    series = [described.get(names[i], Series(names[i])) for i in places]
    _reject_repeated_series(sheet, series, header.row)
    valet = any(plain(row[0]) == "observations" for row in preamble)
    return DatedRates(
        sheet,
        series,
        dates,
        cells,
        np.array(places),
        unit="percent" if valet else None,
        corner=_corner(names[column]),
    )


def _blank_holidays(sheet: Sheet, header_row: int, places: list[int], *, fred: bool) -> None:
    """#N/A is FRED's "no rate", and any vendor's for a whole day. Elsewhere it is an error."""
    rows = sheet.grid.rows_below(header_row)
    cells = sheet.grid.cells(rows, places)
    missing = as_mask(pc.starts_with(cells.text, "#N/A")).reshape(cells.shape)
    if not fred:
        missing = missing & missing.all(axis=1, keepdims=True)
    for at in np.flatnonzero(missing.any(axis=0)).tolist():
        rewrite(sheet, rows[missing[:, at]], places[at], ["n/a"])


def _corner(header: str) -> str:
    """ "Month" in the corner names the dates, and not the unit of the terms."""
    return "" if plain(header) in map(plain, (*DATE.names, "year", "annee")) else header


def _months_of_years(sheet: Sheet, year_cells: Cells, month_cells: Cells) -> Days:
    texts, which = month_cells.distinct()
    named = [read_date(f"{text}/2000").day_first for text in texts]
    months = np.array([day.month if day else np.nan for day in named])[which]
    sheet.reject(
        month_cells,
        np.isnan(months),
        lambda text: _("Expected a month, but found “{text}”.", text=text),
    )
    years = sheet.wholes(year_cells)
    sheet.reject(
        year_cells,
        (years < 1800) | (years > 2300),
        lambda text: _("Expected a calendar year, but found “{text}”.", text=text),
    )
    sheet.raise_problems()
    return month_ends(years, months)


def _across(sheet: Sheet, header_row: int, columns: list[int]) -> DatedRates:
    grid = sheet.grid
    names = grid.row(header_row)
    series, rows, unit = [], [], None
    for row in grid.rows_below(header_row)[: 5 * _SEARCHED_ROWS].tolist():
        cells = grid.row(row)
        values = [cells[column] for column in columns if cells[column]]
        if values and all(plain(value) in _PERCENT for value in values):
            unit = "percent"
        elif any(read_number(value).is_number for value in values) or (
            len(values) == len(columns) and all(map(is_blank, values))
        ):
            labels = [cell for cell in cells[: columns[0]] if cell] or [str(row + 1)]
            series.append(Series(labels[0], ", ".join(labels[1:])))
            rows.append(row)
    if not rows:
        raise sheet.refusal(_("The file has a header but no rows of data."))
    _reject_repeated_series(sheet, series, None)
    sheet.frame(header_row, np.array(rows), columns)
    dated = grid.cells(header_row, columns, names)
    return DatedRates(
        sheet,
        series,
        sheet.dates(dated),
        dated,
        np.array(rows),
        across=True,
        unit="percent" if unit else None,
        corner=_corner(" ".join(names[: columns[0]])),
    )


def _stacked(sheet: Sheet, header: Header) -> DatedRates:
    places = {key: indices[0] for key, indices in header.matches.items()}
    rows = body_rows(sheet, header.row, [places["date"], places["value"]])
    if not rows.size:
        raise sheet.refusal(_("The file has a header but no rows of data."))
    cells = {key: sheet.grid.cells(rows, place, header.names) for key, place in places.items()}
    ids, codes = cells["series"].distinct()
    first = np.unique(codes, return_index=True)[1]
    labels = cells["label"].text.take(first).to_pylist() if "label" in cells else [""] * len(ids)
    percent = "uom" in cells and any(plain(text) in _PERCENT for text in cells["uom"].distinct()[0])
    return DatedRates(
        sheet,
        [Series(*names) for names in zip(ids, labels, strict=True)],
        sheet.dates(cells["date"]),
        cells["date"],
        np.arange(len(ids)),
        stacked=(cells["value"], codes),
        unit="percent" if percent else None,
    )


def _reject_repeated_series(sheet: Sheet, series: Sequence[Series], row: int | None) -> None:
    for name, count in Counter(series).items():
        if count > 1:
            sheet.problem(
                _("The series “{name}” is a duplicate.", name=name.id),
                row=None if row is None else row + 1,
            )


def find_series(series: Sequence[Series], name: str) -> list[int]:
    """The series that a name could mean: by id, else by whole label, else by part of one."""
    wanted = plain(name)
    # A vector's id may be a part of a header, as in "Long bonds (V122487)".
    is_id = re.fullmatch(r"v\d+", wanted) and re.compile(rf"\b{wanted}\b", re.IGNORECASE)
    # Statistics Canada sticks the numbers of footnotes to its labels.
    names = [
        {
            plain(re.sub(r"(?<=\D)(\s+\d{1,2})+$", "", text))
            for text in (s.id, s.label, s.family + s.label, str(s))
        }
        for s in series
    ]
    return (
        [i for i, s in enumerate(series) if s.id == name]
        or [i for i, s in enumerate(series) if wanted and plain(s.id) == wanted]
        or [i for i, known in enumerate(names) if wanted and wanted in known]
        or [i for i, s in enumerate(series) if is_id and is_id.search(str(s))]
        or [i for i, s in enumerate(series) if " " in name and wanted and wanted in plain(str(s))]
    )
