"""Unpaid claims and scheduled cash flows of property and casualty contracts."""

from __future__ import annotations

import dataclasses
import datetime as dt
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from simulations.context import Context
from simulations.errors import refuse
from simulations.files.columns import FileColumn, spellings
from simulations.files.dated import DatedFile
from simulations.files.grid import unaccented
from simulations.files.sheet import Sheet
from simulations.files.source import AmountFile, Preview
from simulations.files.table import Records, read_records
from simulations.ifrs17.claims.claim_doubts import (
    question_cumulative_paid,
    question_estimates,
    question_times,
)
from simulations.ifrs17.claims.claim_years import write_year_column
from simulations.ifrs17.codes import COVERAGE, INCURRED
from simulations.ifrs17.columns import table_of
from simulations.ifrs17.timing import LONGEST_RUNOFF
from simulations.settings import setting
from simulations.text import _

SEGMENT = FileColumn(
    "segment",
    _("Segment"),
    "text",
    ("line of business", "lob", "line", "branche", "ligne d'affaires"),
    optional=True,
    fill_down=True,
    group=True,
)
# Where a blank has a meaning of its own, so that it does not repeat the name above.
LONE_SEGMENT = dataclasses.replace(SEGMENT, fill_down=False, group=False)
YEAR = FileColumn(
    "year",
    _("Year"),
    "year",
    (
        *("accident year", "origin", "origin year", "ay", "policy year", "underwriting year"),
        *("issue year", "année", "année de survenance", "année de police", "année de souscription"),
        *("année d'émission", "survenance"),
    ),
    ge=1900,
    le=2200,
)
BASIS = FileColumn(
    "basis",
    _("Basis"),
    "choice",
    ("base",),
    default="gross",
    choices={"gross": ("brut", "brute", "direct"), "ceded": ("cédé", "cédée"), "net": ("nette",)},
)
LIABILITY = FileColumn(
    "liability",
    _("Liability"),
    "choice",
    ("passif",),
    default=COVERAGE,
    choices={
        INCURRED: ("incurred claims", "lic", "pss", "sinistres survenus"),
        COVERAGE: ("remaining coverage", "lrc", "pcr", "couverture restante"),
    },
)
_GROSS = FileColumn(
    "gross",
    _("Gross"),
    "amount",
    (
        "gross unpaid",
        "unpaid",
        "unpaid claims",
        "reserve",
        "brut",
        "non payé",
        "amount",
        "montant",
        "sinistres non payés bruts",
        "sinistres non payés",
        "gross unpaid claims",
        "provision brute",
        "gross reserve",
    ),
)
_CEDED = FileColumn("ceded", _("Ceded"), "amount", ("ceded unpaid", "cédé"), optional=True)
_NET = FileColumn("net", _("Net"), "amount", ("net unpaid",), optional=True)
# Amounts that were each rounded to the dollar may miss by this much.
_ROUNDING = 1.5


def reject_respellings(sheet: Sheet, names: Iterable[str], rows: Iterable[int]) -> None:
    """One segment written in two ways would be valued as two."""
    first_rows = dict(reversed(list(zip(names, rows, strict=True))))
    seen: dict[str, str] = {}
    for name, row in sorted(first_rows.items(), key=lambda pair: pair[1]):
        other = seen.setdefault(" ".join(unaccented(name).split()).rstrip("."), name)
        if other != name:
            message = _(
                "“{name}” is also written “{other}”. Use one spelling.", name=name, other=other
            )
            sheet.problem(message, row=int(row))


def _check_amounts(records: Records) -> None:
    reject_respellings(records.sheet, records["segment"], records.rows)
    gap = records["gross"] - records["ceded"] - records["net"]
    records.reject(
        np.abs(gap) > _ROUNDING,
        "net",
        lambda i: _("Gross less ceded differs from net by {gap:cents}.", gap=gap[i]),
    )
    if "segment" in records:
        records.reject(records["segment"] == "", "segment", _("The row names no segment."))


def _frame(records: Records, *keys: str) -> pd.DataFrame:
    """`ceded` is NaN only for a segment of whose reinsurance the file says nothing."""
    frame = pd.DataFrame({key: records[key] for key in ("segment", "year", "gross", *keys)})
    ceded = np.where(
        np.isnan(records["ceded"]), records["gross"] - records["net"], records["ceded"]
    )
    return _blanks_as_zero(frame.assign(ceded=ceded), "ceded")


