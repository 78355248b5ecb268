"""The monthly projection of life insurance and disability income.

`t` counts months from the valuation date. `year` counts policy years from the current one, and `p`
counts months from the start of that year. Rates are monthly, by cohort and year. Within a month
come an option, then a renewal, then premiums and expenses; then deaths, then lapses.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import njit

from simulations.arrays import Floats, Integers
from simulations.compiling import compiler, kernel
from simulations.policies import flows as f
from simulations.policies.admission import Policies
from simulations.policies.arrays import DUE, HIGHER, LOWER, Choices, Contract, Experience, Flags
from simulations.policies.economy import MONTHS

# A year's flags have a bit for each month in which lapses are raised, and one for its renewal.
_AT_RENEWAL = 12
_LANES = 128
_LONGER_THAN_ANY = MONTHS + 1
# A lane holds what is fixed for its policy, and its rates and amounts for the year in hand.
_BY_POLICY = ("value", "benefit", "gross", "own", "part", "costs")
_BY_YEAR = ("premium", "surviving", "death", "lower", "higher", "opening", "rise")
# One policy year of many policies. In one record the compiler can see that no two arrays overlap.
_YEAR = np.dtype(
    [(name, np.float64, _LANES) for name in (*_BY_POLICY, *_BY_YEAR)]
    + [(name, np.int64, _LANES) for name in ("cohort", "variant", "raised", "due", "end")],
    align=True,
)
# These allocate nothing. Counting references to their many arrays would cost more than their work.
_routine = compiler(_nrt=False)
# Passing those arrays would take a third of the time of a policy's projection.
_inlined = njit(nogil=True, error_model="numpy", _nrt=False, forceinline=True)  # type: ignore[call-overload]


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

    Going backward, what a policy is worth if it stays is known when its lapse rate is chosen. So
    the choices give the highest liability that the margin allows. They are marked in `raised`, by
    policy and year, which has no rows if there is no margin.
    """
    values, record, claims = np.zeros(len(order)), np.zeros(1, _YEAR), np.zeros((12, _LANES))
    scratch, start = np.zeros(len(discount) + 24), 0
    while start < len(order):
        first, end = policies.elapsed[order[start]] % 12, start + 1
        while end < min(start + _LANES, len(order)) and policies.elapsed[order[end]] % 12 == first:
            end += 1
        _backward(
            order[start:end],
            first,
            policies,
            contract,
            rates,
            choices,
            discount,
            values,
            raised,
            record[0],
            claims,
            scratch,
        )
        start = end
    return values


def lane_order(policies: Policies, months: Integers) -> Integers:
    """Policies at the same point in their year move together, so that each month vectorises.

    The longest come first, so that those in force in any month are the first few.
    """
    key = (policies.elapsed % 12 + 1) * _LONGER_THAN_ANY - months
    return np.argsort(key.astype(np.int16), kind="stable")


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
    """Add `weight` of each policy to `flows`. If `valuing`, return the value of that."""
    values, scratch = np.zeros(len(weight)), np.zeros((3, len(discount) + 24))
    own = np.zeros_like(flows)
    for i in np.flatnonzero(weight).astype(np.uintp):
        values[i] = _forward(
            i,
            policies,
            contract,
            rates,
            choices,
            weight[i],
            discount,
            valuing,
            raised,
            scratch,
            own,
        )
    for t in range(len(own)):
        premiums = own[t, f.PREMIUMS]
        own[t, f.PREMIUM_TAX] = premiums * contract.premium_tax
        own[t, f.EXPENSES] = (
            own[t, f.IN_FORCE] * rates.expense[t] + premiums * rates.premium_expense
        )
        for column in range(f.WIDTH):
            flows[t, column] += own[t, column]
    return values


