"""From a policy's own months to those of the projection, for the kernels.

A share `gone` of policy month 0 had passed by the valuation date. So that share of each later
policy month t lies in projection month t - 1, and the rest in month t. Every amount is divided in
those shares, which discounts it from its own date by interpolation between whole months.
"""

from __future__ import annotations

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.compiling import kernel_step
from simulations.policies import flows as f
from simulations.policies.record import Policies

# What falls due on a monthly date, with its columns at the start and at the end of a month.
_ON_A_DATE = (
    (f.PREMIUMS, f.LATE_PREMIUMS),
    (f.COMMISSIONS, f.LATE_COMMISSIONS),
    (f.MATURITIES, f.LATE_MATURITIES),
    (f.OPTIONS, f.LATE_OPTIONS),
    (f.CEDED_PREMIUMS, f.LATE_CEDED_PREMIUMS),
    (f.EARLY_RECOVERIES, f.LATE_RECOVERIES),
)
_THROUGH_THE_MONTH = (
    f.DEATH_CLAIMS,
    f.SURRENDERS,
    f.LATE_RECOVERIES,
    f.DEATHS,
    f.LAPSES,
    f.LAPSES_RAISED,
)


def sort_by_day(policies: Policies) -> tuple[Integers, Integers]:
    """Bring together the rows whose months start on the same day, so that they share totals.

    Also returns where each day starts in that order, and where the last ends.
    """
    day = np.where(policies.completed < policies.elapsed, policies.gone, -1)
    order = np.argsort(day, kind="stable")
    return order, np.r_[0, np.flatnonzero(np.diff(day[order])) + 1, len(order)]


@kernel_step
def discount_to_start(discount: Floats, t: int, gone: float) -> float:
    """The factor for the monthly date on which policy month t starts."""
    return (1 - gone) * discount[t] + gone * discount[max(t - 1, 0)]


@kernel_step
def discount_to_end(discount: Floats, t: int, gone: float) -> float:
    """The factor for what accrues through policy month t, less any part that is past."""
    return (1 - gone) * discount[t + 1] + (gone if t else 0.0) * discount[t]


@kernel_step
def record_on_date(
    flows: Floats, month: int, early: int, late: int, amount: float, early_share: float
) -> None:
    """Divide what is due inside a month of the projection between its start and its end."""
    flows[month, early] += early_share * amount
    flows[month, late] += (1 - early_share) * amount


@kernel_step
def add_by_projection_month(
    totals: Floats,
    gone: float,
    premium_tax: float,
    premium_expense: float,
    expense: Floats,
    flows: Floats,
) -> None:
    """Add the `totals`, by policy month, of insurance whose current month has begun."""
    left = 1 - gone
    for t in range(len(totals)):
        for column in _THROUGH_THE_MONTH:
            flows[t, column] += left * totals[t, column]
        flows[t, f.EXPENSES] += left * totals[t, f.IN_FORCE] * expense[t]
        flows[t, f.IN_FORCE] += totals[t, f.IN_FORCE]
    for t in range(1, len(totals)):
        for column in _THROUGH_THE_MONTH:
            flows[t - 1, column] += gone * totals[t, column]
        flows[t - 1, f.EXPENSES] += gone * totals[t, f.IN_FORCE] * expense[t - 1]
        flows[t, f.IN_FORCE] -= gone * (totals[t, f.DEATHS] + totals[t, f.LAPSES])
        for early, late in _ON_A_DATE:
            record_on_date(flows, t - 1, early, late, totals[t, early], gone)
        tax, cost = totals[t, f.PREMIUMS] * premium_tax, totals[t, f.PREMIUMS] * premium_expense
        record_on_date(flows, t - 1, f.PREMIUM_TAX, f.LATE_PREMIUM_TAX, tax, gone)
        record_on_date(flows, t - 1, f.EXPENSES, f.LATE_EXPENSES, cost, gone)
