"""A policy file: a row for each policy or model point."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from simulations.arrays import Floats
from simulations.context import Context
from simulations.dates import whole_months
from simulations.errors import InputError, Problem
from simulations.files.columns import FileColumn, find_header, spellings
from simulations.files.dated import DatedFile
from simulations.files.grid import Grid
from simulations.files.segmented import SegmentedFile
from simulations.files.source import AmountFile, Preview, RateFile
from simulations.files.table import Records
from simulations.policies.amount_columns import (
    STATED_AMOUNTS,
    AmountOptions,
    annual_amounts,
    question_benefits,
    question_period,
    question_premiums,
    units_header,
)
from simulations.policies.amount_words import UNIT, base_in, is_sum_insured
from simulations.policies.coded_columns import RATING_STYLES, RatingStyle, read_ratings
from simulations.policies.ignored_features import feature_of, question_features
from simulations.policies.policy_columns import COLUMNS, PREMIUM_ALIASES, PREMIUM_UNITS
from simulations.policies.preview import policy_preview
from simulations.policies.row_checks import EITHER, birth_dates, check_rows
from simulations.policies.status_column import policy_statuses
from simulations.policies.statuses import StatusFile, headers_read
from simulations.policies.unread_columns import (
    expiry_headers,
    lookalike_of,
    lookalikes,
    question_column,
)
from simulations.settings import setting
from simulations.text import _


class PolicyFile(SegmentedFile, AmountOptions, StatusFile, RateFile, AmountFile, DatedFile):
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
    # Results of other valuations, and what is past.
    harmless_columns = spellings(
        "reserve, provision, liability, passif, pfad, single premium, prime unique, ytd, acb, "
        "purchase price, prix d'achat, paid to date, total paid, premiums paid, primes versees, "
        "cost basis, salary, salaire, original, initial"
    )

    age_basis: Literal["nearest", "last"] = setting(
        _("Age from a date of birth"),
        "nearest",
        help=_("It should be the basis of the mortality tables."),
        choices={"nearest": _("Age nearest birthday"), "last": _("Age last birthday")},
        advanced=True,
    )
    ratings: RatingStyle | None = setting(
        _("Ratings are written as"),
        None,
        help=_("Needed only when the values do not show it. A rating such as +50% is an extra."),
        choices=RATING_STYLES,
        advanced=True,
    )

    def has_columns(self, grid: Grid, columns: Sequence[FileColumn] | None = None) -> bool:
        """Among a workbook's sheets, only one that names products is taken without asking."""
        return super().has_columns(grid, _with(columns or COLUMNS, "product", optional=False))

    def read(self, context: Context, valuation_date: dt.date | None = None) -> Records:
        records = self._read_columns(context, valuation_date)
        question_benefits(records)
        for key, headers in lookalikes(records).items():
            # Only the products say whether a run needs premiums.
            if key != "premium":
                question_column(records, key, headers)
        read = headers_read(records)
        if unused := [header for header in records.other_headers if header not in read]:
            context.note(
                _(
                    "{file}: these columns play no part in the projection: {headers}.",
                    file=self.file,
                    headers=unused,
                )
            )
        return records

    def _read_columns(self, context: Context, latest: dt.date | None) -> Records:
        read = partial(self.read_table, context, check=_check, latest=latest)
        usual = _with(COLUMNS, "rating", parse=partial(read_ratings, style=self.ratings))
        # Release 1.0.0 did not know a header such as "Premium per 1000", and annuities need none.
        wider = _with(usual, "premium", aliases=PREMIUM_ALIASES, qualifiers=PREMIUM_UNITS)
        try:
            records = read(wider)
        except InputError as error:
            several = any(problem.key == "columns.premium" for problem in error.problems)
            if not several and STATED_AMOUNTS.applies():
                raise
            return read(usual)
        known = find_header(Grid.from_rows([records.headers]), usual, self.columns or {})
        is_new = "premium" in records and known and "premium" not in known.matches
        return read(usual) if is_new and not STATED_AMOUNTS.applies() else records

    def issue_ages(self, records: Records) -> Floats:
        ages = records["issue_age"]
        if "birth_date" not in records:
            return ages
        months = whole_months(birth_dates(records), records["issue_date"])
        return np.where(np.isnan(ages), (months + 6 * (self.age_basis == "nearest")) // 12, ages)

    def preview(self, context: Context) -> Preview:
        try:
            records = self.read(context)
        except InputError as error:
            raise InputError(*error.problems, *self._also_lacking(error, context)) from None
        benefit, premium = (annual_amounts(records, key, self) for key in ("benefit", "premium"))
        as_at = self.date or self.stated_date(context)
        in_force = ~policy_statuses(self, records, records["count"] * benefit, as_at).ended
        alike = lookalikes(records)
        if headers := alike.get("premium"):
            question_column(records, "premium", headers)
        elif "premium" not in records and not is_sum_insured(records.cells("benefit").header):
            question_period(records, "benefit", in_force, self)
        question_premiums(records, premium, self)
        question_features(records, in_force, np.zeros_like(in_force), alike)
        values: dict[str, Any] = {"benefit": benefit, "premium": premium}
        values["issue_age"] = self.issue_ages(records)
        if "birth_date" in records:
            values["birth_date"] = birth_dates(records)
        return policy_preview(records, values, in_force, self.stated_date(context))

    def _also_lacking(self, error: InputError, context: Context) -> Iterator[Problem]:
        """A missing column stops the reading, so ask at the same time for the others."""
        asked = {p.key: p.choices for p in error.problems if (p.key or "").startswith("columns.")}
        if not asked or "columns.id" not in context.offers:
            return
        choices = tuple(filter(None, context.offers["columns.id"]))
        found = {c.key: context.offers[f"columns.{c.key}"].get("") for c in COLUMNS}
        found |= self.columns or {}
        lacking = {key: message for key, (other, message) in EITHER.items() if not found[other]}
        for header in choices:
            if header not in found.values() and (key := lookalike_of(header)):
                lacking.setdefault(key, _("“{header}” may be this column.", header=header))
        for key, message in lacking.items():
            if not found[key] and f"columns.{key}" not in asked:
                yield Problem(message, file=self.file, key=f"columns.{key}", choices=choices)


def _with(columns: Sequence[FileColumn], key: str, **changes: Any) -> list[FileColumn]:
    return [replace(column, **changes) if column.key == key else column for column in columns]


def _check(records: Records) -> None:
    check_rows(records)
    # Fetching a column accounts for it. These get a doubt of their own, if they need one.
    own = [*headers_read(records), *expiry_headers(records)]
    if "premium" in records and base_in(records.cells("premium").header) == UNIT:
        own += filter(None, [units_header(records)])
    for header in records.other_headers:
        key = lookalike_of(header)
        if header in own or feature_of(header) or (key and key not in records):
            records.cells(header)
