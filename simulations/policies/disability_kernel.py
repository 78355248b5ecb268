"""Disability claims, for the insurance kernels. `t` counts months from the current one.

A claim is paid at the end of each month, until cover ends: after the term of the liability too.
New claims are followed by policy month, and an open claim by month of the projection.
"""

from __future__ import annotations

import numpy as np

from simulations.arrays import Floats
from simulations.compiling import kernel_step
from simulations.policies import flows as f
from simulations.policies.arrays import Contract, Experience
from simulations.policies.one_policy import Policy, annual_premium
from simulations.policies.part_month_kernel import discount_to_end


@kernel_step
def pay_claims(
    policy: Policy,
    weight: float,
    new_claims: Floats,
    contract: Contract,
    rates: Experience,
    discount: Floats,
    scratch: Floats,
    flows: Floats,
) -> float:
    """Add to `flows` the payments on any open claim and on `new_claims[t]`. Returns their value."""
    open_claim, claiming = scratch[0], scratch[1]
    _follow_open_claim(policy, contract.waiting, contract.last_payment, rates.staying, open_claim)
    _follow_new_claims(
        policy, contract.waiting, contract.last_payment, rates.continuance, new_claims, claiming
    )
    value = 0.0
    for t in range(policy.cover):
        this, following = _payments_in(policy, t, contract)
        paid = (claiming[t] + weight * open_claim[t]) * this
        paid += (claiming[min(t + 1, policy.cover - 1)] + weight * open_claim[t]) * following
        flows[t, f.DISABILITY] += paid
        flows[t, f.LATE_RECOVERIES] += paid * policy.ceded
        value += paid * (1 - policy.ceded) * discount[t + 1]
    return value


@kernel_step
def add_open_claim(
    value: float,
    policy: Policy,
    contract: Contract,
    rates: Experience,
    discount: Floats,
    scratch: Floats,
) -> float:
    """`value` plus the value of any claim that is open now."""
    _follow_open_claim(policy, contract.waiting, contract.last_payment, rates.staying, scratch)
    for t in range(policy.cover):
        this, following = _payments_in(policy, t, contract)
        value += scratch[t] * (this + following) * (1 - policy.ceded) * discount[t + 1]
    return value


@kernel_step
def value_new_claims(
    policy: Policy,
    year: int,
    contract: Contract,
    rates: Experience,
    discount: Floats,
    scratch: Floats,
    costs: Floats,
) -> None:
    """Set `costs` to the value of the claims that start in each month of a policy year."""
    start = 12 * year - policy.first
    left = policy.cover - start
    length = min(left, contract.last_payment)
    # The discounted payment for each month from the start of the year.
    payments = scratch
    for later in range(0, length + 12, 12):
        payment = _monthly_payment(policy, year + later // 12, contract) if later < left else 0.0
        for k in range(later, later + 12):
            t = max(start + min(k, left - 1), 0)
            payments[k] = payment * discount_to_end(discount, t, policy.gone)
    for month in range(12):
        costs[month] = 0.0
    for k in range(contract.waiting, length):
        still_disabled = rates.continuance[policy.age + year, k]
        for month in range(12):
            costs[np.uintp(month)] += still_disabled * payments[np.uintp(k + month)]
    for month in range(12):
        costs[month] = costs[month] * rates.incidence[policy.cohort, year] * (1 - policy.ceded)


@kernel_step
def _payments_in(policy: Policy, t: int, contract: Contract) -> tuple[float, float]:
    """What a claim is paid in projection month t, for policy month t and for the next."""
    year, next_year = (policy.first + t) // 12, (policy.first + t + 1) // 12
    covered = policy.gone if t + 1 < policy.cover else 0.0
    this = (1 - policy.gone) * _monthly_payment(policy, year, contract)
    return this, covered * _monthly_payment(policy, next_year, contract)


@kernel_step
def _monthly_payment(policy: Policy, year: int, contract: Contract) -> float:
    premium = annual_premium(policy, np.uintp(year), contract)
    waived = premium if contract.waiver else 0.0
    return (policy.benefit + waived) / 12


@kernel_step
def _follow_open_claim(
    policy: Policy, waiting: int, last_payment: int, staying: Floats, paid: Floats
) -> None:
    """Set `paid[t]` to the chance that a claim now open is paid for month t."""
    for t in range(policy.cover):
        paid[t] = 0.0
    if policy.disabled >= 0:
        chance = 1.0
        for t in range(min(policy.cover, last_payment - policy.disabled)):
            chance *= staying[policy.age_at_claim, policy.disabled + t]
            if policy.disabled + t >= waiting:
                paid[t] = chance


@kernel_step
def _follow_new_claims(
    policy: Policy,
    waiting: int,
    last_payment: int,
    continuance: Floats,
    new_claims: Floats,
    paid: Floats,
) -> None:
    """Set `paid[t]` to the number of the `new_claims` that are paid for month t."""
    for t in range(policy.cover):
        paid[t] = 0.0
    for t in range(policy.months):
        age, starting = np.uintp(policy.age + (policy.first + t) // 12), new_claims[t]
        for k in range(waiting, min(policy.cover - t, last_payment)):
            paid[np.uintp(t + k)] += starting * continuance[age, np.uintp(k)]
