"""Paid triangles: wide or long, cumulative or incremental, for one segment or many."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simulations.arrays import Floats, Indices
from simulations.context import Context
from simulations.files.body import body_rows
from simulations.files.columns import FileColumn, find_header
from simulations.files.dates import read_date, read_term
from simulations.files.findings import question
from simulations.files.grid import Cells, Grid, column_letters, unaccented
from simulations.files.numbers import is_blank, is_dash, read_number
from simulations.files.rates import title_unit
from simulations.files.sheet import Sheet
from simulations.files.source import FileInput, Preview
from simulations.files.table import read_records
from simulations.files.titles import title_of, with_title_units
from simulations.ifrs17.claims.claim_files import BASIS, SEGMENT, YEAR, reject_respellings
from simulations.ifrs17.claims.triangles import Triangle, triangle_table
from simulations.ifrs17.timing import INSTANT, LONGEST_RUNOFF, date_of, moment
from simulations.results import Table
from simulations.settings import setting
from simulations.text import _

_COMPANY = FileColumn(
    "company", _("Company"), "text", ("grname", "insurer", "société", "assureur"), optional=True
)
_AGE = FileColumn(
    "age",
    _("Age"),
    "text",
    (
        *("development", "development year", "development lag", "development month", "dev", "lag"),
        *("development months", "development age", "development period", "age months", "months"),
        *("calendar year", "valuation date", "evaluation date", "développement", "mois"),
        *("année de développement", "année civile"),
    ),
)
_PAID = FileColumn(
    "paid",
    _("Paid"),
    "amount",
    (
        *("cumulative paid", "cumpaidloss", "incremental paid", "paid loss", "paid claims"),
        *("payé", "sinistres payés", "paiements", "payé cumulatif", "cumulative", "incremental"),
        *("values", "value", "amount", "montant"),
    ),
    blank=True,
)
_ULTIMATE = FileColumn(
    "ultimate", _("Ultimate"), "amount", ("selected ultimate", "incurloss", "ultime"), optional=True
)
_LABELS = (_COMPANY, SEGMENT, BASIS, _ULTIMATE)
_A_YEAR = re.compile(r"(19|2[01])\d\d([.,]0+)?")
_DAMAGED_AGE = re.compile(r"^#|\d|^(?:nan|inf|infinity)$", re.IGNORECASE)
_EARLIER_YEARS = re.compile(
    r"(?:(?:all|annees|\d{4} ?(?:&|and|et|\+)?) ?)?(?:prior|earlier|before|avant|anterieure?s?)"
    r"(?: years| to| a)?(?: \d{4})?|(?:[<≤]=?|pre-?) ?\d{4}|\d{4} ?\*+"
)
# Limits for telling cumulative from incremental amounts, by how far they fall along their rows as a
# share of the rows' peaks.
_CUMULATIVE_BELOW, _INCREMENTAL_ABOVE = 0.12, 0.3


@dataclass(frozen=True)
class _WideLayout:
    header_row: int
    year_column: int
    age_columns: list[int]


class TriangleFile(FileInput):
    kind = "triangle"
    title = _("Paid triangle")
    layout = _(
        "A row for each year and a column for each age, or the columns year, age and paid. Ages are"
        " months, years or calendar years. Optional columns: segment, basis (gross, ceded or net)"
        " and ultimate."
    )
    template = (
        "segment,year,12,24,36,48\nProperty,2021,610,905,975,1000\nProperty,2022,655,960,1040,\n"
        "Property,2023,700,1045,,\nProperty,2024,720,,,\n"
    )
    per_segment = True
    expected_columns = (YEAR, _AGE, _PAID, *_LABELS)

    amounts: Literal["cumulative", "incremental"] | None = setting(
        _("Amounts"),
        None,
        help=_("Needed only when the values do not show it."),
        choices={"cumulative": _("Cumulative"), "incremental": _("Incremental")},
        advanced=True,
    )
    ages: Literal["months", "years"] | None = setting(
        _("Unit of the ages"),
        None,
        help=_("Needed only when the values do not show it."),
        choices={"months": _("Months"), "years": _("Years")},
        advanced=True,
    )
    only: tuple[str, ...] = setting(
        _("Segments or companies to read"), (), help=_("Leave empty for all."), advanced=True
    )
    without: tuple[str, ...] = setting(_("Segments or companies to leave out"), (), advanced=True)

    def read(self, context: Context, year_end_month: int = 12) -> dict[tuple[str, str], Triangle]:
        """By segment and basis. The segment is empty if the file names none."""
        sheet = self.open(context, lambda grid: self.has_columns(grid) or bool(_find_wide(grid)))
        wide = None if self.has_columns(sheet.grid) else _find_wide(sheet.grid)
        cells, written = self._wide(sheet, wide) if wide else self._long(sheet)
        cells["age"] = self._ages(sheet, written, cells["year"].to_numpy(), year_end_month)
        cells = self._observed(sheet, self._named(sheet, cells))
        incremental = self._is_incremental(sheet, cells)
        triangles = {
            (str(segment), str(basis)): _assemble(sheet, group, incremental=incremental)
            for (segment, basis), group in cells.groupby(["segment", "basis"], sort=False)
        }
        sheet.raise_problems()
        return triangles

    def preview(self, context: Context) -> Preview:
        triangles = self.read(context)
        key = next(iter(triangles))
        first = triangle_table({key: triangles[key]})
        title = _("Cumulative paid triangle: {segment}", segment=key[0]) if key[0] else first.title
        return Preview(
            triangle_table(triangles),
            "age",
            ["paid"],
            by="year",
            summary=Table(title, first.columns),
            as_of=date_of(max(triangle.last_moment for triangle in triangles.values())),
        )

    def _long(self, sheet: Sheet) -> tuple[pd.DataFrame, Cells]:
        records = read_records(sheet, self.expected_columns)
        keys = ("company", "segment", "basis", "year", "paid", "ultimate")
        paid = records.cells("paid")
        cells = pd.DataFrame({key: records[key] for key in keys})
        cells = cells.assign(row=records.rows, dash=_dashes(paid))
        cells.attrs["header"] = paid.header
        return cells, records.cells("age")

    def _wide(self, sheet: Sheet, layout: _WideLayout) -> tuple[pd.DataFrame, Cells]:
        grid, names = sheet.grid, sheet.grid.row(layout.header_row)
        rows = body_rows(sheet, layout.header_row, [layout.year_column, *layout.age_columns[:1]])
        header = find_header(Grid.from_rows([names]), _LABELS, sheet.options.columns)
        found = {key: at[0] for key, at in header.matches.items()} if header else {}
        title = title_of(grid, layout.header_row, int(rows.max(initial=0)))
        if "ultimate" in found:
            names = with_title_units(sheet, title, names, {found["ultimate"]: _ULTIMATE})
        labels = {key: grid.cells(rows, column, names) for key, column in found.items()}
        _account_for_others(sheet, layout, rows, set(found.values()))
        _note_title(sheet, title)
        years = sheet.wholes(grid.cells(rows, layout.year_column, names))
        sheet.reject(
            grid.cells(rows, layout.year_column, names),
            np.abs(years - 2050) > 150,
            lambda text: _("Expected a year such as 2024, but found “{text}”.", text=text),
        )
        by_row: dict[str, NDArray[Any]] = {"year": years, "row": rows + 1}
        for key in ("company", "segment"):
            by_row[key] = labels[key].strings() if key in labels else np.full(len(rows), "")
        codes = np.zeros(len(rows), dtype=np.intp)
        if "basis" in labels:
            codes = np.maximum(sheet.codes(labels["basis"], BASIS.choices, blank=True), 0)
        by_row["basis"] = np.array(list(BASIS.choices))[codes]
        by_row["ultimate"] = np.full(len(rows), np.nan)
        if "ultimate" in labels:
            by_row["ultimate"] = sheet.amounts(labels["ultimate"], blank=True)
        block = grid.cells(rows, layout.age_columns, names)
        unit = title_unit(title, rate=False)
        paid = sheet.amounts(block, blank=True, heading=f"({unit})" if unit else "")
        sheet.raise_problems()
        cells = pd.DataFrame({key: np.repeat(row, paid.shape[1]) for key, row in by_row.items()})
        cells = cells.assign(paid=paid.ravel(), dash=_dashes(block)).astype({"year": np.int64})
        cells.attrs["header"] = ""
        return cells, grid.cells(layout.header_row, layout.age_columns, names)

    def _ages(self, sheet: Sheet, written: Cells, years: NDArray[Any], year_end: int) -> Floats:
        """In years from the start of each cell's year. A wide file's ages repeat row by row."""
        texts, which = written.distinct()
        copies = len(years) // len(which)
        if all(read_date(text).is_date for text in texts):
            days = sheet.dates(written)
            sheet.raise_problems()
            distinct, which = np.unique(days, return_inverse=True)
            moments = np.array([moment(day, year_end) for day in distinct.tolist()])[which]
            return np.asarray(np.round(np.tile(moments, copies) - years, 9))
        if all(read_term(text) is not None for text in texts):
            return np.tile(sheet.terms(written), copies)
        values = np.tile(sheet.numbers(written), copies)
        sheet.raise_problems()
        if values.min() >= 1900:
            return np.asarray(values - years + 1)
        steps = np.unique(values)
        unit = self.ages or _unit_of_ages(steps, written.header, len(np.unique(years)))
        if unit is None:
            message = _("The ages could be months or years.")
            units = ("months", "years")
            raise sheet.refusal(question(message, "ages", units), key="ages", choices=units)
        if unit == "months":
            return values / 12
        if steps[0] == 0:
            sheet.note(_("{file}: age 0 was read as the end of the first year.", file=self.file))
        return np.asarray(values + (steps[0] == 0))

    def _named(self, sheet: Sheet, cells: pd.DataFrame) -> pd.DataFrame:
        company, line = cells["company"].astype(str), cells["segment"].astype(str)
        for names in (company, line):
            if (names != "").any():
                for row in cells["row"][names == ""].unique().tolist():
                    sheet.problem(_("The row names no segment, though others do."), row=row)
        if company.nunique() > 1:
            cells["segment"] = company + np.where(line != "", ", " + line, "")
        named = cells.drop_duplicates("segment")
        reject_respellings(sheet, named["segment"], named["row"])

        def among(*names: str) -> pd.Series:
            return company.isin(names) | line.isin(names) | cells["segment"].isin(names)

        for key, chosen in (("only", self.only), ("without", self.without)):
            for name in chosen:
                if not among(name).any():
                    message = _("The file has no segment or company “{name}”.", name=name)
                    sheet.problem(message, key=key, choices=tuple(cells["segment"].unique()))
        sheet.raise_problems()
        if self.without:
            message = _("{file}: these were left out: {names}.", file=self.file, names=self.without)
            sheet.note(message)
        return cells[(among(*self.only) | (not self.only)) & ~among(*self.without)]

    def _observed(self, sheet: Sheet, cells: pd.DataFrame) -> pd.DataFrame:
        """Up to the latest diagonal a dash is zero. After it, dashes and zeros are padding."""
        when, paid = cells["year"] + cells["age"], cells["paid"]
        begun = cells["age"] > 0
        outside = (paid.fillna(0) != 0) & (~begun | (cells["age"] > LONGEST_RUNOFF))
        for row in cells["row"][outside].unique().tolist():
            message = _(
                "Expected payments within {years:years} years after the claims' year starts.",
                years=LONGEST_RUNOFF,
            )
            sheet.problem(message, row=row)
        if not (paid.notna() & begun).any():
            raise sheet.refusal(_("The triangle has no amounts."))
        newest = when[begun & (cells["year"] == cells["year"].max())]
        diagonal = max(np.nan_to_num([when[paid.fillna(0) != 0].max(), newest.min()])) + INSTANT
        if not (paid[newest.index].notna() & (newest > diagonal)).any():
            diagonal = max(diagonal, when[paid.notna()].max() + INSTANT)
        elif (padding := paid.notna() & (when > diagonal)).any():
            message = _(
                "{file}: {count:count} zeros after the latest diagonal were left out.",
                file=self.file,
                count=int(padding.sum()),
            )
            sheet.note(message)
        cells = cells.assign(paid=paid.mask(cells["dash"], 0.0))
        cells = cells[begun & (when <= diagonal) & cells["paid"].notna()]
        for row in cells["row"][cells.duplicated(["segment", "basis", "year", "age"])].unique():
            message = _("The row repeats a year and an age that the triangle already has.")
            sheet.problem(message, row=int(row))
        sheet.raise_problems()
        return cells

    def _is_incremental(self, sheet: Sheet, cells: pd.DataFrame) -> bool:
        if self.amounts:
            return self.amounts == "incremental"
        header = unaccented(cells.attrs["header"])
        if re.search("cum|increm", header):
            return "increm" in header
        rows = cells.sort_values("age").groupby(["segment", "basis", "year"])["paid"]
        developed = rows.size() > 1
        peaks = rows.max()[developed]
        fall = (peaks - rows.last()[developed]).sum() / (peaks.abs().sum() or 1.0)
        if _CUMULATIVE_BELOW < fall < _INCREMENTAL_ABOVE:
            message = _("The amounts could be cumulative or incremental.")
            forms = ("cumulative", "incremental")
            raise sheet.refusal(question(message, "amounts", forms), key="amounts", choices=forms)
        if fall >= _INCREMENTAL_ABOVE:
            sheet.note(_("{file}: the amounts were read as incremental.", file=self.file))
            return True
        sheet.note(_("{file}: the amounts were read as cumulative.", file=self.file))
        return False


def _unit_of_ages(steps: Floats, header: str, years: int) -> str | None:
    gaps = np.diff(steps)
    if re.search("month|mois", unaccented(header)) or (gaps.size and not (gaps % 3).any()):
        return "months"
    if not gaps.size:
        return "months" if steps[0] >= 3 else "years"
    # Many ages one apart, for only a few years of claims, may be months or quarters.
    return "years" if gaps.max() <= 1 and len(steps) <= 2 * years + 2 else None


def _dashes(cells: Cells) -> NDArray[np.bool_]:
    texts, which = cells.distinct()
    return np.array([is_dash(text) for text in texts], dtype=bool)[which]


def _find_wide(grid: Grid) -> _WideLayout | None:
    """The row of ages is the one above the first row that starts with a year."""
    rows = grid.used_rows[:200].tolist()
    # Skip a row of "2015 and prior", or its amounts could be taken for ages. It is refused later.
    rows = [row for row in rows if not any(map(_is_earlier_years, grid.row(row)[:4]))]
    for above, below in pairwise(rows):
        names, first = grid.row(above), grid.row(below)
        ages = [
            index
            for index, name in enumerate(names)
            if read_number(name).is_number or read_term(name) or read_date(name).is_date
        ]
        if len(ages) > 1:
            years = [index for index in range(ages[0]) if _A_YEAR.fullmatch(first[index])]
            if years:
                return _WideLayout(above, years[0], ages)
    return None


def _is_earlier_years(text: str) -> bool:
    return bool(_EARLIER_YEARS.fullmatch(unaccented(text)))


def _note_title(sheet: Sheet, title: str) -> None:
    words = unaccented(title)
    if re.search(r"incurred|reported|encouru|declare", words) and not re.search("pai|pay", words):
        message = _(
            "{file}: the title speaks of incurred or reported claims, but the amounts were read as "
            "paid.",
            file=sheet.name,
        )
        sheet.note(message)


def _account_for_others(sheet: Sheet, layout: _WideLayout, rows: Indices, known: set[int]) -> None:
    """Report the other columns, so that one whose age cannot be read is not silently dropped."""
    names, ages = sheet.grid.row(layout.header_row), layout.age_columns
    for column in range(layout.year_column + 1, sheet.grid.width):
        name = names[column]
        if column in {*known, *ages} or not sheet.grid.filled[rows, column].any():
            continue
        if ages[0] < column < ages[-1] or is_blank(name) or _DAMAGED_AGE.search(name):
            message = _("Expected an age such as 12 as this column's header.")
            sheet.problem(message, row=layout.header_row + 1, column=name or column_letters(column))
        else:
            sheet.note(_("{file}: the column “{name}” was left out.", file=sheet.name, name=name))


def _assemble(sheet: Sheet, cells: pd.DataFrame, *, incremental: bool) -> Triangle:
    years, rows = np.unique(cells["year"].to_numpy(), return_inverse=True)
    ages, columns = np.unique(cells["age"].to_numpy().round(9), return_inverse=True)
    paid, ultimates = np.full((2, len(years), len(ages)), np.nan)
    paid[rows, columns], ultimates[rows, columns] = cells["paid"], cells["ultimate"]
    if incremental:
        summed = np.cumsum(paid, axis=1)
        for row in np.flatnonzero((np.isnan(summed) & ~np.isnan(paid)).any(axis=1)):
            message = _(
                "{year} has no amount at {age:index} months. Enter 0 if nothing was paid.",
                year=int(years[row]),
                age=ages[np.isnan(paid[row]).argmax()] * 12,
            )
            sheet.problem(message, row=int(cells["row"].to_numpy()[rows == row][0]))
        paid = summed
    elif (np.isnan(paid[:, :-1]) & ~np.isnan(paid[:, 1:])).any():
        message = _(
            "{file}: blank cells inside the triangle were taken as unknown, not as zero.",
            file=sheet.name,
        )
        sheet.note(message)
    return Triangle(years, ages, paid, None if np.isnan(ultimates).all() else ultimates)
