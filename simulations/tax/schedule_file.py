"""A segment's tax figures by projection year."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from simulations.context import Context
from simulations.files.columns import FileColumn, spellings
from simulations.files.dated import DatedFile
from simulations.files.limits import MAX_HORIZON_YEARS
from simulations.files.source import AmountFile, Preview
from simulations.files.steps import question_spacing
from simulations.files.table import Records
from simulations.results import Column, Table
from simulations.text import _
from simulations.units import Unit

_BALANCES = (
    FileColumn(
        "tax_liability",
        _("Liability for tax purposes"),
        "amount",
        spellings("tax reserve, tax reserves, passif fiscal, réserve fiscale"),
        optional=True,
    ),
    FileColumn(
        "asset_difference",
        _("Assets: statement value less tax value"),
        "amount",
        spellings("écart sur l'actif, écart temporaire sur l'actif"),
        optional=True,
    ),
)
_FLOWS = (
    FileColumn(
        "permanent_difference",
        _("Permanent difference"),
        "amount",
        spellings("permanent, écart permanent"),
        optional=True,
    ),
    FileColumn(
        "alternative_tax",
        _("Alternative tax"),
        "amount",
        spellings("impôt de remplacement"),
        optional=True,
        ge=0,
    ),
    FileColumn(
        "other_income",
        _("Other taxable income"),
        "amount",
        spellings("autre revenu imposable, autres revenus imposables"),
        optional=True,
        ge=0,
    ),
)


@dataclass(frozen=True, eq=False)
class TaxSchedule:
    """The columns that have values, in order of year. NaN is a blank."""

    file: str
    years: Floats
    columns: dict[str, Floats]

    def given(self, key: str) -> tuple[Floats, Floats]:
        """The years that have a value in a column, and the values."""
        filled = ~np.isnan(self.columns[key])
        return self.years[filled], self.columns[key][filled]


class TaxFile(AmountFile, DatedFile):
    kind = "tax"
    title = _("Tax schedule")
    layout = _(
        "A column year, from 0, and any of these. Balances, linear between years: tax_liability "
        "and asset_difference (statement value less tax value). Amounts of the year: "
        "permanent_difference (added to taxable income), alternative_tax and other_income (the "
        "insurer's, available to absorb losses)."
    )
    template = (
        "year,tax_liability,asset_difference,permanent_difference\n"
        "0,520000,12000,\n1,420000,8000,500\n3,200000,0,500\n5,0,0,\n"
    )
    per_segment = True
    expected_columns = (
        FileColumn(
            "year",
            _("Year"),
            "whole",
            spellings("projection year, année, année de projection, an, t"),
            unique=True,
            ge=0,
            le=MAX_HORIZON_YEARS,
        ),
        *_BALANCES,
        *_FLOWS,
    )

    def read(self, context: Context) -> TaxSchedule:
        records = self.read_table(context, check=_check_flows)
        order = np.argsort(records["year"], kind="stable")
        keys = [column.key for column in (*_BALANCES, *_FLOWS)]
        columns = {key: records[key][order] for key in keys if not np.isnan(records[key]).all()}
        if not columns:
            message = _("Expected values in at least one of the columns {keys}.", keys=keys)
            raise records.sheet.refusal(message)
        schedule = TaxSchedule(self.file, records["year"][order].astype(float), columns)
        for column in _BALANCES:
            if column.key in columns and schedule.given(column.key)[0][0] != 0:
                records.sheet.problem(_("This balance needs a value in year 0."), column=column.key)
        records.raise_problems()
        records.note_unused()
        question_spacing(records.sheet, schedule.years)
        return schedule

    def preview(self, context: Context) -> Preview:
        schedule, labels = self.read(context), self.mappable_columns()
        columns = {"year": Column(_("Year"), Unit.INDEX, schedule.years)} | {
            key: Column(labels[key], Unit.MONEY, values) for key, values in schedule.columns.items()
        }
        table = Table(self.title, columns)
        return Preview(table, "year", list(schedule.columns), as_of=self.stated_date(context))


def _check_flows(records: Records) -> None:
    for column in _FLOWS:
        early = (records["year"] == 0) & (np.nan_to_num(records[column.key]) != 0)
        records.reject(early, column.key, _("Year 0 holds balances only. Amounts start in year 1."))
