"""A yield curve, from a list of terms or from a publisher's file of many dates."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from simulations.arrays import Days, Floats
from simulations.context import Context
from simulations.curves.curve import Curve
from simulations.curves.file_layouts import (
    RATE,
    TERM,
    Quotes,
    check_records,
    curve_columns,
    from_one_row,
    from_records,
    terms_across,
)
from simulations.curves.list_layout import tidy_header, tidy_list
from simulations.curves.published_series import describe_series, from_series
from simulations.curves.quotes import Quote, build_curve
from simulations.curves.rates import Compounding
from simulations.curves.stated_basis import question_basis
from simulations.curves.stated_date import StatedDate, date_of_curve
from simulations.curves.term_units import TermUnit, are_bare, question_years
from simulations.curves.zeros import (
    ZEROS,
    Zeros,
    lone_codes,
    lone_zeros,
    zeros_cause,
    zeros_setting,
)
from simulations.errors import InputError, Problem, refuse
from simulations.files.grid import Grid
from simulations.files.rates import out_of_scale
from simulations.files.series import DATE, find_dated_rates, has_dated_rates
from simulations.files.sheet import Sheet
from simulations.files.source import Preview, RateFile
from simulations.files.stated_dates import same_close
from simulations.files.surroundings import titles_of
from simulations.files.table import read_records
from simulations.results import Column, Table
from simulations.settings import setting
from simulations.text import _
from simulations.units import Unit

MAX_AGE_DAYS = 7
# No rate of a curve is this far from its median, but -99 for "none" is.
_WIDEST_RANGE = 0.5
COMPOUNDING_LABELS = {
    "annual": _("Annual"),
    "semiannual": _("Semi-annual"),
    "quarterly": _("Quarterly"),
    "monthly": _("Monthly"),
    "continuous": _("Continuous"),
}


@dataclass(frozen=True)
class QuotedCurve:
    curve: Curve
    # As quoted, in order of term: years, and decimals.
    terms: Floats
    rates: Floats
    # None if neither the file nor the user dated it.
    date: dt.date | None


class CurveFile(RateFile):
    kind = "curve"
    title = _("Yield curve")
    layout = _(
        "Two columns, term and rate, with terms in years or as 3M and 10Y. Or one curve a row, "
        "with a date and a column for each term, as the Bank of Canada publishes zero-coupon "
        "curves and bond yields."
    )
    template = (
        "term,rate\n3M,3.10%\n1Y,3.00%\n2Y,2.95%\n5Y,3.00%\n10Y,3.25%\n20Y,3.40%\n30Y,3.35%\n"
    )
    expected_columns = (TERM, RATE, replace(DATE, optional=True))
    # Beside the chosen column, these head other curves.
    harmless_columns = ("cad", "usd")

    quote: Quote = setting(
        _("Kind of rate"),
        help=_("Benchmark bond yields are par yields. Zero-coupon yields are spot rates."),
        choices={"par": _("Par yields"), "spot": _("Spot rates"), "forward": _("Forward rates")},
    )
    compounding: Compounding = setting(
        _("Compounding"),
        help=_(
            "The Bank of Canada's bond yields are semi-annual. Its zero-coupon curves are usually "
            "read as continuous."
        ),
        choices=COMPOUNDING_LABELS,
    )
    date: dt.date | None = setting(
        _("Date of the curve"),
        None,
        help=_(
            "For a file of many dates, leave it blank and each run takes the curve at its own "
            "valuation date."
        ),
    )
    series: str | None = setting(
        _("Series"),
        None,
        help=_(
            "For a file with more than one curve on a date: a group of series, or their ids with "
            "commas between."
        ),
        advanced=True,
    )
    term_unit: TermUnit | None = setting(
        _("Unit of the terms"),
        None,
        help=_("Needed only for terms that are bare numbers."),
        choices={"year": _("Years"), "month": _("Months"), "day": _("Days")},
        advanced=True,
    )
    zeros: Zeros | None = zeros_setting()

    def read(self, context: Context, valuation_date: dt.date | None) -> QuotedCurve:
        """The curve for a valuation date. With no date at all, the file's last."""
        return self.curve_on(self.read_quotes(context), valuation_date, context)

    def read_quotes(self, context: Context) -> Quotes:
        sheet = self.open(context, self._recognise)
        quotes = self._quotes_in(sheet)
        headers = [quotes.header, *map(str, quotes.series)]
        titles = [*quotes.titles, *titles_of(sheet)]
        question_basis(
            sheet,
            headers,
            titles,
            quote=self.quote,
            compounding=self.compounding,
            options=("quote", "compounding"),
        )
        if self.zeros == "blank":
            quotes = replace(quotes, rates=np.where(quotes.rates == 0, np.nan, quotes.rates))
        if quotes.dates is None:
            return replace(quotes, stated_date=date_of_curve(sheet, quotes.header, titles))
        return quotes

    def _quotes_in(self, sheet: Sheet) -> Quotes:
        columns = curve_columns(self.quote)
        if not self.has_columns(sheet.grid, columns):
            if dated := find_dated_rates(sheet):
                return from_series(dated, self.quote, self.series, self.term_unit)
            if row := terms_across(sheet.grid):
                return from_one_row(sheet, *row, self.term_unit)
            tidy_header(sheet, columns)
        titles, has_unit = tidy_list(sheet, columns, self.term_unit, self.series)
        quotes = from_records(read_records(sheet, columns, check_records))
        if not has_unit and are_bare(quotes.names):
            question_years(sheet, quotes.terms)
        return replace(quotes, titles=titles)

    def curve_on(
        self, quotes: Quotes, valuation_date: dt.date | None, context: Context
    ) -> QuotedCurve:
        row, date = (
            (0, self.date)
            if quotes.dates is None
            else self._choose_date(quotes, quotes.dates, valuation_date)
        )
        if date and valuation_date:
            self._check_age(date, valuation_date)
        if quotes.stated_date and (wanted := date or valuation_date):
            self._question_date(quotes.stated_date, wanted, context)
        if quotes.dates is not None:
            context.note(
                _("{file}: the curve of {date:date} was taken.", file=self.file, date=date)
            )
        known = np.flatnonzero(~np.isnan(quotes.rates[row]))
        known = known[np.argsort(quotes.terms[known], kind="stable")]
        terms, rates = quotes.terms[known], quotes.rates[row, known]
        if quotes.series:
            describe_series(quotes, known.tolist(), self.file, context)
        if not known.size:
            raise refuse(_("The file has no rates."), file=self.file)
        self._question_scale(terms, rates)
        self.question_zeros(quotes, row, context)
        if (far := lone_codes(rates) | (np.abs(rates - np.median(rates)) > _WIDEST_RANGE)).any():
            cause = _(
                "The rate for {term} is {rate:rate}, which is far from the others. It may be a "
                "code for no rate.",
                term=quotes.names[known[far.argmax()]],
                rate=rates[far.argmax()],
            )
            self.doubt(context, "outlier", cause)
        curve = build_curve(terms, rates, self.quote, self.compounding, self.file)
        return QuotedCurve(curve, terms, rates, date)

    def question_zeros(
        self, quotes: Quotes, row: int, context: Context, *, past: bool = False
    ) -> None:
        """Doubt the zeros in one of the file's curves, if they look like padding."""
        order = np.argsort(quotes.terms, kind="stable")
        order = order[~np.isnan(quotes.rates[row, order])]
        rates = quotes.rates[row, order]
        # A holiday may be a whole row of zeros.
        lone = lone_zeros(rates) | (not rates.any() and bool(np.nan_to_num(quotes.rates).any()))
        if self.zeros is None and lone.any():
            names = [quotes.names[index] for index in order[lone]]
            code, cause = "zeros", zeros_cause(names)
            if past and quotes.dates is not None:
                code = "zeros:past"
                cause = _("{place}: {problem}", place=str(quotes.dates[row]), problem=cause)
            self.doubt(context, code, cause, key="zeros", choices=ZEROS)

    def preview(self, context: Context) -> Preview:
        quotes = self.read_quotes(context)
        quoted = self.curve_on(quotes, None, context)
        if quotes.dates is not None and len(quotes.dates) > 1 and not self.date:
            first, last = quotes.dates[[0, -1]].tolist()
            context.note(
                _(
                    "The file runs from {first:date} to {last:date}. Each run takes the curve at "
                    "its own valuation date, unless you choose a date.",
                    first=first,
                    last=last,
                )
            )
        columns = {
            "term": Column(_("Term (years)"), Unit.YEARS, quoted.terms),
            "rate": Column(_("Rate as quoted"), Unit.RATE, quoted.rates),
        }
        stated = quotes.stated_date.readings if quotes.stated_date else ()
        as_of = quoted.date or (stated[0] if len(stated) == 1 else None)
        return Preview(Table(self.title, columns), "term", ["rate"], as_of=as_of)

    def _recognise(self, grid: Grid) -> bool:
        return (
            self.has_columns(grid, curve_columns(self.quote))
            or has_dated_rates(grid, self.columns or {})
            or bool(terms_across(grid))
        )

    def _choose_date(
        self, quotes: Quotes, dates: Days, valuation_date: dt.date | None
    ) -> tuple[int, dt.date]:
        rows = np.flatnonzero(~np.isnan(quotes.rates).all(axis=1))
        if not rows.size:
            raise refuse(_("The file has no rates."), file=self.file)
        wanted = self.date or valuation_date or dates[rows[-1]].item()
        count = int(np.searchsorted(dates[rows], np.datetime64(wanted), side="right"))
        if count and (wanted - dates[rows[count - 1]].item()).days <= MAX_AGE_DAYS:
            return rows[count - 1], dates[rows[count - 1]].item()
        nearest = tuple(map(str, dates[rows[max(count - 1, 0) : count + 1]]))
        message = _(
            "There is no curve on {date:date} or in the {days} days before. The nearest dates in "
            "the file are: {nearest}.",
            date=wanted,
            days=MAX_AGE_DAYS,
            nearest=nearest,
        )
        raise InputError(
            Problem(message, file=self.file, key="date" if self.date else None, choices=nearest)
        )

    def _check_age(self, date: dt.date, valuation_date: dt.date) -> None:
        if date > valuation_date:
            message = _(
                "The curve is dated {date:date}, which is after the valuation date, "
                "{valuation:date}.",
                date=date,
                valuation=valuation_date,
            )
        elif (valuation_date - date).days > MAX_AGE_DAYS:
            message = _(
                "The curve is dated {date:date}, more than {days} days before the valuation date, "
                "{valuation:date}.",
                date=date,
                days=MAX_AGE_DAYS,
                valuation=valuation_date,
            )
        else:
            return
        raise refuse(message, file=self.file)

    def _question_date(self, stated: StatedDate, used: dt.date, context: Context) -> None:
        if not any(
            0 <= (used - day).days <= MAX_AGE_DAYS or same_close(day, used)
            for day in stated.readings
        ):
            cause = _(
                "The file says “{text}”, so the curve is of {stated}, but it was taken for that "
                "of {date}.",
                text=stated.words,
                stated=" / ".join(map(str, stated.readings)),
                date=used.isoformat(),
            )
            self.doubt(context, f"date:{used}", cause, key="date" if self.date else None)

    def _question_scale(self, terms: Floats, rates: Floats) -> None:
        problems = [
            Problem(
                _(
                    "The {term:years}-year rate, {rate:rate}, looks 100 times too large or too "
                    "small beside the others.",
                    term=term,
                    rate=rate,
                ),
                file=self.file,
            )
            for term, rate in np.column_stack([terms, rates])[out_of_scale(rates)].tolist()
        ]
        if terms[-1] >= 5 and rates.min() > 0:
            problems += self.doubts_about_percent(rates.max(), lowest=0.002)
        if problems:
            raise InputError(*problems)
