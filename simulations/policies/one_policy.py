"""One insurance policy, as the kernels read it.

`Policy` holds only numbers, because numba counts references to the arrays that a step is given,
which can make a kernel ten times slower. It drops the counting if the step's last use of each
array, or tuple of arrays, is outside any `if`. Keep to that, and run `benchmarks/run.py policies`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simulations.compiling import kernel_step
from simulations.policies.arrays import DUE, Choices, Contract, Experience
from simulations.policies.record import Policies


class Policy(NamedTuple):
    # Indices are unsigned, which spares numba a test for a negative one.
    cohort: np.uintp
    variant: np.uintp
    # The month of the policy year in which the projection starts, from 0 to 11.
    first: int
    # Whether that month has begun, so that what was due at its start is paid; and how much of it
    # has passed.
    begun: bool
    gone: float
    # Policy months in the term of the liability, and of cover, which may be longer.
    months: int
    cover: int
    # Ages at the start of the current policy year, and when any open claim began.
    age: int
    age_at_claim: int
    # Months for which a claim has been open, or -1.
    disabled: int
    benefit: float
    ceded: float
    # The annual premium, and the share of it in each instalment.
    premium: float
    instalment: float
    # A bit for each month of the policy year in which an instalment is due.
    due: int
    option_year: int
    take_up: float
    # For 1 of benefit.
    option_cost: float


@kernel_step
def policy_at(
    row: np.uintp, policies: Policies, contract: Contract, rates: Experience, choices: Choices
) -> Policy:
    cohort, period = np.uintp(choices.cohort[row]), policies.period[row]
    issue_age, completed = policies.issue_age[row], policies.completed[row]
    return Policy(
        cohort=cohort,
        variant=np.uintp(choices.variant[row]),
        first=completed % 12,
        begun=completed < policies.elapsed[row],
        gone=policies.gone[row],
        months=choices.months[row],
        cover=12 * policies.term[row] - completed,
        age=issue_age + completed // 12,
        age_at_claim=issue_age + policies.claim_year[row],
        disabled=policies.disabled[row],
        benefit=policies.benefit[row],
        ceded=policies.ceded[row],
        premium=policies.premium[row],
        instalment=period / 12,
        due=DUE[period],
        option_year=contract.option_year[cohort],
        take_up=choices.take_up[row],
        option_cost=rates.option_cost[cohort],
    )


@kernel_step
def policy_years(first: int, months: int) -> int:
    """How many policy years the next `months` touch, starting from month `first` of a year."""
    return (first + months - 1) // 12 + 1 if months else 0


@kernel_step
def annual_premium(policy: Policy, year: np.uintp, contract: Contract) -> float:
    renewed = fee = 0.0
    if contract.renews:
        renewed = contract.renewal_rate[policy.cohort, year] * policy.benefit
        fee = contract.fee[policy.cohort, year]
    return contract.kept[policy.cohort, year] * policy.premium + renewed + fee


@kernel_step
def has_option_at_expiry(policy: Policy) -> bool:
    return 12 * policy.option_year == policy.first + policy.cover
