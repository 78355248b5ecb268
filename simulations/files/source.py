"""A file named in a case, with the options that say how to read it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Literal

from pydantic import Field, field_validator

from simulations.context import Context
from simulations.doubts import Doubt
from simulations.errors import Problem
from simulations.files.carried import CarriedDoubt
from simulations.files.columns import FileColumn, find_header
from simulations.files.dates import Order
from simulations.files.findings import ReadOptions, Scale
from simulations.files.grid import Grid
from simulations.files.numbers import Mark
from simulations.files.opening import Recognise, open_sheet
from simulations.files.rates import RateUnit
from simulations.files.sheet import Sheet
from simulations.files.stated_dates import same_close
from simulations.files.table import Records, read_records
from simulations.files.unused import has_words
from simulations.results import Figure, Table
from simulations.settings import Invalid, Section, setting
from simulations.text import Message, Text, _


@dataclass(frozen=True)
class Preview:
    """What was understood from a file: a table, and which of its columns to chart."""

    table: Table
    x: str
    y: Sequence[str]
    style: Literal["lines", "bars"] = "lines"
    # A column whose values each get their own line.
    by: str | None = None
    # Charted in place of `table`, where a summary says more than the rows do.
    summary: Table | None = None
    # The date as at which the data are stated, if they have one.
    as_of: dt.date | None = None
    # Control totals, where the sum of each column of amounts in `table` would mean nothing.
    totals: Mapping[str, Figure] | None = None


class FileInput(Section):
    """Each subclass is one kind of upload. Its settings are the upload form's fields.

    A subclass adds a `read` method that returns its typed value, and `preview`.
    """

    kind: ClassVar[str]
    title: ClassVar[Message]
    # The layouts that it accepts, in a sentence or two.
    layout: ClassVar[Message]
    # A small valid CSV file for users to start from.
    template: ClassVar[str]
    # Whether it describes one segment's business, or the market.
    per_segment: ClassVar[bool] = False
    # Whether it is of no particular date, so that the next close starts with the same file.
    lasts: ClassVar[bool] = False
    # The columns that `read_table` looks for, and to which a user may map their own headers.
    expected_columns: ClassVar[Sequence[FileColumn]] = ()
    # An unused column of amounts is no doubt if its header holds all the words of one of these.
    harmless_columns: ClassVar[Sequence[str]] = ()
    # The currency that its amounts should be in, or None for any.
    expected_currency: ClassVar[str | None] = "CAD"

    file: str = Field(min_length=1)
    sheet: str | None = setting(
        _("Sheet"), None, help=_("For a workbook with several sheets."), advanced=True
    )
    decimal_mark: Mark | None = setting(
        _("Decimal mark"),
        None,
        help=_("Needed only when the numbers do not show it."),
        choices={"point": _("Point, as in 1,234.56"), "comma": _("Comma, as in 1 234,56")},
        advanced=True,
    )
    date_order: Order | None = setting(
        _("Order of dates"),
        None,
        help=_("Needed only when the dates do not show it."),
        choices={
            "day-first": _("Day first, as in 31/12/2024"),
            "month-first": _("Month first, as in 12/31/2024"),
            "year-first": _("Year first, as in 24-12-31"),
        },
        advanced=True,
    )
    encoding: Literal["utf-8", "utf-16", "windows-1252", "mac-roman", "cp850"] | None = setting(
        _("Text encoding"),
        None,
        help=_("Choose one if accented letters look wrong."),
        choices={
            "utf-8": _("UTF-8"),
            "utf-16": _("UTF-16"),
            "windows-1252": _("Windows"),
            "mac-roman": _("Macintosh"),
            "cp850": _("MS-DOS"),
        },
        advanced=True,
    )
    columns: dict[str, str] | None = setting(
        _("Columns"),
        None,
        help=_("The file's own header for each column that is not recognised."),
        advanced=True,
    )
    # The codes of the doubts that the user has looked at, and says are no fault.
    confirmed: tuple[str, ...] | None = None
    carried: tuple[CarriedDoubt, ...] | None = None

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, columns: dict[str, str] | None) -> dict[str, str] | None:
        for key in columns or {}:
            if key not in (keys := list(cls.mappable_columns())):
                if not keys:
                    raise Invalid(_("This file type has no columns to choose."))
                raise Invalid(_("Unknown key. Expected one of {keys}.", keys=keys), key)
        return {key: header for key, header in (columns or {}).items() if header} or None

    def preview(self, context: Context) -> Preview:
        raise NotImplementedError

    def doubt(
        self,
        context: Context,
        code: str,
        cause: Text,
        *,
        key: str | None = None,
        choices: Sequence[str] = (),
    ) -> None:
        """Say that something could change the result and was not understood. See `Doubt`."""
        confirmed = code in (self.confirmed or ())
        context.doubt(Doubt(code, cause, self.file, key, tuple(choices), confirmed, source=self))

    def raise_carried(self, context: Context) -> None:
        for one in self.carried or ():
            if one.inherited:
                context.doubt(Doubt(one.code, one.message, self.file, inherited=True, source=self))
            else:
                self.doubt(context, one.code, one.message)

    def is_harmless(self, header: str) -> bool:
        """Whether a column that is not used could not change a result."""
        return has_words(header, self.harmless_columns)

    def stated_date(self, context: Context) -> dt.date | None:
        """Once the file has been read, the date as at which its own text says that it is."""
        return next((on for file, on, sure in context.stated_dates if sure and file == self), None)

    def question_stated_date(self, context: Context, date: dt.date) -> None:
        """Once the file has been read, doubt that it is as at `date` if it says otherwise."""
        for file, stated, surely in context.stated_dates:
            # A later month may be when the file was made. An earlier one cannot be.
            if file != self or same_close(stated, date) or not (surely or stated < date):
                continue
            cause = _(
                "The file says that it is as at {stated}, and was taken to be as at {date}.",
                stated=stated.isoformat(),
                date=date.isoformat(),
            )
            self.doubt(context, f"stated_date:{stated}:{date}", cause, key="date")

    def _record_date(self, context: Context, stated: dt.date, surely: bool) -> None:
        context.stated_dates[:] = [said for said in context.stated_dates if said[0] != self]
        context.stated_dates.append((self, stated, surely))

    @classmethod
    def mappable_columns(cls) -> Mapping[str, Message]:
        """The columns to which a user may map their own headers."""
        return {column.key: column.label for column in cls.expected_columns}

    @classmethod
    def options_in(cls, currency: str) -> dict[str, Any]:
        """The options for a segment whose data and figures are all in this other currency."""
        return {"confirmed": [f"currency:{currency}"]}

    def open(self, context: Context, recognise: Recognise | None = None) -> Sheet:
        """The file's cells, for a layout that is not one record a row.

        Of a workbook's sheets, it takes the only one that `recognise` accepts, or else asks.
        """
        options = ReadOptions(
            self.sheet,
            self.encoding,
            self.decimal_mark,
            self.date_order,
            getattr(self, "unit", None),
            self.columns or {},
            getattr(self, "scale", None),
        )
        sheet = open_sheet(self.file, options, context, recognise or self.has_columns)
        sheet.doubt = partial(self.doubt, context)
        sheet.on_date = partial(self._record_date, context)
        sheet.is_harmless, sheet.currency = self.is_harmless, self.expected_currency
        sheet.latest = getattr(self, "date", None)
        if context.opened is not None:
            context.opened.append(sheet)
        return sheet

    def has_columns(self, grid: Grid, columns: Sequence[FileColumn] | None = None) -> bool:
        """Whether some row of the grid names every required column."""
        columns = columns or self.expected_columns
        header = find_header(grid, columns, self.columns or {}) if columns else None
        return header is not None and header.has_all(columns)

    def read_table(
        self,
        context: Context,
        columns: Sequence[FileColumn] | None = None,
        *,
        check: Callable[[Records], None] | None = None,
        latest: dt.date | None = None,
    ) -> Records:
        """One record a row, or an `InputError` with the file's problems and those `check` adds.

        `latest` is the valuation date, which settles the century of a date that is in the past.
        """
        sheet = self.open(context, lambda grid: self.has_columns(grid, columns))
        sheet.latest = latest or sheet.latest
        return read_records(sheet, columns or self.expected_columns, check)


class AmountFile(FileInput):
    """A file that holds amounts of money."""

    scale: Scale | None = setting(
        _("Scale of the amounts"),
        None,
        help=_("Needed only when the file does not state it, or states it unclearly."),
        choices={
            "units": _("As written"),
            "thousands": _("Thousands"),
            "millions": _("Millions"),
            "billions": _("Billions"),
        },
        advanced=True,
    )


class RateFile(FileInput):
    """A file that holds rates."""

    unit: RateUnit | None = setting(
        _("Unit of the rates"),
        None,
        help=_(
            "Needed only when the values do not show it. A rate with a % sign is always in percent."
        ),
        choices={"percent": _("Percent: 4 is 4%"), "decimal": _("Decimal: 0.04 is 4%")},
        advanced=True,
    )

    def doubts_about_percent(self, highest: float, *, lowest: float) -> list[Problem]:
        """A problem if the rates, said to be in percent, are all below what a market has seen."""
        if self.unit != "percent" or not 0 < highest < lowest:
            return []
        message = _(
            "The highest rate is {rate:rate}, which looks 100 times too small. Check the unit. If "
            "the rates are right, leave the unit out and write them with a % sign.",
            rate=highest,
        )
        return [Problem(message, file=self.file, key="unit", choices=("decimal",))]
