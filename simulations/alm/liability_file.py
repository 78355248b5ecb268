"""A segment's liability cash flows, by projection period, calendar year or date."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from simulations.alm.flow_amounts import (
    option_for,
    question_basis,
    question_combined,
    question_part,
    question_segments,
    question_signs,
    question_timing,
    segments_of,
)
from simulations.alm.flow_periods import (
    MONTH,
    QUARTER,
    check_periods,
    name_gaps,
    name_periods,
    payment_times,
)
from simulations.arrays import Floats
from simulations.context import Context
from simulations.files.columns import FileColumn, Header, find_header, spellings
from simulations.files.dated import DatedFile
from simulations.files.findings import question
from simulations.files.grid import plain
from simulations.files.periods import YEAR, question_open_end, question_year_end
from simulations.files.segmented import COMPANIES, LINES, SegmentedFile, header_of
from simulations.files.sheet import Sheet
from simulations.files.source import AmountFile, Preview
from simulations.files.steps import SteppedFile, question_spacing
from simulations.files.table import Records, read_records, turn_if_across
from simulations.files.totals import quiet_numbers
from simulations.results import Column, Table
from simulations.settings import Invalid, require_distinct, setting
from simulations.text import Message, _
from simulations.units import Unit

_AMOUNT = FileColumn(
    "amount",
    _("Amount"),
    "amount",
    spellings(
        "montant, net cash flow, flux net, flux de trésorerie net, flux monétaires nets, "
        "liability cash flow, liability cash flows, flux du passif, flux de trésorerie du passif, "
        "flux monétaires du passif, cash flow, cash flows, flux de trésorerie, flux monétaire, "
        "flux monétaires, flux, net outflow, outflow, sortie nette, sorties, décaissements, "
        "amounts, montants, payment, payments, paiement, paiements, cf, liability, passif, value, "
        "valeur, amt, cashflow, liabilities, outgo, débours, benefits, prestations, claims, total, "
        "somme"
    ),
    qualifiers=spellings(
        "net, nette, total, totaux, annual, annuel, expected, attendu, prévu, projected, projeté, "
        "liability, passif, paid, payé, versé"
    ),
)
# A plain "expenses" column is usually a breakdown, with its inflation already in it.
_EXPENSES = FileColumn(
    "inflating_expenses",
    _("Expenses subject to inflation"),
    "amount",
    ("frais soumis à l'inflation", "frais indexés", "indexed expenses"),
    default=0.0,
)
_LINKED = FileColumn(
    "linked_benefits",
    _("Benefits linked to the market"),
    "amount",
    ("prestations liées au marché", "market linked benefits"),
    default=0.0,
)
_BEST_ESTIMATE = FileColumn(
    "best_estimate",
    _("Amount without margins"),
    "amount",
    ("montant sans marges",),
    optional=True,
)
# By the key of the whole amount. A projection writes them, so that its file can be aged.
_NEXT_DAY = {
    "amount": FileColumn("next_day", _("Part due the next day"), "amount", default=0.0),
    "best_estimate": FileColumn(
        "next_day_unpadded", _("Part due the next day, without margins"), "amount", default=0.0
    ),
}
# By their keys in a preview.
_AMOUNTS = {
    "amount": _AMOUNT,
    "expenses": _EXPENSES,
    "linked": _LINKED,
    "best_estimate": _BEST_ESTIMATE,
}
_MOST_OFFERED = 50
_SIGNED = (_AMOUNT.key, _BEST_ESTIMATE.key, *(column.key for column in _NEXT_DAY.values()))


@dataclass(frozen=True)
class LiabilityFlows:
    """In order of time. A positive amount is an outflow."""

    # Years from the valuation date, from 0.
    times: Floats
    amounts: Floats
    # The part of each amount that is expenses at the valuation date's prices.
    expenses: Floats
    # The part that moves with a market change (210059, 2340.14).
    linked: Floats
    # Each amount without the margins of the policies behind it, if that is known.
    best_estimate: Floats | None = None
    # The part of each amount that is still to be paid at the close of its date, if that is known.
    next_day: Floats | None = None


class LiabilityFile(SegmentedFile, SteppedFile, AmountFile, DatedFile):
    kind = "liabilities"
    title = _("Liability cash flows")
    layout = _(
        "Columns year and amount: what is paid at the end of each projection year, with outflows "
        "positive. Calendar years, dates, quarters or months may replace the year. An optional "
        "column, inflating_expenses, gives the part of each amount that follows inflation."
    )
    template = "year,amount\n1,120000\n2,115000\n3,108000\n4,99000\n5,88000\n"
    per_segment = True
    expected_columns = (
        YEAR,
        _AMOUNT,
        MONTH,
        QUARTER,
        _EXPENSES,
        _LINKED,
        _BEST_ESTIMATE,
        *_NEXT_DAY.values(),
    )
    # Balances that a projection shows beside its cash flows.
    harmless_columns = spellings(
        "reserve, provision, in force, inforce, en vigueur, face, sum assured, sum insured, "
        "capital assuré, account value, fund value, balance, solde"
    )
    ages = True
    segment_headers = (header_of(f"segment|{LINES}|{COMPANIES}|product|produit|fund"),)
    segments_fill_down = True

    gaps: Literal["zero"] | None = setting(
        _("Periods that are not listed"),
        None,
        help=_("Needed only when a few periods are missing from a regular sequence."),
        choices={"zero": _("Nothing is paid in them")},
        advanced=True,
    )
    outflows: Literal["positive", "negative"] | None = setting(
        _("Sign of an outflow"),
        None,
        help=_("Needed only when the signs look reversed."),
        choices={"positive": _("Positive"), "negative": _("Negative: reverse every sign")},
        advanced=True,
    )
    add: tuple[str, ...] | None = setting(
        _("Columns to add to the amount"),
        None,
        help=_("The headers of other outflows, such as surrenders."),
        advanced=True,
    )
    subtract: tuple[str, ...] | None = setting(
        _("Columns to subtract from the amount"),
        None,
        help=_("The headers of inflows, such as premiums."),
        advanced=True,
    )
    currency: str | None = setting(
        _("Currency"),
        None,
        help=_("Needed only for liabilities in a foreign currency, such as USD."),
        pattern="^[A-Za-z]{3}$",
        advanced=True,
    )

    @model_validator(mode="after")
    def _each_column_once(self) -> Self:
        added = [plain(header) for header in self.add or ()]
        require_distinct(added, "add")
        require_distinct(map(plain, self.subtract or ()), "subtract")
        if any(plain(header) in added for header in self.subtract or ()):
            raise Invalid(_("A column cannot be both added and subtracted."), "subtract")
        return self

    @classmethod
    def mappable_columns(cls) -> Mapping[str, Message]:
        """Only a projection writes the parts that are due the next day."""
        own = {column.key for column in _NEXT_DAY.values()}
        return {key: label for key, label in super().mappable_columns().items() if key not in own}

    @classmethod
    def options_in(cls, currency: str) -> dict[str, Any]:
        """A case calls its own currency CAD, whichever it is."""
        return {"currency": currency, "confirmed": ["valued_in:CAD"]}

    def read(
        self, context: Context, valuation_date: dt.date, currency: str = "CAD"
    ) -> LiabilityFlows:
        """`currency` is the one in which the case values these cash flows."""
        if self.currency and self.currency.upper() != currency.upper():
            cause = _(
                "The cash flows are in {found}, and were valued as if they were in {expected}.",
                found=self.currency.upper(),
                expected=currency.upper(),
            )
            self.doubt(context, f"valued_in:{currency.upper()}", cause)
        when, flows = self._read(context, self.start(valuation_date), currency)
        next_day, nothing = flows.get("next_day"), np.zeros(len(when))
        to_come, times = self.aged(context, when, flows["amount"], valuation_date, next_day)
        if self.start(valuation_date) < valuation_date:
            parts = {key: flows.get(column.key, nothing) for key, column in _NEXT_DAY.items()}
            flows = {k: np.where(times == 0, parts.get(k, 0.0), v) for k, v in flows.items()}
        amounts, expenses, linked = (
            flows.get(c.key, nothing)[to_come] for c in (_AMOUNT, _EXPENSES, _LINKED)
        )
        unpadded = flows.get(_BEST_ESTIMATE.key, nothing + np.nan)[to_come]
        # Nothing says whether it includes the columns that were added to the amount.
        known = None if np.isnan(unpadded).any() or self.add or self.subtract else unpadded
        later = None if next_day is None else next_day[to_come]
        return LiabilityFlows(times[to_come], amounts, expenses, linked, known, later)

    def preview(self, context: Context) -> Preview:
        when, flows = self._read(context, self.date, "CAD")
        dated = when.dtype.kind == "M"
        time = Column(_("Date"), Unit.DATE, when) if dated else Column(_("Year"), Unit.YEARS, when)
        columns = {"time": time} | {
            name: Column(column.label, Unit.CENTS, flows[column.key])
            for name, column in _AMOUNTS.items()
            if column.key in flows
        }
        table = Table(self.title, columns)
        return Preview(table, "time", ["amount"], "bars", as_of=self.stated_date(context))

    def _read(
        self, context: Context, start: dt.date | None, currency: str
    ) -> tuple[NDArray[Any], dict[str, Floats]]:
        """In order, the dates or the years from `start`, and each column's amounts at them."""
        any_period = (replace(YEAR, optional=True), *self.expected_columns[1:])
        sheet = self.open(context, lambda grid: self.has_columns(grid, any_period))
        sheet.currency, sheet.key_for_unused = (self.currency or currency).upper(), option_for
        name_periods(sheet, any_period)
        turn_if_across(sheet, any_period)
        header = find_header(sheet.grid, any_period, self.columns or {})
        shorter = header and {"month", "quarter"} & header.matches.keys()
        when: NDArray[Any] = np.empty(0)
        flows: dict[str, Floats] = {}

        def check(records: Records) -> None:
            nonlocal when, flows
            records, when = self._timed(self._combined(records), start)
            present = [c.key for c in (*_AMOUNTS.values(), *_NEXT_DAY.values()) if c.key in records]
            when, which = np.unique(when, return_inverse=True)
            flows = {key: np.bincount(which, records[key]).astype(float) for key in present}

        columns = any_period if shorter else self.expected_columns
        # A user's own column of that name may hold words, such as the basis of each row.
        if header and "best_estimate" not in (self.columns or {}) and _holds_words(sheet, header):
            columns = tuple(column for column in columns if column is not _BEST_ESTIMATE)
        read_records(sheet, columns, check)
        question_basis(sheet)
        if self.outflows == "negative":
            # A part of the amount, such as its expenses, may be written as a positive size.
            flipped = [k for k, v in flows.items() if k in _SIGNED or v.sum() < 0]
            flows |= {key: 0.0 - flows[key] for key in flipped}
        # Only a projection writes this column, and its signs are right.
        elif not self.outflows and "next_day_unpadded" not in flows:
            question_signs(sheet, flows["amount"])
        return when, flows

    def _combined(self, records: Records) -> Records:
        """With the columns that the user adds to the amount or subtracts from it."""
        sheet, amounts = records.sheet, records["amount"]
        signs = dict.fromkeys(self.add or (), 1) | dict.fromkeys(self.subtract or (), -1)
        if "amount" not in (self.columns or {}):
            question_part(records, list(signs))
        if others := tuple(records.other_headers):
            sheet.offers["add"] = sheet.offers["subtract"] = {
                name: name for name in others[:_MOST_OFFERED]
            }
        for header, sign in signs.items():
            key = "add" if sign > 0 else "subtract"
            if plain(header) not in map(plain, others):
                cause = _("There is no unused column “{name}”.", name=header)
                sheet.problem(question(cause, key, others), key=key, choices=others)
                continue
            cells = records.cells(next(name for name in others if plain(name) == plain(header)))
            part = np.nan_to_num(sheet.amounts(cells, blank=True))
            question_combined(sheet, header, sign, part, records["amount"])
            amounts = amounts + sign * part
        return records.with_values(amount=amounts)

    def _timed(self, records: Records, start: dt.date | None) -> tuple[Records, NDArray[Any]]:
        """The records, and when each is paid."""
        sheet = records.sheet
        key, when = payment_times(records, self.period)
        segments, names = segments_of(records)
        check_periods(records, key, when, start, segments)
        if not sheet.problems:
            question_segments(records, when, segments, names, chosen=bool(self.only))
        if not sheet.problems:
            first = np.zeros(len(when), dtype=bool)
            first[np.unique(when, return_index=True)[1]] = True
            name_gaps(records.take(first), key, when[first], accepted=self.gaps is not None)
            question_spacing(sheet, when, settled=key != "year" or self.period is not None)
            question_open_end(sheet, records.cells(key))
            if key == "year" and re.fullmatch(r"\D*\d{1,4}", records.cells(key).text[0].as_py()):
                question_timing(sheet, records.cells(key).header)
            question_year_end(sheet, records.cells(key), start)
        return records, when


def _holds_words(sheet: Sheet, header: Header) -> bool:
    """Whether its column of best estimates has no number near the top."""
    rows = sheet.grid.rows_below(header.row)[:100]
    found = header.matches.get(_BEST_ESTIMATE.key, ())
    return bool(found) and bool(np.isnan(quiet_numbers(sheet, rows, found[0])).all())
