"""A segment's liability cash flows, by projection period, calendar year or date."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.context import Context
from simulations.dates import month_ends, month_number
from simulations.files.columns import FileColumn, find_header, spellings
from simulations.files.dated import DatedFile
from simulations.files.findings import question
from simulations.files.grid import unaccented
from simulations.files.periods import (
    FIRST_CALENDAR_YEAR,
    YEAR,
    calendar_years_as_dates,
    check_horizon,
    read_period,
    years_from,
)
from simulations.files.source import Preview
from simulations.files.table import Records, read_records, turn_if_across
from simulations.results import Column, Table
from simulations.settings import setting
from simulations.text import Text, _
from simulations.units import Unit

_MONTH = FileColumn(
    "month",
    _("Month"),
    "period",
    ("mois", "months", "projection month", "mois de projection"),
    optional=True,
)
_QUARTER = FileColumn(
    "quarter", _("Quarter"), "period", ("trimestre", "qtr", "projection quarter"), optional=True
)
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
# Headers that may name the whole cash flow, or only one side of it.
_PART = re.compile(
    r"payment|paiement|outflow|outgo|sortie|decaissement|debours|benefit|prestation|claim|value"
    r"|valeur|total|somme|premium|prime|inflow|entree|expense|frais"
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
# With this share of the periods present, one that is absent was more likely lost than left out.
_DENSE = 0.8
_MOST_GAPS = 20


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


class LiabilityFile(DatedFile):
    kind = "liabilities"
    title = _("Liability cash flows")
    layout = _(
        "Columns year and amount: what is paid at the end of each projection year, with outflows "
        "positive. Calendar years, dates, quarters or months may replace the year. An optional "
        "column, inflating_expenses, gives the part of each amount that follows inflation."
    )
    template = "year,amount\n1,120000\n2,115000\n3,108000\n4,99000\n5,88000\n"
    per_segment = True
    expected_columns = (YEAR, _AMOUNT, _MONTH, _QUARTER, _EXPENSES, _LINKED, _BEST_ESTIMATE)
    ages = True

    gaps: Literal["zero"] | None = setting(
        _("Periods that are not listed"),
        None,
        help=_("Needed only when a few periods are missing from a regular sequence."),
        choices={"zero": _("Nothing is paid in them")},
        advanced=True,
    )

    def read(self, context: Context, valuation_date: dt.date) -> LiabilityFlows:
        records, when = self._read(context, self.start(valuation_date))
        to_come, times = self.aged(context, when, records["amount"], valuation_date)
        order = np.argsort(times, kind="stable")
        order = order[to_come[order]]
        parts = (records[column.key][order] for column in (_AMOUNT, _EXPENSES, _LINKED))
        unpadded = records[_BEST_ESTIMATE.key][order]
        known = None if np.isnan(unpadded).any() else unpadded
        return LiabilityFlows(times[order], *parts, best_estimate=known)

    def preview(self, context: Context) -> Preview:
        records, when = self._read(context, self.date)
        order = np.argsort(when, kind="stable")
        dated = when.dtype.kind == "M"
        columns = {
            "time": Column(_("Date"), Unit.DATE, when[order])
            if dated
            else Column(_("Year"), Unit.YEARS, when[order]),
            "amount": Column(_AMOUNT.label, Unit.CENTS, records["amount"][order]),
        }
        if _EXPENSES.key in records:
            columns["expenses"] = Column(_EXPENSES.label, Unit.CENTS, records[_EXPENSES.key][order])
        if _LINKED.key in records:
            columns["linked"] = Column(_LINKED.label, Unit.CENTS, records[_LINKED.key][order])
        if (key := _BEST_ESTIMATE.key) in records:
            columns[key] = Column(_BEST_ESTIMATE.label, Unit.CENTS, records[key][order])
        return Preview(Table(self.title, columns), "time", ["amount"], "bars")

    def _read(
        self, context: Context, valuation_date: dt.date | None
    ) -> tuple[Records, NDArray[Any]]:
        """The records, and when each is paid: a date, or years from the valuation date."""
        any_period = (replace(YEAR, optional=True), *self.expected_columns[1:])
        sheet = self.open(context, lambda grid: self.has_columns(grid, any_period))
        turn_if_across(sheet, any_period)
        header = find_header(sheet.grid, any_period, self.columns or {})
        shorter = header and {"month", "quarter"} & header.matches.keys()
        when: NDArray[Any] = np.empty(0)

        def check(records: Records) -> None:
            nonlocal when
            key, when = _periods(records)
            _check_periods(records, key, when, valuation_date)
            if not sheet.problems:
                _name_gaps(records, key, when, accepted=self.gaps is not None)
            if "amount" not in (self.columns or {}):
                _question_part(records)

        return read_records(sheet, any_period if shorter else self.expected_columns, check), when


def _periods(records: Records) -> tuple[str, NDArray[Any]]:
    """The column that says when each amount is paid, and its dates or years."""
    sheet = records.sheet
    key, per_year = next(
        (k, n) for k, n in (("month", 12), ("quarter", 4), ("year", 1)) if k in records
    )
    years = read_period(sheet, records.cells("year"), 1) if "year" in records else None
    if years is not None and (key == "year" or years.dtype.kind == "M" or (years % 1 > 0).any()):
        key, when = "year", years
    else:
        when = read_period(sheet, records.cells(key), per_year)
        # Months 1 to 12 beside a year are the months of that year.
        if years is not None and when.dtype.kind != "M" and not (when > 1).any():
            if not (years >= FIRST_CALENDAR_YEAR).all():
                return key, np.where(when == 0, 0, (np.rint(when * 12) + (years - 1) * 12) / 12)
            return key, month_ends(years, when * 12)
    return key, calendar_years_as_dates(sheet, records.cells(key), when)


def _check_periods(
    records: Records, key: str, when: NDArray[Any], valuation_date: dt.date | None
) -> None:
    known = ~np.isnan(when)
    if not known.any():
        return
    records, when = records.take(known), when[known]
    records.reject_duplicates(key, identity=when)
    times = years_from(when, valuation_date)
    check_horizon(records, key, times)
    if valuation_date and records["amount"][times == 0].any():
        records.sheet.note(
            _(
                "{file}: an amount is due on the valuation date itself, and counts in full.",
                file=records.sheet.name,
            )
        )


def _question_part(records: Records) -> None:
    """Ask if a column such as "Payments" is the whole amount, if "Premiums" or "Total" is there."""
    taken = records.cells("amount").header
    if not _PART.search(unaccented(taken)) or re.search(r"\bnet", unaccented(taken)):
        return
    rivals = [
        name
        for name in records.other_headers
        if _PART.search(unaccented(name)) or re.search(r"\bnet", unaccented(name))
    ]
    if rivals:
        choices = (taken, *rivals)
        cause = _("“{header}” may be only a part of the net cash flow.", header=taken)
        key = "columns.amount"
        records.sheet.problem(question(cause, key, choices), key=key, choices=choices)


def _name_gaps(records: Records, key: str, when: NDArray[Any], *, accepted: bool) -> None:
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
