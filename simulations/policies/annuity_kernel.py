"""The monthly projection of payout annuities. `t` counts months from the valuation date.

Within a month: indexation; the payment and expenses; deaths.
"""

from __future__ import annotations

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.compiling import kernel, kernel_step
from simulations.policies import flows as f
from simulations.policies.arrays import DUE
from simulations.policies.record import Policies


@kernel
def project_annuities(
    policies: Policies,
    cohort: Integers,
    deaths: Floats,
    linked: Floats,
    expense: Floats,
    discount: Floats,
    flows: Floats,
) -> Floats:
    """Each policy's value. With no rows in `flows`, no cash flows are recorded.

    `deaths` is by life, cohort and year. `linked` is the indexation that follows inflation, by
    projection year.
    """
    values = np.zeros(len(cohort))
    for i in range(len(cohort)):
        elapsed, deferral, period = policies.elapsed[i], policies.deferral[i], policies.period[i]
        number, ceded, share = policies.number[i], policies.ceded[i], policies.survivor_share[i]
        payment, due, value = policies.benefit[i] * period / 12, DUE[period], 0.0
        # The chance that each life is alive, and that the first was when payments began.
        first_alive, second_alive, alive_at_start = 1.0, 1.0 if share > 0 else 0.0, 1.0
        # Months of the policy year, and of the year that starts with the first payment.
        month, paying_month, year = elapsed % 12, (elapsed - deferral) % 12, 0
        for t in range(12 * policies.term[i] - elapsed):
            since_start = elapsed + t - deferral
            if since_start == 0:
                alive_at_start = first_alive
            elif since_start > 0 and paying_month == 0:
                payment *= 1 + policies.indexation[i] + linked[t // 12]
            # A guarantee holds only if the annuitant lives to the first payment.
            in_full = alive_at_start if 0 <= since_start < policies.guarantee[i] else first_alive
            paid = 0.0
            if since_start >= 0 and due >> paying_month & 1:
                paid = number * payment * _with_survivor(in_full, share * second_alive)
            in_force = number * _with_survivor(in_full, second_alive)
            expenses = in_force * expense[t]
            value += (paid * (1 - ceded) + expenses) * discount[t]
            mortality = deaths[0, cohort[i], year]
            if len(flows):
                _record(flows, t, paid, ceded, expenses, in_force, number * first_alive * mortality)
            first_alive *= 1 - mortality
            second_alive *= 1 - deaths[1, cohort[i], year]
            paying_month = 0 if paying_month == 11 else paying_month + 1
            year, month = (year + 1, 0) if month == 11 else (year, month + 1)
        values[i] = value
    return values


@kernel_step
def _with_survivor(in_full: float, survivor: float) -> float:
    """The second life counts only where the annuity is no longer paid in full."""
    return in_full + survivor * (1 - in_full)


@kernel_step
def _record(
    flows: Floats,
    t: int,
    paid: float,
    ceded: float,
    expenses: float,
    in_force: float,
    deaths: float,
) -> None:
    flows[t, f.ANNUITIES] += paid
    flows[t, f.EARLY_RECOVERIES] += paid * ceded
    flows[t, f.EXPENSES] += expenses
    flows[t, f.IN_FORCE] += in_force
    flows[t, f.DEATHS] += deaths
