"""The monthly cash flows of life insurance and disability income, one policy at a time.

A policy year starts with an option, then a renewal. Within a month: premiums and expenses; deaths;
lapses.

`t` counts policy months from the current one, `year` counts policy years likewise, and `month` is
the month of that year. Rates are monthly, by cohort and year. `part_month_kernel` says how policy
months become those of the projection.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.compiling import kernel, kernel_step
from simulations.policies import flows as f
from simulations.policies.arrays import (
    AT_RENEWAL,
    HIGHER,
    LOWER,
    Choices,
    Contract,
    Experience,
    Flags,
)
from simulations.policies.disability_kernel import pay_claims
from simulations.policies.one_policy import (
    Policy,
    annual_premium,
    has_option_at_expiry,
    policy_at,
    policy_years,
)
from simulations.policies.part_month_kernel import (
    add_by_projection_month,
    discount_to_end,
    discount_to_start,
)
from simulations.policies.record import Policies

# Totals by policy month need none of the later columns.
_WIDTH = f.LAPSES_RAISED + 1


class _Year(NamedTuple):
    """A policy's monthly rates and amounts in one policy year."""

    mortality: float
    death_benefit: float
    # The shares that survive a month and then lapse, with the margin in each direction.
    lower_lapse: float
    higher_lapse: float
    opening_value: float
    monthly_rise: float
    # One instalment, and the shares of it that go to the agent and to the reinsurer.
    premium: float
    commission: float
    ceded_premium: float
    # The net outflow for 1 of premium: its costs, less 1.
    premium_outflow: float


@kernel
def project_insurance(
    policies: Policies,
    contract: Contract,
    rates: Experience,
    choices: Choices,
    discount: Floats,
    valuing: bool,
    weight: Floats,
    raised: Flags,
    flows: Floats,
) -> Floats:
    """Add each policy's cash flows, times its `weight`, to `flows`.

    Lapses follow the directions that `value_insurance` wrote to `raised`. Returns the value of
    each policy's cash flows, which is complete only if `valuing`.
    """
    values, starts = np.zeros(len(weight)), choices.day_starts
    tax, premium_expense = contract.premium_tax, rates.premium_expense
    for day in range(len(starts) - 1):
        rows = choices.by_day[starts[day] : starts[day + 1]]
        first = policy_at(np.uintp(rows[0]), policies, contract, rates, choices)
        totals = np.zeros((_longest_cover(rows, policies) + 1, _WIDTH))
        # Disability claims and lapses at renewal are recorded by projection month at once.
        direct = flows if first.begun else totals
        _project_day(
            rows,
            policies,
            contract,
            rates,
            choices,
            discount,
            valuing,
            weight,
            raised,
            totals,
            direct,
            values,
        )
        if first.begun:
            add_by_projection_month(totals, first.gone, tax, premium_expense, rates.expense, flows)
        else:
            _add_with_expenses(totals, tax, premium_expense, rates.expense, flows)
    return values


@kernel_step
def _longest_cover(rows: Integers, policies: Policies) -> int:
    longest = 0
    for row in rows:
        longest = max(longest, 12 * policies.term[row] - policies.completed[row])
    return longest


@kernel_step
def _project_day(
    rows: Integers,
    policies: Policies,
    contract: Contract,
    rates: Experience,
    choices: Choices,
    discount: Floats,
    valuing: bool,
    weight: Floats,
    raised: Flags,
    totals: Floats,
    direct: Floats,
    values: Floats,
) -> None:
    """Project the `rows`, whose months all start on the same day."""
    new_claims, scratch = np.zeros(len(totals)), np.empty((2, len(totals)))
    disability = len(rates.continuance) > 0
    for index in rows:
        row = np.uintp(index)
        policy = policy_at(row, policies, contract, rates, choices)
        alive, value = weight[row], 0.0
        if not alive:
            continue
        # Plain term insurance has none of these, and one test a month is quicker than four.
        extras = contract.has_values or policy.ceded != 0 or disability or valuing
        # The share of this month that is to come, and the instalments still due in it.
        left, due = 1 - policy.gone, 0 if policy.begun else policy.due
        for year in range(policy_years(policy.first, policy.months)):
            start, y = 12 * year - policy.first, np.uintp(year)
            directions = raised[row, y]
            if start >= policy.begun and (contract.renews or contract.has_option):
                if year == policy.option_year:
                    cost = _exercise_option(policy, alive, totals[start])
                    value += cost * discount_to_start(discount, start, policy.gone)
                    alive *= 1 - policy.take_up
                renewal = direct[start - policy.begun]
                alive -= _lapse_at_renewal(policy, y, directions, rates, alive, renewal)
            terms = _year(policy, y, contract, rates)
            for month in range(max(-start, 0), min(12, policy.months - start)):
                t = np.uintp(start + month)
                premiums = _collect_premiums(due, terms, month, alive, totals[t])
                benefits = _pay_deaths(terms, alive, totals[t])
                lapse = _lapse(terms, directions, month, alive, totals[t])
                if extras:
                    if contract.has_values:
                        benefits += _pay_surrenders(terms, month, alive * lapse, totals[t])
                    if policy.ceded:
                        benefits = _reinsure(policy, terms, premiums, benefits, totals[t])
                    if disability:
                        new_claims[t] = left * alive * rates.incidence[policy.cohort, y]
                    if valuing:
                        outflow = premiums * terms.premium_outflow
                        value += _value_at_start(
                            policy, start + month, outflow, alive, rates.expense, discount
                        )
                        value += benefits * discount_to_end(discount, start + month, policy.gone)
                alive *= 1 - left * terms.mortality - left * lapse
                left, due = 1.0, policy.due
        if policy.months == policy.cover:
            cost = _expire(policy, contract, alive, totals[policy.cover])
            value += cost * discount_to_start(discount, policy.cover, policy.gone)
        if disability:
            value += pay_claims(
                policy, weight[row], new_claims, contract, rates, discount, scratch, direct
            )
        values[row] = value


