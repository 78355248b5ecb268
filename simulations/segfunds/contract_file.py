"""Segregated fund contracts, one a row."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from simulations.context import Context
from simulations.conventions import Correction
from simulations.dates import as_days, whole_months
from simulations.files.columns import FileColumn, find_header, spellings
from simulations.files.dated import DatedFile
from simulations.files.grid import Grid
from simulations.files.segmented import COMPANIES, SegmentedFile, header_of
from simulations.files.source import AmountFile, Preview, RateFile
from simulations.files.table import Records, read_records
from simulations.files.unused import question_unused
from simulations.policies.statuses import StatusFile, headers_read, tally
from simulations.results import Column, Figure, Table
from simulations.segfunds.contract_columns import (
    BIRTH,
    COLUMNS,
    OLDEST,
    WITH_BIRTHS,
    check_terms,
    guarantee,
)
from simulations.text import Message, _
from simulations.units import Unit

ENDED_CONTRACTS = Correction(
    title=_("Segregated fund contracts that have ended are not valued"),
    release="2.0.0",
    of_reading=True,
)


class ContractFile(SegmentedFile, RateFile, AmountFile, DatedFile, StatusFile):
    kind = "contracts"
    title = _("Segregated fund contracts")
    layout = _(
        "One contract a row, with id, fund, fund_value, age or birth_date, and its guarantees: "
        "maturity_guarantee with maturity, death_guarantee, or withdrawal_base with "
        "withdrawal_rate. The template has the optional columns."
    )
    template = (
        ",".join(column.key for column in COLUMNS) + "\n"
        "A1,Equity,92000,58,F,1,2034-06-30,10,,75000,100000,75%,100%,,3%,,,,,,elective,1,,80\n"
        "A2,Balanced,240000,63,M,1,,,250000,,,,75%,,,260000,5%,,2028-01-31,4%,automatic,3,,85\n"
    )
    per_segment = True
    expected_columns = COLUMNS
    # Here a portfolio is a fund.
    segment_headers = (
        header_of("segment"),
        header_of("line of business|lob|block|bloc|ligne d'affaires"),
        header_of(COMPANIES),
    )
    harmless_columns = spellings(
        "units, unités, nav, unit value, unit price, fee, fees, frais, mer, commission, "
        "surrender value, cash value, valeur de rachat, book value, acb, pbr, reserve, provision, "
        "amount at risk, nar, prior, previous, précédent"
    )

    def read(
        self,
        context: Context,
        check: Callable[[Records], None] | None = None,
        *,
        valuation_date: dt.date | None = None,
    ) -> Records:
        """The contracts in force. Amounts are for one contract.

        `check` adds the problems that depend on the case.
        """
        sheet = self.open(context)
        sheet.latest = as_at = valuation_date or self.date
        by_birth = self._gives_births(sheet.grid)
        in_force: list[Records] = []

        def check_all(records: Records) -> None:
            records = self._in_force(records, as_at)
            in_force.append(_aged(records, as_at) if by_birth else records)
            if len(records):
                check_terms(in_force[0])
            if len(records) and check:
                check(in_force[0])

        read_records(sheet, WITH_BIRTHS if by_birth else COLUMNS, check_all)
        if not len(in_force[0]):
            raise sheet.refusal(_("Every contract has ended."))
        _question_unused(in_force[0])
        _question_levels(in_force[0])
        return in_force[0]

    @classmethod
    def mappable_columns(cls) -> Mapping[str, Message]:
        return {**super().mappable_columns(), BIRTH.key: BIRTH.label}

    def has_columns(self, grid: Grid, columns: Sequence[FileColumn] | None = None) -> bool:
        return super().has_columns(grid, columns) or self._gives_births(grid)

    def _gives_births(self, grid: Grid) -> bool:
        """A column of ages comes first, unless the user has chosen the dates."""
        if BIRTH.key in (self.columns or {}):
            return True
        either = [replace(c, optional=c.key != "fund_value") for c in (*COLUMNS, BIRTH)]
        header = find_header(grid, either, self.columns or {})
        return header is not None and BIRTH.key in header.matches and "age" not in header.matches

    def _in_force(self, records: Records, as_at: dt.date | None) -> Records:
        label, values = _("Fund value"), records["count"] * records["fund_value"]
        found = self.statuses(records, values, label, as_at)
        if not found.ended.any() or not ENDED_CONTRACTS.applies():
            return records
        records.sheet.note(
            _(
                "{file}: contracts that have ended were left out. {tally}",
                file=self.file,
                tally=tally(records, found.ended, values, label),
            )
        )
        if (owed := found.died & (records["withdrawal_base"] > 0)).any():
            cause = _(
                "Contracts that a death ended were left out, though their guaranteed withdrawals "
                "may go on to a survivor. {tally}",
                tally=tally(records, owed, values, label),
            )
            records.sheet.doubt("death:withdrawals", cause)
        return records.take(~found.ended)

    def preview(self, context: Context) -> Preview:
        records = self.read(context)
        amounts = {
            "fund_value": (_("Fund value"), records["fund_value"]),
            "maturity_guarantee": (_("Maturity guarantee"), guarantee(records, "maturity")),
            "death_guarantee": (_("Death guarantee"), guarantee(records, "death")),
            "withdrawal_base": (_("Withdrawal base"), np.nan_to_num(records["withdrawal_base"])),
        }
        table = {
            "id": Column(_("Contract"), Unit.TEXT, records["id"]),
            "fund": Column(_("Fund"), Unit.TEXT, records["fund"]),
            "age": Column(_("Age"), Unit.YEARS, records["age"]),
            "count": Column(_("Number of contracts"), Unit.COUNT, records["count"]),
            "maturity": Column(_("Maturity date"), Unit.DATE, records["maturity"]),
        } | {key: Column(label, Unit.MONEY, values) for key, (label, values) in amounts.items()}
        funds, which = np.unique(records["fund"], return_inverse=True)
        totals = {"fund": Column(_("Fund"), Unit.TEXT, funds)} | {
            key: Column(label, Unit.MONEY, np.bincount(which, values * records["count"]))
            for key, (label, values) in amounts.items()
        }
        summary = Table(_("Totals by fund"), totals)
        return Preview(
            Table(self.title, table),
            "fund",
            list(amounts),
            "bars",
            summary=summary,
            as_of=self.stated_date(context),
            totals={key: Figure(amounts[key][0], float(summary[key].sum())) for key in amounts},
        )


def _question_levels(records: Records) -> None:
    """A "75/100" contract is often listed with those percentages under its guarantees."""
    for key in ("maturity_guarantee", "death_guarantee"):
        given = records[key] > 0
        small = (records[key] <= 125) & (records[key] < records["fund_value"] / 20)
        if given.any() and small[given].mean() > 0.5:
            cause = _(
                "The guarantees under “{header}” were read as amounts, but are so small beside the "
                "fund values that they may be percentages, or in another unit.",
                header=records.cells(key).header,
            )
            records.sheet.doubt(f"magnitude:{key}", cause)


def _question_unused(records: Records) -> None:
    """Here, because the search for a status has looked at every column."""
    records.note_unused()
    sheet, statuses = records.sheet, headers_read(records)
    used = [records.cells(c.key) for c in COLUMNS if c.type == "amount" and c.key in records]
    others = [h for h in records.other_headers if h not in statuses and not sheet.is_harmless(h)]
    question_unused(
        sheet,
        records.rows - 1,
        used[0].headers,
        [cells.columns.item() for cells in used],
        [records.cells(header).columns.item() for header in others],
    )


def _aged(records: Records, as_at: dt.date | None) -> Records:
    """With each age nearest birthday, which is NaN if there is no date to count to."""
    if as_at is None:
        return records.with_values(age=np.full(len(records), np.nan))
    months = whole_months(records[BIRTH.key], as_days(as_at))
    ages = (months.astype(np.int64) + 6) // 12
    records.reject(
        (months < 0) | (ages > OLDEST),
        BIRTH.key,
        _("Expected a date in the {years} years up to {date:date}.", years=OLDEST, date=as_at),
    )
    message = _("{file}: ages are at the nearest birthday.", file=records.sheet.name)
    records.sheet.note(message)
    return records.with_values(age=ages)