@_routine
def _backward(
    members: Integers,
    first: int,
    policies: Policies,
    contract: Contract,
    rates: Experience,
    choices: Choices,
    discount: Floats,
    values: Floats,
    raised: Flags,
    lanes: Any,
    claims: Floats,
    scratch: Floats,
) -> None:
    count, disability, choosing = len(members), len(rates.continuance) > 0, len(raised) > 0
    plain, events = not (contract.has_values or disability), contract.renews or contract.has_option
    for k, i in enumerate(members):
        c, cover = choices.cohort[i], 12 * policies.term[i] - policies.elapsed[i]
        lanes.cohort[k], lanes.variant[k], lanes.end[k] = c, choices.variant[i], choices.months[i]
        lanes.benefit[k] = policies.benefit[i] * (1 - policies.ceded[i])
        lanes.due[k], lanes.value[k] = DUE[policies.period[i]], 0.0
        if choices.months[i] == cover:
            exercised = choices.take_up[i] * (12 * contract.option_year[c] == first + cover)
            at_end = contract.maturity_benefit + exercised * rates.option_cost[c]
            lanes.value[k] = at_end * lanes.benefit[k] * discount[cover]
        lanes.gross[k], lanes.own[k] = policies.benefit[i], policies.premium[i]
        lanes.part[k] = policies.period[i] / 12
        lanes.costs[k] = policies.ceded[i] * (1 - contract.allowance) - 1
        lanes.costs[k] += contract.premium_tax + rates.premium_expense
    longest, size = lanes.end[0], 0
    for year in range((first + longest - 1) // 12 if longest else -1, -1, -1):
        start, y = 12 * year - first, np.uintp(year)
        active = size
        while active < count and lanes.end[active] > max(start, 0):
            active += 1
        for lane in range(active):
            j = np.uintp(lane)
            c = np.uintp(lanes.cohort[j])
            q = rates.deaths[np.uintp(lanes.variant[j]), c, y]
            premium = contract.kept[c, y] * lanes.own[j]
            if contract.renews:
                premium += contract.renewal_rate[c, y] * lanes.gross[j] + contract.fee[c, y]
            costs = contract.commission[c, y] + lanes.costs[j]
            lanes.premium[j] = premium * lanes.part[j] * costs
            lanes.surviving[j] = 1 - q
            lanes.death[j] = q * contract.death_benefit * lanes.benefit[j]
            lanes.lower[j] = (1 - q) * rates.lapses[LOWER, c, y]
            lanes.higher[j] = (1 - q) * rates.lapses[HIGHER, c, y]
            lanes.raised[j] = 0
        for k in range(0 if plain else active):
            c = lanes.cohort[k]
            lanes.opening[k] = contract.opening_value[c, y] * lanes.benefit[k]
            lanes.rise[k] = contract.closing_value[c, y] * lanes.benefit[k] - lanes.opening[k]
            if disability:
                _new_claims(
                    members[k],
                    year,
                    policies,
                    contract,
                    rates,
                    choices,
                    discount,
                    scratch,
                    claims[:, k],
                )
        for t in range(min(start + 12, longest) - 1, max(start, 0) - 1, -1):
            while size < active and lanes.end[size] > t:
                size += 1
            now, later, expense = discount[t], discount[t + 1], rates.expense[t]
            if plain and not choosing:
                _plain_month_back(size, t - start, now, later, expense, lanes)
            else:
                _month_back(size, t - start, now, later, expense, lanes, claims[t - start])
        for k in range(size * choosing):
            raised[members[k], y] = lanes.raised[k] | (lanes.value[k] < 0) << _AT_RENEWAL
        for k in range(size if events and start >= 0 else 0):
            c, value = lanes.cohort[k], lanes.value[k]
            value *= 1 - rates.renewal_lapses[np.uintp(value < 0), c, y]
            if year == contract.option_year[c]:
                cost = rates.option_cost[c] * lanes.benefit[k]
                value += choices.take_up[members[k]] * (cost * discount[start] - value)
            lanes.value[k] = value
    for k, i in enumerate(members):
        values[i] = lanes.value[k]
    for i in members[: count * disability]:
        _open_claim(i, policies, contract, rates, scratch)
        for t in range(12 * policies.term[i] - policies.elapsed[i]):
            payment = _claim_payment(i, choices.cohort[i], (first + t) // 12, policies, contract)
            values[i] += scratch[t] * payment * (1 - policies.ceded[i]) * discount[t + 1]


@_routine
def _month_back(
    size: int, month: int, now: float, later: float, expense: float, lanes: Any, claims: Floats
) -> None:
    bit, part = 1 << month, (month + 1) / 12
    for lane in range(size):
        k = np.uintp(lane)
        surrender = (lanes.opening[k] + lanes.rise[k] * part) * later
        lower, higher, premium = lanes.lower[k], lanes.higher[k], lanes.premium[k]
        paid = ((premium if lanes.due[k] & bit else 0.0) + expense) * now
        paid += lanes.death[k] * later + claims[k]
        staying = lanes.value[k]
        lanes.raised[k] |= bit if surrender > staying else 0
        gain = surrender - staying
        lanes.value[k] = paid + lanes.surviving[k] * staying + max(lower * gain, higher * gain)


@_routine
def _plain_month_back(
    size: int, month: int, now: float, later: float, expense: float, lanes: Any
) -> None:
    """`_month_back` to the last bit, where a lapse pays nothing and has one rate."""
    bit = 1 << month
    for lane in range(size):
        k = np.uintp(lane)
        premium, staying = lanes.premium[k], lanes.value[k]
        paid = ((premium if lanes.due[k] & bit else 0.0) + expense) * now + lanes.death[k] * later
        lanes.value[k] = paid + lanes.surviving[k] * staying - lanes.lower[k] * staying


@_inlined
def _forward(
    i: int,
    policies: Policies,
    contract: Contract,
    rates: Experience,
    choices: Choices,
    weight: float,
    discount: Floats,
    valuing: bool,
    raised: Flags,
    scratch: Floats,
    flows: Floats,
) -> float:
    c, first, months = np.uintp(choices.cohort[i]), policies.elapsed[i] % 12, choices.months[i]
    cover = 12 * policies.term[i] - policies.elapsed[i]
    ceded, period, benefit = policies.ceded[i], policies.period[i], policies.benefit[i]
    option = choices.take_up[i] * rates.option_cost[c] * benefit
    death = contract.death_benefit * benefit
    expense, disability = rates.expense, len(rates.continuance) > 0
    if disability:
        scratch[2, : first + cover + 12] = 0
    alive, value, variant, part = weight, 0.0, np.uintp(choices.variant[i]), period / 12
    events = contract.renews or contract.has_option
    extras = contract.has_values or ceded != 0 or disability or valuing
    for year in range((first + months - 1) // 12 + 1 if months else 0):
        y = np.uintp(year)
        if events and (year > 0 or first == 0):
            start = 12 * year - first
            if year == contract.option_year[c]:
                flows[start, f.OPTIONS] += alive * option
                flows[start, f.EARLY_RECOVERIES] += alive * option * ceded
                value += alive * option * (1 - ceded) * discount[start]
                alive *= 1 - choices.take_up[i]
            direction = raised[i, y] >> _AT_RENEWAL
            leaving = alive * rates.renewal_lapses[direction, c, year]
            flows[start, f.LAPSES] += leaving
            flows[start, f.LAPSES_RAISED] += leaving * direction
            alive -= leaving
        q = rates.deaths[variant, c, y]
        lower = (1 - q) * rates.lapses[LOWER, c, y]
        higher = (1 - q) * rates.lapses[HIGHER, c, y]
        opening = rise = 0.0
        if contract.has_values:
            opening = contract.opening_value[c, y] * benefit
            rise = (contract.closing_value[c, y] * benefit - opening) / 12
        premium = _premium(i, c, y, policies, contract) * part
        commission, passed_on = contract.commission[c, y], ceded * (1 - contract.allowance)
        costs = commission + contract.premium_tax + rates.premium_expense + passed_on - 1
        due, directions = DUE[period], raised[i, y]
        for month in range(first if year == 0 else 0, min(12, first + months - 12 * year)):
            t = np.uintp(12 * year + month - first)
            lapse = lower
            if directions >> month & 1:
                lapse = higher
                flows[t, f.LAPSES_RAISED] += alive * lapse
            paid = alive * premium if due >> month & 1 else 0.0
            benefits = alive * q * death
            flows[t, f.PREMIUMS] += paid
            flows[t, f.COMMISSIONS] += paid * commission
            flows[t, f.DEATH_CLAIMS] += benefits
            flows[t, f.IN_FORCE] += alive
            flows[t, f.DEATHS] += alive * q
            flows[t, f.LAPSES] += alive * lapse
            if extras:
                if contract.has_values:
                    surrenders = alive * lapse * (opening + rise * (month + 1))
                    flows[t, f.SURRENDERS] += surrenders
                    benefits += surrenders
                if ceded:
                    flows[t, f.CEDED_PREMIUMS] += paid * passed_on
                    flows[t, f.LATE_RECOVERIES] += benefits * ceded
                    benefits *= 1 - ceded
                if disability:
                    scratch[1, 12 * year + month] = alive * rates.incidence[c, year]
                if valuing:
                    value += (paid * costs + alive * expense[t]) * discount[t]
                    value += benefits * discount[t + np.uintp(1)]
            alive *= 1 - q - lapse
    if months == cover:
        maturity = alive * contract.maturity_benefit * benefit
        exercised = alive * option * (12 * contract.option_year[c] == first + cover)
        flows[cover, f.MATURITIES] += maturity
        flows[cover, f.OPTIONS] += exercised
        flows[cover, f.EARLY_RECOVERIES] += (maturity + exercised) * ceded
        value += (maturity + exercised) * (1 - ceded) * discount[cover]
    if disability:
        value += _pay_claims(
            i, c, months, weight, policies, contract, rates, discount, scratch, flows
        )
    return value


@_inlined
def _premium(i: int, c: int, year: int, policies: Policies, contract: Contract) -> float:
    own = contract.kept[c, year] * policies.premium[i]
    if not contract.renews:
        return own
    return own + contract.renewal_rate[c, year] * policies.benefit[i] + contract.fee[c, year]


@_routine
def _claim_payment(i: int, c: int, year: int, policies: Policies, contract: Contract) -> float:
    return (policies.benefit[i] + contract.waiver * _premium(i, c, year, policies, contract)) / 12


@_routine
def _open_claim(
    i: int, policies: Policies, contract: Contract, rates: Experience, paid: Floats
) -> None:
    """Set `paid[t]` to the chance that a claim now open is paid for month t."""
    cover, since = 12 * policies.term[i] - policies.elapsed[i], policies.disabled[i]
    paid[:cover] = 0
    if since >= 0:
        age = policies.issue_age[i] + max(policies.elapsed[i] - 1 - since, 0) // 12
        chance = 1.0
        for t in range(min(cover, contract.last_payment - since)):
            chance *= rates.staying[age, since + t]
            paid[t] = chance * (since + t >= contract.waiting)


@_routine
def _new_claims(
    i: int,
    year: int,
    policies: Policies,
    contract: Contract,
    rates: Experience,
    choices: Choices,
    discount: Floats,
    payments: Floats,
    costs: Floats,
) -> None:
    """Set `costs` to the value of the claims that start in each month of the year."""
    c, start = choices.cohort[i], 12 * year - policies.elapsed[i] % 12
    left = 12 * policies.term[i] - policies.elapsed[i] - start
    length = min(left, contract.last_payment)
    for later in range(0, length + 12, 12):
        payment = (
            _claim_payment(i, c, year + later // 12, policies, contract) if later < left else 0.0
        )
        for k in range(later, later + 12):
            payments[k] = payment * discount[max(start + min(k, left - 1) + 1, 0)]
    continuance = rates.continuance[policies.issue_age[i] + policies.elapsed[i] // 12 + year]
    totals = payments[-12:]
    totals[:] = 0
    for k in range(contract.waiting, length):
        for month in range(12):
            totals[np.uintp(month)] += continuance[k] * payments[np.uintp(k + month)]
    for month in range(12):
        costs[month] = totals[month] * rates.incidence[c, year] * (1 - policies.ceded[i])


@_routine
def _pay_claims(
    i: int,
    c: int,
    months: int,
    weight: float,
    policies: Policies,
    contract: Contract,
    rates: Experience,
    discount: Floats,
    scratch: Floats,
    flows: Floats,
) -> float:
    """Run off the claims that start as `scratch[1]` says, beyond the term of the liability too."""
    first = policies.elapsed[i] % 12
    end = first + 12 * policies.term[i] - policies.elapsed[i]
    open_claim, starting, claiming = scratch[0], scratch[1], scratch[2]
    age = policies.issue_age[i] + policies.elapsed[i] // 12
    for p in range(first, first + months):
        continuance, new, later = rates.continuance[age + p // 12], starting[p], claiming[p:]
        for k in range(contract.waiting, min(end - p, contract.last_payment)):
            later[np.uintp(k)] += new * continuance[np.uintp(k)]
    _open_claim(i, policies, contract, rates, open_claim)
    value = 0.0
    for t in range(end - first):
        paid = claiming[first + t] + weight * open_claim[t]
        paid *= _claim_payment(i, c, (first + t) // 12, policies, contract)
        flows[t, f.DISABILITY] += paid
        flows[t, f.LATE_RECOVERIES] += paid * policies.ceded[i]
        value += paid * (1 - policies.ceded[i]) * discount[t + 1]
    return value