@kernel_step
def _year(policy: Policy, year: np.uintp, contract: Contract, rates: Experience) -> _Year:
    cohort = policy.cohort
    mortality = rates.deaths[policy.variant, cohort, year]
    opening_value = monthly_rise = 0.0
    if contract.has_values:
        opening_value = contract.opening_value[cohort, year] * policy.benefit
        monthly_rise = (contract.closing_value[cohort, year] * policy.benefit - opening_value) / 12
    commission = contract.commission[cohort, year]
    ceded_premium = policy.ceded * (1 - contract.allowance)
    costs = commission + contract.premium_tax + rates.premium_expense + ceded_premium
    return _Year(
        mortality=mortality,
        death_benefit=contract.death_benefit * policy.benefit,
        lower_lapse=(1 - mortality) * rates.lapses[LOWER, cohort, year],
        higher_lapse=(1 - mortality) * rates.lapses[HIGHER, cohort, year],
        opening_value=opening_value,
        monthly_rise=monthly_rise,
        premium=annual_premium(policy, year, contract) * policy.instalment,
        commission=commission,
        ceded_premium=ceded_premium,
        premium_outflow=costs - 1,
    )


@kernel_step
def _exercise_option(policy: Policy, alive: float, flows: Floats) -> float:
    """Returns the cost, net of reinsurance."""
    cost = alive * (policy.take_up * policy.option_cost * policy.benefit)
    flows[f.OPTIONS] += cost
    flows[f.EARLY_RECOVERIES] += cost * policy.ceded
    return cost * (1 - policy.ceded)


@kernel_step
def _lapse_at_renewal(
    policy: Policy, year: np.uintp, directions: int, rates: Experience, alive: float, flows: Floats
) -> float:
    """Returns the number that leave."""
    direction = HIGHER if directions & AT_RENEWAL else LOWER
    leaving = alive * rates.renewal_lapses[direction, policy.cohort, year]
    if direction == HIGHER:
        flows[f.LAPSES_RAISED] += leaving
    flows[f.LAPSES] += leaving
    return leaving


@kernel_step
def _collect_premiums(due: int, terms: _Year, month: int, alive: float, flows: Floats) -> float:
    premiums = alive * terms.premium if due >> month & 1 else 0.0
    flows[f.IN_FORCE] += alive
    flows[f.PREMIUMS] += premiums
    flows[f.COMMISSIONS] += premiums * terms.commission
    return premiums


@kernel_step
def _pay_deaths(terms: _Year, alive: float, flows: Floats) -> float:
    deaths = alive * terms.mortality
    claims = deaths * terms.death_benefit
    flows[f.DEATHS] += deaths
    flows[f.DEATH_CLAIMS] += claims
    return claims


@kernel_step
def _lapse(terms: _Year, directions: int, month: int, alive: float, flows: Floats) -> float:
    """Returns the share that lapses."""
    share = terms.lower_lapse
    if directions >> month & 1:
        share = terms.higher_lapse
        flows[f.LAPSES_RAISED] += alive * share
    flows[f.LAPSES] += alive * share
    return share


@kernel_step
def _pay_surrenders(terms: _Year, month: int, lapses: float, flows: Floats) -> float:
    surrenders = lapses * (terms.opening_value + terms.monthly_rise * (month + 1))
    flows[f.SURRENDERS] += surrenders
    return surrenders


@kernel_step
def _reinsure(
    policy: Policy, terms: _Year, premiums: float, benefits: float, flows: Floats
) -> float:
    """Returns the benefits that the insurer still bears."""
    flows[f.CEDED_PREMIUMS] += premiums * terms.ceded_premium
    flows[f.LATE_RECOVERIES] += benefits * policy.ceded
    return benefits * (1 - policy.ceded)


@kernel_step
def _value_at_start(
    policy: Policy, t: int, outflow: float, alive: float, expense: Floats, discount: Floats
) -> float:
    """The value of an `outflow` on a monthly date, and of the month's expenses."""
    before, gone = max(t - 1, 0), policy.gone if t else 0.0
    value = (1 - policy.gone) * (outflow + alive * expense[t]) * discount[t]
    return value + gone * (outflow + alive * expense[before]) * discount[before]


@kernel_step
def _expire(policy: Policy, contract: Contract, alive: float, flows: Floats) -> float:
    """Pay any maturity benefit and option. Returns their cost, net of reinsurance."""
    cost = alive * contract.maturity_benefit * policy.benefit
    flows[f.MATURITIES] += cost
    if has_option_at_expiry(policy):
        option = alive * (policy.take_up * policy.option_cost * policy.benefit)
        flows[f.OPTIONS] += option
        cost += option
    flows[f.EARLY_RECOVERIES] += cost * policy.ceded
    return cost * (1 - policy.ceded)


@kernel_step
def _add_with_expenses(
    totals: Floats, premium_tax: float, premium_expense: float, expense: Floats, flows: Floats
) -> None:
    """The policies share these rates, so they are applied once, to the totals."""
    for t in range(len(totals)):
        premiums = totals[t, f.PREMIUMS]
        totals[t, f.PREMIUM_TAX] = premiums * premium_tax
        totals[t, f.EXPENSES] = totals[t, f.IN_FORCE] * expense[t] + premiums * premium_expense
        for column in range(_WIDTH):
            flows[t, column] += totals[t, column]
