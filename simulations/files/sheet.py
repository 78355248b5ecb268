"""An opened file, and the parsers for its cells."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats, Indices
from simulations.context import Context
from simulations.doubts import Doubt
from simulations.files.amount_units import TitleUnit, places_of, question_currency
from simulations.files.date_cells import read_dates
from simulations.files.dates import read_term, read_year, without_open_end
from simulations.files.findings import BLANK_CELL, Findings, ReadOptions, abridged
from simulations.files.grid import (
    Cells,
    Grid,
    header_words,
    plain,
)
from simulations.files.number_cells import read_numbers
from simulations.files.numbers import from_thirty_seconds, is_blank
from simulations.files.rate_cells import read_rates
from simulations.files.rates import HIGHEST_DECIMAL, RateUnit
from simulations.files.segment_column import Split, Wanted
from simulations.files.statements import find_statements
from simulations.files.unsure_cells import question_unsure
from simulations.text import Message, _

__all__ = ["BLANK_CELL", "Floats", "Sheet", "abridged", "periods_a_year"]

# With no date to go by, two-digit years of the past are as a spreadsheet reads them.
_LATEST = dt.date(2029, 12, 31)
_PER_YEAR = {
    r"month|mn?ths?\b|\b(mois|mos?)\b|[(\[]m[)\]]": 12,
    r"\b(weeks|semaines)\b": 52,
    r"\b(days|jours)\b": 365,
}


class Sheet(Findings):
    """Each parser returns an array in the shape of its cells, and records what it cannot read.

    A blank or faulty cell gives NaN or NaT. Call `raise_problems` before using the values.
    """

    def __init__(
        self,
        name: str,
        grid: Grid,
        options: ReadOptions,
        context: Context,
        progress: Callable[[float], None],
        sheet_name: str = "",
    ) -> None:
        super().__init__(name, grid, options, context.note)
        self.offers = context.offers
        # Takes the share of the file that has been read.
        self.progress = progress
        self.doubt = lambda code, cause, **answer: context.doubt(Doubt(code, cause, name, **answer))
        self.sheet_name = sheet_name
        # The date of the data, if the reader knows it.
        self.latest: dt.date | None = None
        # Takes the date that the file states.
        self.on_date: Callable[[dt.date, bool], None] = lambda date, surely: None
        # Whether an unused column, known by its header, cannot change a result.
        self.is_harmless: Callable[[str], bool] = lambda header: False
        # For a kind of file that may hold several segments: those to read, and what it holds.
        self.wanted: Wanted | None = None
        self.split: Split | None = None
        self._framed = False

    def frame(self, header_row: int, rows: Indices, taken: Collection[int] = ()) -> None:
        """Say where the table is, so that `stated` holds what the text around it says."""
        self._framed = True
        self.stated = find_statements(
            self.grid,
            header_row,
            rows,
            sheet_name=self.sheet_name,
            taken=taken,
            order=self.options.date_order,
            passed_over=self.passed_over,
        )
        if date := self.stated.date or self.stated.period_end:
            self.on_date(date, self.stated.date is not None)

    def numbers(
        self, cells: Cells, *, blank: bool = False, respell: Callable[[str], str] | None = None
    ) -> Floats:
        """Plain numbers. 5% is 0.05. `respell` may turn other text into a number's."""
        numbers = read_numbers(self, cells, blank=blank, respell=respell)
        question_unsure(self, cells, amounts=False)
        return numbers.shift(-2, numbers.percent).reshape(cells.shape)

    def amounts(
        self,
        cells: Cells,
        *,
        blank: bool = False,
        heading: str = "",
        title_unit: TitleUnit = "applies",
        thirty_seconds: bool = False,
    ) -> Floats:
        """Money, in the scale that the file states. A dash is zero unless blanks are allowed.

        `heading` stands for the header of a block whose own headers give no unit.
        """
        respell = from_thirty_seconds if thirty_seconds else None
        numbers = read_numbers(self, cells, blank=blank, money=True, respell=respell)
        if not numbers.values.size:
            return numbers.values.reshape(cells.shape)
        if not self._framed:
            rows = np.unique(cells.rows)
            self.frame(int(rows[0]) - 1, rows, cells.columns.ravel().tolist())
        self.reject(
            cells,
            numbers.percent,
            lambda text: _("Expected an amount, but “{text}” is a percentage.", text=text),
        )
        header = heading or cells.header
        places = places_of(self, cells, header, title_unit)
        question_currency(self, cells, header)
        question_unsure(self, cells, amounts=True)
        if places and (digits := cells.hidden_digits) is not None and digits.any():
            # The header's unit applies to the number as shown, which the format has already
            # divided.
            message = _(
                "{file}: the cells under “{header}” hold more digits than their format shows. The "
                "unit was applied to what they show.",
                file=self.name,
                header=header,
            )
            self.note(message)
            values = numbers.values.copy()
            for count in np.unique(digits).tolist():
                where = digits == count
                values[where] = numbers.shift(places - count, where)[where]
            return values.reshape(cells.shape)
        if places:
            self.note(
                _(
                    "{file}: the amounts under “{header}” were multiplied by {factor:count}.",
                    file=self.name,
                    header=header,
                    factor=10**places,
                )
            )
        return numbers.shift(places, ~numbers.percent).reshape(cells.shape)

    def wholes(self, cells: Cells, *, blank: bool = False) -> Floats:
        """Whole numbers, as floats so that a blank can be NaN."""
        return self._whole(cells, self.numbers(cells, blank=blank))

    def years(self, cells: Cells, *, blank: bool = False) -> Floats:
        """Whole numbers, or calendar years with a label: AY2021, FY25 or "2021 & prior"."""
        values = self.numbers(cells, blank=blank, respell=lambda t: str(read_year(t) or t))
        return self._whole(cells, values)

    def _whole(self, cells: Cells, values: Floats) -> Floats:
        rounded = np.rint(values)
        wrong = (np.abs(values - rounded) > 1e-9) | (np.abs(values) > 2**53)
        rounded[wrong] = np.nan
        self.reject(
            cells, wrong, lambda text: _("Expected a whole number, but found “{text}”.", text=text)
        )
        return rounded

    def rates(
        self,
        cells: Cells,
        *,
        blank: bool = False,
        proportion: bool = False,
        unit: RateUnit | None = None,
    ) -> Floats:
        """Rates as decimals. A proportion may reach 100%. `unit` is what the layout implies."""
        return self.rate_columns([(cells, blank)], proportion=proportion, unit=unit)[0]

    def rate_columns(
        self,
        columns: Sequence[tuple[Cells, bool]],
        *,
        proportion: bool = False,
        unit: RateUnit | None = None,
        highest: float = HIGHEST_DECIMAL,
    ) -> list[Floats]:
        """Columns of rates that share a unit, each with whether it may have blanks."""
        for cells, _blank in columns:
            question_unsure(self, cells, amounts=False)
        return read_rates(self, columns, proportion=proportion, unit=unit, highest=highest)

    def terms(self, cells: Cells, *, blank: bool = False) -> Floats:
        """Terms in years: 3M, 10 ans, or a number of years or of the header's unit."""
        texts, which = cells.distinct()
        # 360+ is in the header's unit, as 360 is.
        bare = [without_open_end(text).isdigit() for text in texts]
        read = [None if b else read_term(text) for text, b in zip(texts, bare, strict=True)]
        terms = np.array(read, dtype=float)[which]
        # A spreadsheet's number format writes the calendar year 2025 as 2,025.
        grouped = all(re.fullmatch(r"2,[01]\d\d", text) for text in texts)
        if grouped and self.options.decimal_mark != "comma":
            terms = np.array([text.replace(",", "") for text in texts], dtype=float)[which]
        numbers = read_numbers(
            self,
            cells,
            blank=blank,
            small=True,
            skip=~np.isnan(terms),
            expected=_not_a_term,
            respell=without_open_end,
        )
        self.reject(cells, numbers.percent, _not_a_term)
        per_year = periods_a_year(cells.header)
        return np.where(np.isnan(terms), numbers.values / per_year, terms).reshape(cells.shape)

    def dates(
        self,
        cells: Cells,
        *,
        blank: bool = False,
        future: bool = False,
        past: bool = False,
        years_ahead: int = 0,
    ) -> NDArray[np.datetime64]:
        """With `future`, as for maturities, every two-digit year is in the 2000s.

        With `past`, as for births, none is more than `years_ahead` after the data's own year.
        """
        latest = self.latest or self.stated.date or _LATEST
        last_year = latest.year + years_ahead if past else None
        dates = read_dates(self, cells, blank=blank, future=future, last_year=last_year)
        return dates.reshape(cells.shape)

    def codes(
        self, cells: Cells, choices: Mapping[str, Sequence[str]], *, blank: bool = False
    ) -> NDArray[np.intp]:
        """The position in `choices` of each cell's code, or -1. Each code has other spellings."""
        known = {
            plain(spelling): index
            for index, (code, spellings) in enumerate(choices.items())
            for spelling in (code, *spellings)
        }
        texts, which = cells.distinct()
        # Read 12.00 as the code 12. Keep a minus sign, which `plain` would remove.
        names = [
            t if re.match(r"-\d", t) else plain(re.sub(r"^(\d+)[.,]0+$", r"\1", t)) for t in texts
        ]
        codes = np.array([known.get(name, -1) for name in names], dtype=np.intp)[which]
        if codes.min(initial=0) >= 0:
            return codes.reshape(cells.shape)
        empty = np.array([is_blank(text) for text in texts], dtype=bool)[which] & (codes < 0)
        self.reject(cells, empty & (not blank), BLANK_CELL)
        self.reject(
            cells,
            (codes < 0) & ~empty,
            lambda text: _(
                "Expected one of {choices}, but found “{text}”.", choices=list(choices), text=text
            ),
        )
        return codes.reshape(cells.shape)


def periods_a_year(header: str) -> int:
    """12 for a header that speaks of months, and 1 for one that names no shorter unit."""
    words = header_words(header)
    return next((count for unit, count in _PER_YEAR.items() if re.search(unit, words)), 1)


def _not_a_term(text: str) -> Message:
    return _("Expected a term such as 5, 3M or 10Y, but found “{text}”.", text=text)
