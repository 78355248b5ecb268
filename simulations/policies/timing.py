"""Where each policy stands in its own months and years on the valuation date.

The valuation is at the close of its day, so whatever fell due on that day is past.
"""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple

import numpy as np

from simulations.arrays import Days, Floats, Integers
from simulations.conventions import Correction
from simulations.dates import add_months, as_days, day_in_month, month_number, whole_months
from simulations.files.table import Records
from simulations.policies.assumptions import PolicyBasis
from simulations.text import _

OWN_DATES = Correction(
    title=_("Cover, premiums and payments are timed by each policy's own dates"), release="2.0.0"
)


class Standing(NamedTuple):
    """See the fields of the same names in `Policies`."""

    completed: Integers
    gone: Floats
    year_began: Integers
    claim_year: Integers


def standing(
    records: Records,
    elapsed: Integers,
    disabled: Integers,
    basis: PolicyBasis,
    valuation_date: dt.date,
) -> Standing:
    """A row with no issue date is taken to start a month on the day after the valuation."""
    first_month = month_number(as_days(valuation_date) + 1)
    completed, gone = elapsed.copy(), np.zeros(len(elapsed))
    issue_month = first_month - elapsed
    claim_year = np.maximum(elapsed - 1 - disabled, 0) // 12
    rows = np.flatnonzero(~np.isnat(records["issue_date"]) & (elapsed > 0))
    if rows.size and _by_own_dates(records, basis):
        issued = as_days(records["issue_date"][rows])
        issue_month[rows] = month_number(issued)
        left = _share_of_month_left(issued, issue_month[rows], elapsed[rows], valuation_date)
        completed[rows] -= left > 0
        gone[rows] = np.where(left > 0, 1 - left, 0)
        claims = rows[disabled[rows] >= 0]
        onset = whole_months(records["issue_date"][claims], records["disabled_on"][claims])
        claim_year[claims] = onset // 12
    return Standing(
        completed=completed,
        gone=gone,
        year_began=1970 + issue_month // 12 + completed // 12 - valuation_date.year,
        claim_year=claim_year,
    )


def _by_own_dates(records: Records, basis: PolicyBasis) -> bool:
    if basis.timing:
        return basis.timing == "policy_dates"
    if not OWN_DATES.applies():
        return False
    records.sheet.note(
        _(
            "These assumptions do not state the timing of cover and payments, so each policy's "
            "own dates were used. Release 1.0.0 moved those dates back to the start of a month."
        )
    )
    return True


def _share_of_month_left(
    issued: Days, issue_month: Integers, elapsed: Integers, valuation_date: dt.date
) -> Floats:
    """How far the next anniversary is into its month of the projection.

    It is 0 on that month's first day and 1 on its last. Policy months are twelfths of a year, so
    the next monthly date is as far into the first month.
    """
    months_ahead = -elapsed % 12
    day = (issued - issue_month.astype("datetime64[M]")).astype(np.int64)
    anniversary = day_in_month(issue_month + elapsed + months_ahead, day)
    ends = add_months(valuation_date, np.arange(13))
    first_day, last_day = ends[months_ahead] + 1, ends[months_ahead + 1]
    return np.asarray(np.clip((anniversary - first_day) / (last_day - first_day), 0, 1))
