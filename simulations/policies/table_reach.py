"""Find the policies whose projection would need a rate that their tables lack."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.policies.economy import YEARS
from simulations.policies.groups import Group, lacks
from simulations.policies.record import Policies


def outside_tables(policies: Policies, rows: NDArray[np.intp], group: Group) -> NDArray[np.bool_]:
    age, term = policies.issue_age[rows], np.maximum(policies.term[rows], 0)
    year = np.minimum(policies.completed[rows] // 12, YEARS)
    outside = np.zeros(len(rows), dtype=bool)
    for rates, start_age, duration in (
        (group.mortality, age, year),
        (group.second_life, policies.second_age[rows], year),
        (group.annuitant, age + term, np.zeros_like(year)),
    ):
        if rates:
            outside |= lacks(rates.table, start_age, duration, YEARS)
            outside |= start_age + duration > rates.last_age
    if group.cash_values is not None:
        outside |= lacks(group.cash_values, age, np.maximum(year - 1, 0), term)
    if group.renewal_premiums is not None and group.product.renewal:
        durations = np.arange(2 * YEARS)
        renewing = (durations > 0) & (durations % group.product.renewal.every == 0)
        upcoming = np.minimum((policies.elapsed[rows] + 11) // 12, YEARS)
        outside |= lacks(np.where(renewing, group.renewal_premiums, 0), age, upcoming, term)
    if group.incidence and group.termination:
        outside |= lacks(group.incidence.table, age, year, term)
        outside |= _lacks_termination(policies, rows, group, group.termination.table)
    return outside


def _lacks_termination(
    policies: Policies, rows: NDArray[np.intp], group: Group, table: Floats
) -> NDArray[np.bool_]:
    """Whether a claim that is open, or could start, runs off the termination table."""
    product, age, year = group.product, policies.issue_age[rows], policies.completed[rows] // 12
    end_age = age + policies.term[rows]
    longest = (product.benefit_years or YEARS) + -(-product.waiting_months // 12)
    disabled = policies.disabled[rows]
    open_age = age + policies.claim_year[rows]
    outside = np.zeros(len(rows), dtype=bool)
    for onset in range(int(age.min()), min(int(end_age.max()), len(table))):
        possible = (onset >= age + year) | ((disabled >= 0) & (onset == open_age))
        first_blank = int(np.r_[np.isnan(table[onset]), True].argmax())
        outside |= possible & (np.minimum(end_age - onset, longest) > first_blank)
    return outside
