"""The monthly projection of payout annuities. `t` counts policy months from the current one.

Within a month: indexation; the payment and expenses; deaths. `part_month_kernel` explains `gone`.
"""

from __future__ import annotations

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.compiling import kernel, kernel_step
from simulations.policies import flows as f
from simulations.policies.arrays import DUE
from simulations.policies.part_month_kernel import record_on_date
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
        completed, deferral, period = (
            policies.completed[i],
            policies.deferral[i],
            policies.period[i],
        )
        number, ceded, share = policies.number[i], policies.ceded[i], policies.survivor_share[i]
        payment, due, value = policies.benefit[i] * period / 12, DUE[period], 0.0
        # If this month has begun, its payment and any indexation are past.
        begun, gone = policies.elapsed[i] - completed, policies.gone[i]
        # The chance that each life is alive, and that the first was when payments began.
        first_alive, second_alive, alive_at_start = 1.0, 1.0 if share > 0 else 0.0, 1.0
        # Months of the policy year, and of the year that starts with the first payment.
        month, paying_month, year = completed % 12, (completed - deferral) % 12, 0
        for t in range(12 * policies.term[i] - completed):
            since_start = completed + t - deferral
            if since_start == 0:
                alive_at_start = first_alive
            elif since_start > 0 and paying_month == 0 and t >= begun:
                payment *= 1 + policies.indexation[i] + linked[(t - begun) // 12]
            # A guarantee holds only if the annuitant lives to the first payment.
            guaranteed = 0 <= since_start < policies.guarantee[i]
            in_full = alive_at_start if guaranteed else first_alive
            paid = 0.0
            if since_start >= 0 and due >> paying_month & 1 and t >= begun:
                paid = number * payment * _with_survivor(in_full, share * second_alive)
            in_force = number * _with_survivor(in_full, second_alive)
            # The shares of this policy month in projection months t and t - 1.
            this, before, last = 1 - gone, gone if t else 0.0, max(t - 1, 0)
            value += this * (paid * (1 - ceded) + in_force * expense[t]) * discount[t]
            value += before * (paid * (1 - ceded) + in_force * expense[last]) * discount[last]
            first_dies, second_dies = deaths[0, cohort[i], year], deaths[1, cohort[i], year]
            if len(flows):
                dying = number * first_alive * first_dies
                _record_payment(flows, t, begun, gone, paid, ceded)
                _record_costs(flows, t, this, in_force * expense[t], dying)
                _record_costs(flows, last, before, in_force * expense[last], dying)
                # Those in force are counted as projection month t starts.
                if not guaranteed:
                    in_full *= 1 - before * first_dies
                second = second_alive * (1 - before * second_dies)
                flows[t, f.IN_FORCE] += number * _with_survivor(in_full, second)
            left = 1.0 if t else this
            first_alive *= 1 - left * first_dies
            second_alive *= 1 - left * second_dies
            paying_month = 0 if paying_month == 11 else paying_month + 1
            year, month = (year + 1, 0) if month == 11 else (year, month + 1)
        values[i] = value
    return values


@kernel_step
def _with_survivor(in_full: float, survivor: float) -> float:
    """The second life counts only where the annuity is no longer paid in full."""
    return in_full + survivor * (1 - in_full)


@kernel_step
def _record_payment(
    flows: Floats, t: int, begun: int, gone: float, paid: float, ceded: float
) -> None:
    month, early = max(t - begun, 0), gone if begun else 1.0
    record_on_date(flows, month, f.ANNUITIES, f.LATE_ANNUITIES, paid, early)
    record_on_date(flows, month, f.EARLY_RECOVERIES, f.LATE_RECOVERIES, paid * ceded, early)


@kernel_step
def _record_costs(flows: Floats, t: int, share: float, expenses: float, deaths: float) -> None:
    flows[t, f.EXPENSES] += share * expenses
    flows[t, f.DEATHS] += share * deaths
