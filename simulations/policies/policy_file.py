"""A policy file: a row for each policy or model point."""

from __future__ import annotations

from typing import Literal

import numpy as np

from simulations.arrays import Floats
from simulations.context import Context
from simulations.dates import whole_months
from simulations.files.dated import DatedFile
from simulations.files.source import Preview, RateFile
from simulations.files.table import Records
from simulations.policies.amount_columns import annual_amounts
from simulations.policies.policy_columns import COLUMNS
from simulations.policies.row_checks import check_rows
from simulations.policies.status_column import policy_statuses
from simulations.policies.statuses import StatusFile, headers_read
from simulations.results import Column, Table
from simulations.settings import setting
from simulations.text import _
from simulations.units import Unit


class PolicyFile(RateFile, DatedFile, StatusFile):
    kind = "policies"
    title = _("Policy file")
    layout = _(
        "A row for each policy or model point: its number, product, sex, issue date, issue age or "
        "date of birth, sum insured or annual income, and annual premium. Other columns are "
        "optional, and any column can be used for totals."
    )
    template = (
        "id,product,sex,smoker,issue_date,issue_age,benefit,premium,frequency\n"
        "1001,T20,F,N,2018-05-14,35,500000,410,12\n"
        "1002,T20,M,N,2021-11-02,42,250000,395,1\n"
    )
    per_segment = True
    expected_columns = COLUMNS

    age_basis: Literal["nearest", "last"] = setting(
        _("Age from a date of birth"),
        "nearest",
        help=_("It should be the basis of the mortality tables."),
        choices={"nearest": _("Age nearest birthday"), "last": _("Age last birthday")},
        advanced=True,
    )

    def read(self, context: Context) -> Records:
        records = self.read_table(context, check=check_rows)
        if "rating" in records and (records["rating"] != 1).any():
            message = _(
                "{file}: “{header}” was read as a multiple, so a standard life has 1 or 100%.",
                file=self.file,
                header=records.cells("rating").header,
            )
            context.note(message)
        statuses = headers_read(records)
        if unused := [header for header in records.other_headers if header not in statuses]:
            context.note(
                _(
                    "{file}: these columns play no part in the projection: {headers}.",
                    file=self.file,
                    headers=unused,
                )
            )
        return records

    def issue_ages(self, records: Records) -> Floats:
        ages = records["issue_age"]
        if "birth_date" not in records:
            return ages
        months = whole_months(records["birth_date"], records["issue_date"])
        return np.where(np.isnan(ages), (months + 6 * (self.age_basis == "nearest")) // 12, ages)

    def preview(self, context: Context) -> Preview:
        records = self.read(context)
        names, product = records.cells("product").distinct()
        if repeats := len(records) - len(records.cells("id").text.unique()):
            message = _(
                "{file}: rows that repeat a policy number: {count:count}. A run excludes those "
                "that also repeat its product and coverage number.",
                file=self.file,
                count=repeats,
            )
            context.note(message)
        benefit, premium = (annual_amounts(records, key) for key in ("benefit", "premium"))
        policy_statuses(self, records, records["count"] * benefit, self.date)
        labels = self.mappable_columns()
        units = {"text": Unit.TEXT, "choice": Unit.TEXT, "date": Unit.DATE, "amount": Unit.CENTS}
        units |= {"rate": Unit.RATE, "proportion": Unit.RATE}
        values = {"benefit": benefit, "premium": premium, "issue_age": self.issue_ages(records)}
        columns = {
            c.key: Column(
                c.label, units.get(c.type, Unit.NUMBER), values.get(c.key, records[c.key])
            )
            for c in COLUMNS
            if c.key in records or c.key in values
        }
        summary = {
            "product": Column(labels["product"], Unit.TEXT, names),
            "count": Column(labels["count"], Unit.COUNT, np.bincount(product, records["count"])),
        }
        return Preview(
            Table(_("Policies"), columns),
            "product",
            ["count"],
            "bars",
            summary=Table(_("Policies by product"), summary),
        )
