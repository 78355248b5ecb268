"""Price the bonds that are bought during the projection.

They sit on a ladder for each class, as principal and coupon by the step at which they mature.
"""

from __future__ import annotations

import numpy as np

from simulations.alm.records import Market, Plan
from simulations.arrays import Floats
from simulations.compiling import kernel


@kernel
def fill_par_coupons(plan: Plan, market: Market) -> None:
    """The coupon, paid each step, at which each purchase costs par."""
    coupons, lanes = market.coupons, market.coupons.shape[2]
    # Carried forward, not discounted, so that no term needs a division.
    principal, annuity = np.empty(lanes), np.empty(lanes)
    for t in range(coupons.shape[1]):
        for c in range(len(plan.reach)):
            curve, spreads = market.curves[market.curve_of[c], t], market.spreads[c, t]
            for s in range(lanes):
                principal[s], annuity[s] = 1.0, 0.0
            for j in range(plan.reach[c]):
                k = j // plan.per_year
                spread = spreads[k]
                for s in range(lanes):
                    growth = curve[k, s] + spread
                    principal[s] *= growth
                    annuity[s] = annuity[s] * growth + 1.0
                for p in range(len(plan.terms)):
                    if plan.terms[p] == j + 1 and plan.ladders[p] == c:
                        for s in range(lanes):
                            coupons[p, t, s] = (principal[s] - 1.0) / annuity[s]


@kernel
def value_ladder(
    principal: Floats,
    coupon: Floats,
    curve: Floats,
    spreads: Floats,
    per_year: int,
    t: int,
    reach: int,
    value: Floats,
    due: Floats,
) -> None:
    """The market value of the bonds that mature after `t`, and the sum of their coupons.

    Most of a valuation's time is spent here. Four rungs to a pass need only one division.
    """
    for s in range(len(value)):
        value[s] = due[s] = 0.0
    j = reach - 1
    while j >= 4:
        k1, k2, k3, k4 = (
            (j - 1) // per_year,
            (j - 2) // per_year,
            (j - 3) // per_year,
            (j - 4) // per_year,
        )
        z1, z2, z3, z4, m = spreads[k1], spreads[k2], spreads[k3], spreads[k4], t + j
        for s in range(len(value)):
            c1 = due[s] + coupon[m, s]
            c2 = c1 + coupon[m - 1, s]
            c3 = c2 + coupon[m - 2, s]
            c4 = c3 + coupon[m - 3, s]
            g1 = curve[k1, s] + z1
            g2 = g1 * (curve[k2, s] + z2)
            g3 = g2 * (curve[k3, s] + z3)
            later = value[s] + principal[m, s] + c1 + g1 * (principal[m - 1, s] + c2)
            sooner = g2 * (principal[m - 2, s] + c3) + g3 * (principal[m - 3, s] + c4)
            value[s], due[s] = (later + sooner) / (g3 * (curve[k4, s] + z4)), c4
        j -= 4
    for m in range(t + j, t, -1):
        k1 = (m - t - 1) // per_year
        z1 = spreads[k1]
        for s in range(len(value)):
            c1 = due[s] + coupon[m, s]
            value[s], due[s] = (value[s] + principal[m, s] + c1) / (curve[k1, s] + z1), c1
