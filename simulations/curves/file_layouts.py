"""Quoted rates in a list of terms, or in one row below its terms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.arrays import Days, Floats
from simulations.curves.quotes import LONGEST_TERM, Quote
from simulations.curves.series_names import is_other_measure, note_other_measures
from simulations.curves.stated_date import StatedDate
from simulations.curves.term_units import TermUnit, in_years
from simulations.files.body import body_rows
from simulations.files.columns import FileColumn, spellings
from simulations.files.dates import read_term
from simulations.files.grid import Grid, plain
from simulations.files.limits import check_shape
from simulations.files.numbers import read_number
from simulations.files.series import DATE, Series
from simulations.files.sheet import Sheet
from simulations.files.table import Records
from simulations.text import _

TERM = FileColumn(
    "term",
    _("Term"),
    "term",
    spellings(
        "terme, échéance, maturity, tenor, durée, term to maturity, time to maturity, maturité, "
        "years, year, années, année, ans, months, mois, days, jours, duration, time, t, "
        "years to maturity, months to maturity, main menu"
    ),
    ge=0,
    le=LONGEST_TERM,
)
RATE = FileColumn(
    "rate",
    _("Rate"),
    "rate",
    spellings(
        "taux, yield, rendement, interest rate, taux d'intérêt, taux de rendement, value, valeur"
    ),
    qualifiers=spellings(
        "annual, annuel, effective, effectif, risk, free, sans, risque, government, gouvernement, "
        "canada, goc, bond, obligation, benchmark, référence, curve, courbe, market, marché"
    ),
)
# A curve built for IFRS 17 says how much of each rate is the illiquidity premium.
_INCLUDED_PREMIUM = FileColumn("included_premium", _("Included premium"), "number", optional=True)
_RATE_NAMES = {
    "par": spellings(
        "par, par yield, par rate, taux au pair, rendement au pair, pair, ytm, yield to maturity, "
        "rendement à l'échéance"
    ),
    "spot": spellings(
        "spot, spot rate, spot yield, zero, zero rate, zero coupon, zero coupon yield, taux au "
        "comptant, taux zéro coupon, taux spot, comptant"
    ),
    "forward": ("forward", "forward rate", "fwd", "taux à terme"),
}


@dataclass(frozen=True)
class Quotes:
    """Every curve in a file: rates by date and term, with NaN for none."""

    terms: Floats
    rates: Floats
    # In order, or None for a single curve with no date.
    dates: Days | None = None
    # The series behind each term, where the file names them.
    series: Sequence[Series] = ()
    # Whether the file says that its rates include an illiquidity premium.
    with_premium: bool = False
    # Each term as the file writes it.
    names: Sequence[str] = ()
    # What the file says of its rates: their own header, then the words around them.
    header: str = ""
    titles: Sequence[str] = ()
    # The date that those words give a curve with no column of dates.
    stated_date: StatedDate | None = None


def curve_columns(quote: Quote) -> Sequence[FileColumn]:
    rate = replace(RATE, aliases=(*_RATE_NAMES[quote], *RATE.aliases))
    date = replace(DATE, aliases=DATE.aliases[2:-2], optional=True)
    return (TERM, rate, date, _INCLUDED_PREMIUM)


def check_records(records: Records) -> None:
    if "date" in records:
        records.reject(
            np.isnat(records["date"]) & (not np.isnat(records["date"]).all()),
            "date",
            _("The cell is blank. A value is required."),
        )
    records.reject_duplicates("date", "term")


def from_records(records: Records) -> Quotes:
    with_premium = bool(np.nan_to_num(records["included_premium"]).any())
    names, header = records.cells("term").strings(), records.cells("rate").header
    if np.isnat(records["date"]).all():
        rates = records["rate"][None, :]
        return Quotes(records["term"], rates, None, (), with_premium, names.tolist(), header)
    dates, rows = np.unique(records["date"], return_inverse=True)
    terms, first, columns = np.unique(records["term"], return_index=True, return_inverse=True)
    check_shape(len(dates), len(terms), records.sheet.name)
    rates = np.full((len(dates), len(terms)), np.nan)
    rates[rows, columns] = records["rate"]
    return Quotes(terms, rates, dates, (), with_premium, names[first].tolist(), header)


def terms_across(grid: Grid) -> tuple[int, list[int]] | None:
    """A row of terms with one row of rates below it, and no date."""
    for row in grid.used_rows[:30].tolist():
        cells = grid.row(row)
        used = np.flatnonzero(grid.filled[row]).tolist()
        used = used[:1] + [i for i in used[1:] if not is_other_measure(Series(cells[i]))]
        labelled = plain(cells[used[0]]) in map(plain, ("term", *TERM.aliases))
        terms = [
            read_term(cells[i]) or (labelled and read_number(cells[i]).is_number) for i in used
        ]
        if len(used) > 2 and all(terms[1:]):
            return row, used if terms[0] else used[1:]
    return None


def from_one_row(
    sheet: Sheet, header_row: int, columns: list[int], unit: TermUnit | None = None
) -> Quotes:
    grid, names = sheet.grid, sheet.grid.row(header_row)
    rows = body_rows(sheet, header_row, columns)
    if len(rows) != 1:
        raise sheet.refusal(
            _("Expected one row of rates below the terms, or a date on each row."),
            row=header_row + 1,
        )
    terms = sheet.terms(grid.cells(header_row, columns))
    rates = sheet.rates(grid.cells(rows, columns, names))
    sheet.raise_problems()
    if others := [name for i, name in enumerate(names) if name and columns[0] < i not in columns]:
        note_other_measures(sheet, others)
    corner, header = (" ".join(grid.row(row)[: columns[0]]) for row in (header_row, rows[0]))
    written = [names[i] for i in columns]
    years = in_years(sheet, terms, written, unit, corner)
    return Quotes(years, rates, names=written, header=header, titles=[corner])
