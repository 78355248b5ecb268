"""The monthly projection of payout annuities. `t` counts months from the valuation date."""

from __future__ import annotations

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.compiling import kernel
from simulations.policies import flows as f
from simulations.policies.admission import Policies
from simulations.policies.arrays import DUE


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
    """Each policy's value. `deaths` is by life, cohort and year, and `linked` is the indexation
    that follows inflation, by projection year. With no rows in `flows`, none are recorded."""
    values = np.zeros(len(cohort))
    for i in range(len(cohort)):
        elapsed, start, period = policies.elapsed[i], policies.deferral[i], policies.period[i]
        number, ceded, share = policies.number[i], policies.ceded[i], policies.survivor_share[i]
        payment = policies.benefit[i] * period / 12
        # A guarantee holds only if the annuitant lives to the first payment.
        first, second, at_start = 1.0, 1.0 if share > 0 else 0.0, 1.0
        due, value = DUE[period], 0.0
        month, year, paying_month = elapsed % 12, 0, (elapsed - start) % 12
        for t in range(12 * policies.term[i] - elapsed):
            since = elapsed + t - start
            if since == 0:
                at_start = first
            elif since > 0 and paying_month == 0:
                payment *= 1 + policies.indexation[i] + linked[t // 12]
            whole = at_start if 0 <= since < policies.guarantee[i] else first
            paid = number * payment * (whole + share * second * (1 - whole))
            paid *= (since >= 0) * (due >> paying_month & 1)
            in_force = number * (whole + second * (1 - whole))
            value += (paid * (1 - ceded) + in_force * expense[t]) * discount[t]
            q = deaths[0, cohort[i], year]
            if len(flows):
                flows[t, f.ANNUITIES] += paid
                flows[t, f.EARLY_RECOVERIES] += paid * ceded
                flows[t, f.EXPENSES] += in_force * expense[t]
                flows[t, f.IN_FORCE] += in_force
                flows[t, f.DEATHS] += number * first * q
            first *= 1 - q
            second *= 1 - deaths[1, cohort[i], year]
            paying_month = 0 if paying_month == 11 else paying_month + 1
            year, month = (year + 1, 0) if month == 11 else (year, month + 1)
        values[i] = value
    return values