def _blanks_as_zero(frame: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """Make blanks zero, except where a segment's whole column is blank, which stays unknown."""
    for key in keys:
        given = frame[key].notna().groupby(frame["segment"]).transform("any")
        frame[key] = frame[key].mask(given & frame[key].isna(), 0.0)
    return frame


class _AtDate(AmountFile, DatedFile):
    """Estimates cannot be aged, since the claims of the months between are not in them."""

    date: dt.date | None = setting(
        _("Data as at"), None, help=_("Runs at another date will then refuse them.")
    )

    def _require_date(self, valuation_date: dt.date | None) -> None:
        if self.date and valuation_date and self.date != valuation_date:
            message = _(
                "The estimates are at {date:date}, not at the valuation date.", date=self.date
            )
            raise refuse(message, file=self.file)

    def _records(
        self, context: Context, check: Callable[[Records], None], year_end: int | None
    ) -> Records:
        sheet = self.open(context)
        write_year_column(sheet, self.expected_columns, year_end, developed=False)
        records = read_records(sheet, self.expected_columns, check)
        records.note_unused()
        question_estimates(records)
        return records

    def _preview_by(self, context: Context, key: str, frame: pd.DataFrame) -> Preview:
        frame = frame.dropna(axis="columns", how="all")
        shown = [basis for basis in ("gross", "ceded") if basis in frame]
        totals = frame.groupby(key, as_index=False)[shown].sum()
        return Preview(
            table_of(self.title, frame),
            key,
            shown,
            "bars",
            summary=table_of(self.title, totals),
            as_of=self.stated_date(context) or self.date,
        )


class UnpaidClaimsFile(_AtDate):
    kind = "unpaid_claims"
    title = _("Unpaid claims")
    layout = _(
        "A row for each segment and year, with the columns year and gross. Optional columns:"
        " segment; ceded or net; paid and ceded_paid, in the period; risk_adjustment and"
        " ceded_risk_adjustment."
    )
    template = (
        "segment,year,gross,ceded,paid,ceded_paid\nProperty,2023,120000,24000,345000,69000\n"
        "Property,2024,460000,92000,720000,144000\n"
    )
    per_segment = True
    harmless_columns = spellings(
        "premium, prem, prime, exposure, exposition, ultimate, ult, ultime, incurred, encouru, "
        "reported, to date, à ce jour, prior, previous, précédent, opening, ouverture, change, "
        "variation"
    )
    expected_columns = (
        SEGMENT,
        YEAR,
        _GROSS,
        _CEDED,
        _NET,
        FileColumn(
            "paid", _("Paid in the period"), "amount", ("gross paid", "payé"), optional=True
        ),
        FileColumn(
            "ceded_paid", _("Recovered in the period"), "amount", ("payé cédé",), optional=True
        ),
        FileColumn(
            "risk_adjustment",
            _("Risk adjustment"),
            "amount",
            ("gross risk adjustment", "ra", "ajustement au titre du risque"),
            optional=True,
            ge=0,
        ),
        FileColumn(
            "ceded_risk_adjustment",
            _("Ceded risk adjustment"),
            "amount",
            ("ceded ra", "ajustement au titre du risque cédé"),
            optional=True,
            ge=0,
        ),
    )

    def read(
        self,
        context: Context,
        valuation_date: dt.date | None = None,
        *,
        year_end_month: int | None = None,
        for_period: bool = False,
    ) -> pd.DataFrame:
        """An amount that the file does not give is NaN. Payments matter only `for_period`."""
        self._require_date(valuation_date)

        def check(records: Records) -> None:
            _check_amounts(records)
            records.reject_duplicates("segment", "year")

        records = self._records(context, check, year_end_month)
        if for_period:
            question_cumulative_paid(records)
        frame = _frame(records, "paid", "ceded_paid", "risk_adjustment", "ceded_risk_adjustment")
        return _blanks_as_zero(frame, "paid", "ceded_paid")

    def preview(self, context: Context) -> Preview:
        return self._preview_by(context, "year", self.read(context))


class ScheduledFlowsFile(_AtDate):
    kind = "scheduled_flows"
    title = _("Remaining-coverage and scheduled cash flows")
    layout = _(
        "A row for each payment, with the columns year (of issue), time (in years from the"
        " valuation date) and gross. Premiums are negative. Optional columns: segment; ceded or"
        " net; and liability, which is “incurred” for claims on a fixed schedule."
    )
    template = (
        "segment,year,time,gross,ceded\nProperty,2024,0.25,-90000,0\n"
        "Property,2024,0.5,310000,62000\nProperty,2024,1.5,140000,28000\n"
    )
    per_segment = True
    expected_columns = (
        SEGMENT,
        YEAR,
        FileColumn(
            "time",
            _("Years to payment"),
            "term",
            ("term", "temps", "durée"),
            ge=0,
            le=LONGEST_RUNOFF,
        ),
        dataclasses.replace(_GROSS, aliases=("brut", "amount", "cash flow", "montant", "flux")),
        _CEDED,
        _NET,
        LIABILITY,
    )

    def read(
        self,
        context: Context,
        valuation_date: dt.date | None = None,
        *,
        year_end_month: int | None = None,
    ) -> pd.DataFrame:
        self._require_date(valuation_date)
        records = self._records(context, _check_amounts, year_end_month)
        question_times(records)
        return _frame(records, "time", "liability")

    def preview(self, context: Context) -> Preview:
        return self._preview_by(context, "time", self.read(context))
