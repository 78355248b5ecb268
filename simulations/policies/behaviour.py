"""What policyholders do: lapses, their effect on those who stay, and the cost of their options."""

from __future__ import annotations

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.policies.assumptions import Cliffs
from simulations.policies.cohorts import Cohorts
from simulations.policies.economy import YEARS, Economy
from simulations.policies.groups import Group, Rates, scaled
from simulations.policies.products import Conversion, Endowment, Renewal


def by_policy_year(rates: tuple[float, ...], durations: Integers) -> Floats:
    """The last rate holds afterwards."""
    return np.array(rates or [0.0]).take(durations, mode="clip")


def closing_values(group: Group, cohorts: Cohorts, durations: Integers) -> Floats:
    """The cash value for 1 of benefit at the end of each policy year."""
    values = np.zeros(durations.shape)
    if group.cash_values is not None:
        table = np.nan_to_num(group.cash_values[cohorts.issue_age, np.maximum(durations, 0)])
        values = np.where(durations < 0, 0.0, table)
    if isinstance(group.product, Endowment):
        values = np.where(durations >= cohorts.term - 1, 1.0, values)
    return values


def lapse_rates(group: Group, cohorts: Cohorts, cliffs: Cliffs, economy: Economy) -> Floats:
    """Best-estimate annual rates."""
    product, durations = group.product, cohorts.durations()
    rates = by_policy_year(product.lapse, durations)
    if dynamic := product.dynamic_lapse:
        # Each policy year holds one anniversary of the valuation, and takes that day's rate.
        points = 100 * (economy.long[: cohorts.years] - dynamic.reference_rate)
        rates = rates * np.clip(1 + dynamic.sensitivity * points, dynamic.floor, dynamic.cap)
    closing = closing_values(group, cohorts, durations)
    if closing.any():
        opening, before = (closing_values(group, cohorts, durations - back) for back in (1, 2))
        sudden = closing - opening - np.maximum(opening - before, 0) >= cliffs.rise - 1e-12
        rates = rates * _approach(sudden & (durations > 0) & (durations < cohorts.term), cliffs)
    # Nobody gives up a paid-up policy for nothing (2350.24).
    worthless = closing_values(group, cohorts, durations - 1) + closing == 0
    return np.where((durations >= cohorts.premium_term) & worthless, 0.0, np.minimum(rates, 1.0))


def _approach(cliff: np.ndarray, cliffs: Cliffs) -> Floats:
    """The multiple of the lapse rate, which falls to 0 before a jump in cash value (2350.23)."""
    years = np.arange(cliff.shape[1])
    upcoming = np.minimum.accumulate(np.where(cliff, years, np.inf)[:, ::-1], axis=1)[:, ::-1]
    return np.clip((upcoming - years - cliffs.zero_years + 1) / (cliffs.fade_years + 1), 0, 1)


def renewing(renewal: Renewal, cohorts: Cohorts) -> np.ndarray:
    durations = cohorts.durations()
    return np.asarray((durations > 0) & (durations % renewal.every == 0))


def deterioration(renewal: Renewal | None, cohorts: Cohorts, years: int) -> Floats | float:
    """The multiple of claim rates among those who renewed, past renewals included (2350.27).

    Total claims do not change. Those who lapse are healthier than average, so the claim rate of
    those who stay goes up.
    """
    if not renewal:
        return 1.0
    left_behind = renewal.lapse * renewal.selective * (1 - renewal.healthy_claims)
    since = np.arange(2 * YEARS) - np.arange(0, YEARS, renewal.every)[:, None]
    remaining = np.where(since >= 0, np.maximum(1 - since / renewal.wear_off, 0), 0)
    remaining[0] = 0
    multiples = np.cumprod(1 + remaining * left_behind / (1 - renewal.lapse), axis=0)
    renewals = np.maximum(cohorts.term - 1, 0) // renewal.every
    return np.asarray(multiples[renewals, cohorts.durations(years)], dtype=float)


def _survival(rates: Floats) -> Floats:
    """The chance of reaching the start of each year."""
    survived = np.pad(1 - rates[:, :-1], ((0, 0), (1, 0)), constant_values=1)
    return np.cumprod(survived, axis=1, dtype=float)


def conversion_cost(option: Conversion, deaths: Floats, year: Integers, economy: Economy) -> Floats:
    """The value at conversion of whole life cover on a worse life, at the standard net premium."""
    years = np.arange(deaths.shape[1])
    later = years >= year[:, None]
    discount = economy.discount[::12]
    factors = discount[: len(years) + 1] / discount[np.maximum(year, 0), None]

    def insurance_and_annuity(rates: Floats) -> tuple[Floats, Floats]:
        alive = later * _survival(later * rates)
        return (alive * rates * factors[:, 1:]).sum(axis=1), (alive * factors[:, :-1]).sum(axis=1)

    standard, premiums = insurance_and_annuity(deaths)
    claims, paid = insurance_and_annuity(scaled(deaths, 1 + option.extra_mortality))
    return claims - standard / premiums * paid


def annuity_option_cost(
    rate: float, annuitant: Rates, margin: float, cohorts: Cohorts, economy: Economy
) -> Floats:
    """By how much a monthly life annuity at the guaranteed rate exceeds the maturity value."""
    year, age = cohorts.term - cohorts.current, cohorts.issue_age + cohorts.term
    years = np.arange(annuitant.last_age + 2 - int(age.min()))
    deaths = scaled(annuitant.at(age, years, cohorts.calendar_year + year + years), 1 - margin)
    discount = 1 / (1 + economy.long[year])
    monthly = ((1 - deaths) * discount) ** (1 / 12)
    within_year = np.polyval(np.ones(12), monthly) / 12
    annuity = (_survival(deaths) * discount**years * within_year).sum(axis=1)
    return np.maximum(rate * annuity - 1, 0)
