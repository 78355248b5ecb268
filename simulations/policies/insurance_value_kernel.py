"""The values of life insurance and disability income, working back from the end of the term.

Going backward, the value of a policy that stays is known when its lapse rate is chosen. So the
lapse margin can take, month by month, the direction that gives the highest liability.

Up to `_LANES` policies are valued side by side, one in each lane, so that a month vectorises. `t`
counts policy months from the current one, and `year` counts policy years likewise. The order of
events is that of `insurance_kernel`, in reverse. `part_month_kernel` explains `gone`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats, Integers
from simulations.compiling import kernel, kernel_step
from simulations.policies.arrays import (
    AT_RENEWAL,
    HIGHER,
    LOWER,
    Choices,
    Contract,
    Experience,
    Flags,
)
from simulations.policies.disability_kernel import add_open_claim, value_new_claims
from simulations.policies.economy import MONTHS
from simulations.policies.one_policy import Policy, has_option_at_expiry, policy_at, policy_years
from simulations.policies.part_month_kernel import discount_to_start
from simulations.policies.record import Policies

_LANES = 128
_LONGER_THAN_ANY = MONTHS + 1

# In one record the compiler can see that no two arrays overlap, and counts no references to them.
_STATE = np.dtype(
    [
        (name, np.int64, _LANES)
        for name in (
            "cohort",
            "variant",
            "months",
            "due",
            "begun",
            "option_year",
            "raised",  # the flags of the year being valued
        )
    ]
    + [
        (name, np.float64, _LANES)
        for name in (
            "value",  # of everything after the month being valued, for a policy then in force
            "after_first_month",  # `value`, before month 0 is added to it
            # These are fixed for the policy.
            "gone",
            "benefit",
            "net_benefit",  # after reinsurance
            "annual_premium",
            "instalment",
            "premium_outflow",  # for 1 of premium: its costs other than commission, less 1
            "take_up",
            "option_cost",
            # These are for the year being valued.
            "premium",  # the net outflow when an instalment is paid
            "surviving",
            "death_claims",
            "lower_lapse",
            "higher_lapse",
            "opening_value",
            "rise",  # in the cash value, over the year
        )
    ]
    + [("disability_claims", np.float64, (12, _LANES))],
    align=True,
)
_STATE_BYTES, _CACHE_LINE = _STATE.itemsize, 64


class _Month(NamedTuple):
    """A month of the projection: the discount factors at its start and end, and its expense."""

    now: float
    later: float
    expense: float


def lane_order(policies: Policies, months: Integers) -> Integers:
    """Sort by month of the policy year, which the policies in the lanes must share.

    Then the longest come first, so that those in force in any month are in the first few lanes.
    """
    key = (policies.completed % 12 + 1) * _LONGER_THAN_ANY - months
    return np.argsort(key.astype(np.int16), kind="stable")


@kernel
def value_insurance(
    policies: Policies,
    contract: Contract,
    rates: Experience,
    choices: Choices,
    discount: Floats,
    order: Integers,
    raised: Flags,
) -> Floats:
    """The value of one of each policy. `order` is that of `lane_order`.

    The directions of the lapse margin are written to `raised`, by policy and year. It has no rows
    if there is no margin.
    """
    values, state = np.zeros(len(order)), _new_state()
    scratch, costs = np.zeros(len(discount) + 24), np.zeros(12)
    disability, has_margin = len(rates.continuance) > 0, len(raised) > 0
    simple = not (contract.has_values or disability or has_margin)
    done = 0
    while done < len(order):
        rows = order[done : _end_of_batch(order, done, policies.completed)]
        done += len(rows)
        # Inside the loop, because numba frees `state` after its last use, even if `lanes` lives on.
        lanes = state[0]
        for lane in range(len(rows)):
            policy = policy_at(np.uintp(rows[lane]), policies, contract, rates, choices)
            at_expiry = discount_to_start(discount, policy.cover, policy.gone)
            _open(lanes, lane, policy, contract, rates.premium_expense, at_expiry)
        first, longest = policies.completed[rows[0]] % 12, lanes.months[0]
        in_force = 0
        for year in range(policy_years(first, longest) - 1, -1, -1):
            start = 12 * year - first
            in_year = _count_in_force(lanes, in_force, len(rows), max(start, 0))
            _set_rates(lanes, in_year, np.uintp(year), contract, rates)
            if contract.has_values or disability:
                _set_cash_values(lanes, in_year, year, contract)
            if disability:
                for lane in range(in_year):
                    policy = policy_at(np.uintp(rows[lane]), policies, contract, rates, choices)
                    value_new_claims(policy, year, contract, rates, discount, scratch, costs)
                    for month in range(12):
                        lanes.disability_claims[month, lane] = costs[month]
            for t in range(min(start + 12, longest) - 1, max(start, 0) - 1, -1):
                in_force = _count_in_force(lanes, in_force, in_year, t)
                this, before = (
                    _month(t, discount, rates.expense),
                    _month(max(t - 1, 0), discount, rates.expense),
                )
                if t == 0:
                    _drop_paid_premiums(lanes, in_force)
                if simple:
                    _add_simple_month(lanes, in_force, t - start, this, before)
                else:
                    _add_month(lanes, in_force, t - start, this, before)
            if year == 0:
                _drop_part_gone(lanes, in_force)
            if has_margin:
                _record_directions(lanes, in_force, year, rows, raised)
            if start >= 0 and (contract.renews or contract.has_option):
                _add_renewal_and_option(
                    lanes, in_force, year, start, rates.renewal_lapses, discount
                )
        for lane in range(len(rows)):
            value = lanes.value[lane]
            if disability:
                policy = policy_at(np.uintp(rows[lane]), policies, contract, rates, choices)
                value = add_open_claim(value, policy, contract, rates, discount, scratch)
            values[rows[lane]] = value
    return values


@kernel_step
def _new_state() -> NDArray[Any]:
    """One `_STATE`, at the start of a cache line. Elsewhere a month can take twice as long."""
    memory = np.zeros(_STATE_BYTES + _CACHE_LINE, np.uint8)
    start = _CACHE_LINE - np.intp(memory.ctypes.data) % _CACHE_LINE
    return memory[start : start + _STATE_BYTES].view(_STATE)


@kernel_step
def _end_of_batch(order: Integers, start: int, completed: Integers) -> int:
    """A batch ends when the lanes are full, or the month of the policy year changes."""
    month, end = completed[order[start]] % 12, start + 1
    while end < min(start + _LANES, len(order)) and completed[order[end]] % 12 == month:
        end += 1
    return end


@kernel_step
def _open(
    lanes: Any,
    lane: int,
    policy: Policy,
    contract: Contract,
    premium_expense: float,
    discount_at_expiry: float,
) -> None:
    """Put a policy in a lane, with the value of what it pays at the end of its term."""
    k, net_benefit = np.uintp(lane), policy.benefit * (1 - policy.ceded)
    lanes.cohort[k] = policy.cohort
    lanes.variant[k] = policy.variant
    lanes.months[k] = policy.months
    lanes.due[k] = policy.due
    lanes.begun[k] = policy.begun
    lanes.gone[k] = policy.gone
    lanes.option_year[k] = policy.option_year
    lanes.benefit[k] = policy.benefit
    lanes.net_benefit[k] = net_benefit
    lanes.annual_premium[k] = policy.premium
    lanes.instalment[k] = policy.instalment
    lanes.premium_outflow[k] = policy.ceded * (1 - contract.allowance) - 1
    lanes.premium_outflow[k] += contract.premium_tax + premium_expense
    lanes.take_up[k] = policy.take_up
    lanes.option_cost[k] = policy.option_cost * net_benefit
    lanes.value[k] = 0.0
    if policy.months == policy.cover:
        paid = contract.maturity_benefit
        if has_option_at_expiry(policy):
            paid += policy.take_up * policy.option_cost
        lanes.value[k] = paid * net_benefit * discount_at_expiry


@kernel_step
def _count_in_force(lanes: Any, at_least: int, at_most: int, t: int) -> int:
    count = at_least
    while count < at_most and lanes.months[count] > t:
        count += 1
    return count


@kernel_step
def _set_rates(
    lanes: Any, count: int, year: np.uintp, contract: Contract, rates: Experience
) -> None:
    for lane in range(count):
        k = np.uintp(lane)
        cohort = np.uintp(lanes.cohort[k])
        mortality = rates.deaths[np.uintp(lanes.variant[k]), cohort, year]
        premium = contract.kept[cohort, year] * lanes.annual_premium[k]
        if contract.renews:
            renewed = contract.renewal_rate[cohort, year] * lanes.benefit[k]
            premium += renewed + contract.fee[cohort, year]
        outflow = contract.commission[cohort, year] + lanes.premium_outflow[k]
        lanes.premium[k] = premium * lanes.instalment[k] * outflow
        lanes.surviving[k] = 1 - mortality
        lanes.death_claims[k] = mortality * contract.death_benefit * lanes.net_benefit[k]
        lanes.lower_lapse[k] = (1 - mortality) * rates.lapses[LOWER, cohort, year]
        lanes.higher_lapse[k] = (1 - mortality) * rates.lapses[HIGHER, cohort, year]
        lanes.raised[k] = 0


@kernel_step
def _set_cash_values(lanes: Any, count: int, year: int, contract: Contract) -> None:
    for k in range(count):
        cohort, benefit = lanes.cohort[k], lanes.net_benefit[k]
        lanes.opening_value[k] = contract.opening_value[cohort, year] * benefit
        lanes.rise[k] = contract.closing_value[cohort, year] * benefit - lanes.opening_value[k]


@kernel_step
def _month(t: int, discount: Floats, expense: Floats) -> _Month:
    return _Month(now=discount[t], later=discount[t + 1], expense=expense[t])


@kernel_step
def _premium_and_expense(premium: float, gone: float, this: _Month, before: _Month) -> float:
    paid = (1 - gone) * (premium + this.expense) * this.now
    return paid + gone * (premium + before.expense) * before.now


@kernel
def _add_month(lanes: Any, count: int, month: int, this: _Month, before: _Month) -> None:
    """The policy month lies in `this` month of the projection and the one `before`."""
    bit, part_of_year = 1 << month, (month + 1) / 12
    for lane in range(count):
        k = np.uintp(lane)
        premium, staying, gone = lanes.premium[k], lanes.value[k], lanes.gone[k]
        later = this.later + gone * (before.later - this.later)
        paid = _premium_and_expense(premium if lanes.due[k] & bit else 0.0, gone, this, before)
        paid += lanes.death_claims[k] * later + lanes.disability_claims[np.uintp(month), k]
        surrender = (lanes.opening_value[k] + lanes.rise[k] * part_of_year) * later
        cost_of_lapse = surrender - staying
        lapses = max(lanes.lower_lapse[k] * cost_of_lapse, lanes.higher_lapse[k] * cost_of_lapse)
        lanes.value[k] = paid + lanes.surviving[k] * staying + lapses
        lanes.raised[k] |= bit if surrender > staying else 0


@kernel
def _add_simple_month(lanes: Any, count: int, month: int, this: _Month, before: _Month) -> None:
    """`_add_month`, but quicker, where there is no cash value, disability or lapse margin."""
    bit = 1 << month
    for lane in range(count):
        k = np.uintp(lane)
        premium, staying, gone = lanes.premium[k], lanes.value[k], lanes.gone[k]
        later = this.later + gone * (before.later - this.later)
        paid = _premium_and_expense(premium if lanes.due[k] & bit else 0.0, gone, this, before)
        paid += lanes.death_claims[k] * later
        lanes.value[k] = paid + lanes.surviving[k] * staying - lanes.lower_lapse[k] * staying


@kernel_step
def _drop_paid_premiums(lanes: Any, count: int) -> None:
    """Prepare for month 0, which is valued whole and then cut by `_drop_part_gone`."""
    for k in range(count):
        lanes.after_first_month[k] = lanes.value[k]
        if lanes.begun[k]:
            lanes.premium[k] = 0.0


@kernel_step
def _drop_part_gone(lanes: Any, count: int) -> None:
    """In the part of month 0 that is past, nothing more is paid and no policy can leave."""
    for k in range(count):
        lanes.value[k] += lanes.gone[k] * (lanes.after_first_month[k] - lanes.value[k])


@kernel_step
def _record_directions(lanes: Any, count: int, year: int, rows: Integers, raised: Flags) -> None:
    """More lapses at a renewal raise the liability if the policy's value then is negative."""
    for k in range(count):
        raised[rows[k], year] = lanes.raised[k] | (AT_RENEWAL if lanes.value[k] < 0 else 0)


@kernel_step
def _add_renewal_and_option(
    lanes: Any, count: int, year: int, t: int, renewal_lapses: Floats, discount: Floats
) -> None:
    for k in range(count):
        if t == 0 and lanes.begun[k]:
            continue
        factor = discount_to_start(discount, t, lanes.gone[k])
        value = lanes.value[k]
        direction = HIGHER if value < 0 else LOWER
        value *= 1 - renewal_lapses[direction, lanes.cohort[k], year]
        if year == lanes.option_year[k]:
            value += lanes.take_up[k] * (lanes.option_cost[k] * factor - value)
        lanes.value[k] = value
