"""A file's policies as the columns of numbers that the kernels read."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats, Integers
from simulations.dates import as_days, whole_months
from simulations.files.table import Records
from simulations.mortality.tables import OLDEST_AGE
from simulations.policies.amount_columns import (
    annual_amounts,
)
from simulations.policies.assumptions import PolicyBasis
from simulations.policies.policy_file import PolicyFile
from simulations.policies.timing import standing
from simulations.text import _


class Policies(NamedTuple):
    """Amounts are for one policy, and premiums and incomes for a year."""

    issue_age: Integers
    # Monthly due dates passed since issue, counting the issue date.
    elapsed: Integers
    # Years from issue to the end of cover, and of premiums.
    term: Integers
    premium_term: Integers
    second_age: Integers
    rating: Floats
    number: Floats
    benefit: Floats
    premium: Floats
    # Months between payments.
    period: Integers
    ceded: Floats
    # In months.
    deferral: Integers
    guarantee: Integers
    indexation: Floats
    survivor_share: Floats
    # Months for which a claim has been open, or -1.
    disabled: Integers
    acquisition_expense: Floats
    acquisition_balance: Floats
    # Whole policy months since issue, and the share of the next that has passed. The projection
    # starts in that month. If it is fewer than `elapsed`, what was due as the month began is paid.
    completed: Integers
    gone: Floats
    # The calendar year in which the current policy year began, less that of the valuation.
    year_began: Integers
    # Completed policy years when an open claim began.
    claim_year: Integers

    def duration(self, rows: NDArray[np.intp] | slice = slice(None)) -> Floats:
        """Months since issue."""
        return self.completed[rows] + self.gone[rows]

    def take(self, rows: NDArray[np.intp], varying: Sequence[bool]) -> Policies:
        """The given rows. A column that is not `varying` is only sliced, which is quicker."""
        columns: list[Any] = [
            column.take(rows) if varies else column[: len(rows)]
            for column, varies in zip(self, varying, strict=True)
        ]
        return Policies(*columns)


def policies_of(
    file: PolicyFile, records: Records, basis: PolicyBasis, valuation_date: dt.date
) -> Policies:
    def whole(values: Floats, blank: int = -1) -> Integers:
        return np.where(np.isnan(values), blank, np.rint(values)).astype(np.int64)

    def months_since(key: str) -> Floats:
        if key not in records:
            return np.full(len(records), np.nan)
        return whole_months(records[key], as_days(valuation_date))

    # What fell due on or before the valuation date is paid, the first premium included.
    since_issue = months_since("issue_date")
    elapsed = np.where(since_issue < 0, -1, since_issue + 1)
    disabled = months_since("disabled_on")
    records.reject(disabled < 0, "disabled_on", _("This is after the valuation date."))
    records.reject(
        np.isnan(elapsed) & (disabled > records["duration_months"]),
        "disabled_on",
        _("This is before the issue date."),
    )
    records.raise_problems()
    passed = whole(np.where(np.isnan(elapsed), records["duration_months"], elapsed))
    now = standing(records, passed, whole(disabled), basis, valuation_date)
    frequency = records["frequency"]
    return Policies(
        issue_age=np.minimum(whole(file.issue_ages(records)), OLDEST_AGE + 1),
        elapsed=passed,
        term=whole(records["term"]),
        premium_term=whole(records["premium_term"]),
        second_age=whole(records["joint_age"], 0),
        rating=records["rating"],
        number=records["count"],
        benefit=annual_amounts(records, "benefit", file),
        premium=annual_amounts(records, "premium", file),
        period=np.select([frequency == "1", frequency == "2", frequency == "4"], [12, 6, 3], 1),
        ceded=records["ceded"].copy(),
        deferral=whole(12 * records["deferral"]),
        guarantee=whole(12 * records["guarantee"]),
        indexation=records["indexation"],
        survivor_share=np.nan_to_num(records["survivor_share"]),
        disabled=whole(disabled),
        acquisition_expense=records["acquisition_expense"],
        acquisition_balance=np.nan_to_num(records["acquisition_balance"], nan=np.inf, copy=True),
        **now._asdict(),
    )


def has_expired(policies: Policies, rows: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Whether nothing is left of each policy's term."""
    return 12 * policies.term[rows] < policies.elapsed[rows]
