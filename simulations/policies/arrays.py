"""What the insurance kernels are given."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats, Integers

# By policy and year: a bit for each month in which the margin raises lapses, and `AT_RENEWAL` if it
# raises those at the year's renewal.
Flags = NDArray[np.int16]
AT_RENEWAL = 1 << 12
# The directions of the lapse margin.
LOWER, HIGHER = 0, 1
# For each number of months between payments, a bit for each month of a policy year that has one.
DUE = np.array([sum(1 << month for month in range(0, 12, max(period, 1))) for period in range(13)])


class Contract(NamedTuple):
    """What no margin changes. Arrays are by cohort and year, and amounts for 1 of benefit."""

    # The annual premium is `kept` * the policy's premium + `renewal_rate` * its benefit + `fee`.
    kept: Floats
    renewal_rate: Floats
    fee: Floats
    commission: Floats
    opening_value: Floats
    closing_value: Floats
    # By cohort: the year that starts with the option's exercise, or -1.
    option_year: Integers
    # These let a kernel skip the steps that the product does not need.
    renews: bool
    has_option: bool
    has_values: bool
    # 1 if the product pays the benefit on death, or at maturity, and 0 if not.
    death_benefit: float
    maturity_benefit: float
    premium_tax: float
    allowance: float
    waiver: bool
    # A claim pays for the months from `waiting` up to `last_payment`.
    waiting: int
    last_payment: int


class Experience(NamedTuple):
    """What margins change."""

    # By variant, cohort and year.
    deaths: Floats
    # By direction, cohort and year. The second is the share that leaves at a renewal.
    lapses: Floats
    renewal_lapses: Floats
    incidence: Floats
    # By age at disability and month of claim: the chance of staying disabled through that month,
    # and the chance that a new claim lasts to its end.
    staying: Floats
    continuance: Floats
    option_cost: Floats
    # By month, for one policy.
    expense: Floats
    premium_expense: float


class Choices(NamedTuple):
    """By policy."""

    cohort: Integers
    # Which mortality rates apply: see `Insurance._padded_deaths`.
    variant: Integers
    take_up: Floats
    # The term of the liability, in policy months from the start of the current one.
    months: Integers
    # The rows as `sort_by_day` orders them, and where each day starts among them.
    by_day: Integers
    day_starts: Integers
