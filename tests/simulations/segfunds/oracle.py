"""One contract in one scenario, a month at a time, from its row and the case's own settings."""

import datetime as dt
import math
from collections import defaultdict

from tests.simulations.segfunds.small_cases import death_rate

SIGNS = {"none": 0, "higher": 1, "lower": -1}


def months_until(date):
    day = dt.date.fromisoformat(date)
    return 12 * (day.year - 2024) + day.month - 12


def yearly_mortality(case, age, direction):
    if not case.mortality:
        return 0.0
    if direction == "lower":
        return death_rate(age) * (1 - case.margins.annuitant_mortality.margin)
    if direction == "none":
        return death_rate(age)
    alive, expectation = 1.0, 0.0
    for later in range(age, 121):
        alive *= 1 - death_rate(later)
        expectation += alive
    return death_rate(age) + case.margins.mortality.margin / 1000 / expectation


def yearly_lapse(case, direction, in_money):
    sign = (-1 if in_money else 1) if direction == "moneyness" else SIGNS[direction]
    return case.lapses.rate * (1 + sign * case.margins.lapse.margin)


def project(case, row, fund, growth, choices, *, deposits=False):
    """Cash flows as {name: {month: amount}}, the first month being 1."""
    flows = defaultdict(lambda: defaultdict(float))
    users = 1.0
    if row.get("reset") == "elective":
        loading = 1 + SIGNS[choices["resets"]] * case.margins.options.margin
        users = min(case.options.reset_share * loading, 1.0)
        never = row | {"reset": "none"}
        _add(flows, case, never, fund, growth, choices, 1 - users, deposits)
    _add(flows, case, row, fund, growth, choices, users, deposits)
    return flows


def _add(flows, case, row, fund, growth, choices, share, deposits):
    lapses, options, margins = case.lapses, case.options, case.margins
    count, value, age = share * row.get("count", 1), row["fund_value"], row.get("age", 60)
    at_maturity, at_death = row.get("maturity_guarantee", 0), row.get("death_guarantee", 0)
    maturity_level = row.get("maturity_level", 1 if at_maturity else 0)
    death_level = row.get("death_level", 1 if at_death else 0)
    base = row.get("withdrawal_base", 0)
    balance = row.get("withdrawal_balance", math.inf) if base else 0
    start = months_until(row["withdrawal_start"]) if "withdrawal_start" in row else 0
    final = 12 * (options.final_age - age)
    due = first_due = months_until(row["maturity"]) if "maturity" in row else final
    term, latest = 12 * row.get("term", 0), min(final, 12 * options.years)
    anchor = months_until(row["next_reset"]) if "next_reset" in row else first_due
    month = 0
    while True:
        month += 1
        young = age + month / 12 <= row.get("last_age", 200) + 1e-9
        value *= growth[month - 1]
        flows["fees"][month] += count * value * fund.mer / 12
        flows["guarantee_fees"][month] += count * value * fund.guarantee_fee / 12
        each = case.expenses.per_contract * (1 + case.expenses.inflation) ** (month / 12)
        cost = (each + value * fund.expenses) / 12
        flows["expenses"][month] += count * cost * (1 + margins.expense.margin)
        value -= value * fund.mer / 12
        if young:
            at_maturity *= (1 + row.get("maturity_rollup", 0)) ** (1 / 12)
            at_death *= (1 + row.get("death_rollup", 0)) ** (1 / 12)

        rate = yearly_mortality(case, age + (month - 1) // 12, choices["mortality"])
        deaths = count * (1 - (1 - rate) ** (1 / 12))
        flows["death"][month] += deaths * max(at_death - value, 0)
        count -= deaths

        if value > 0:
            largest = max(at_maturity, at_death, min(base, balance))
            rate = 1 - (1 - yearly_lapse(case, choices["lapse"], largest > value)) ** (1 / 12)
            rate *= min(max(1 - lapses.slope * (largest / value - 1), lapses.floor), lapses.cap)
            if at_maturity > value:
                years_left = (due - month) / 12
                if years_left <= lapses.zero_years:
                    rate = 0
                elif years_left < lapses.zero_years + lapses.fade_years:
                    rate *= (years_left - lapses.zero_years) / lapses.fade_years
            count *= 1 - rate
            loading = 1 + SIGNS[choices["partial"]] * margins.lapse.margin
            left = 1 - (lapses.partial_rate * loading / 12) * (lapses.partial_amount * loading)
            value, at_maturity, at_death = value * left, at_maturity * left, at_death * left
            base, balance = base * left, balance * left

        if base and month < start and young:
            bonus = (1 + row.get("withdrawal_rollup", 0)) ** (1 / 12)
            base, balance = base * bonus, balance * bonus
        if base and month >= start and balance > 0:
            payment = min(base * row["withdrawal_rate"] / 12, balance)
            balance -= payment
            if payment >= value:
                flows["withdrawal"][month] += count * (payment - value)
                value = at_maturity = at_death = 0
            else:
                left = 1 - payment / value
                value, at_maturity, at_death = value - payment, at_maturity * left, at_death * left

        if deposits and month <= 12 * case.sensitivities.deposit_years:
            deposit = row["fund_value"] * case.sensitivities.deposit_rate / 12
            value += deposit
            at_maturity += deposit * maturity_level
            at_death += deposit * death_level
            if base:
                base, balance = base + deposit, balance + deposit

        if month == due:
            flows["maturity"][month] += count * max(at_maturity - value, 0)
            if not (choices["renews"] == "renews" and term and month + term <= latest):
                return
            count *= min(options.renewal_share * (1 + margins.options.margin), 1)
            value, due = max(value, at_maturity), month + term
            at_maturity, at_death = value * maturity_level, max(at_death, value * death_level)

        reset = row.get("reset", "none")
        if reset == "none" or not young or (month - anchor) % round(12 * row["reset_years"]):
            continue
        if "next_reset" in row and month < anchor:
            continue
        if reset == "elective":
            rise = options.reset_threshold + options.reset_threshold_slope * (due - month) / 12
            worthwhile = value * maturity_level > at_maturity * (1 + max(rise, 0))
            if not worthwhile or month + term > latest:
                continue
            due = max(due, month + term)
        at_maturity = max(at_maturity, value * maturity_level)
        at_death = max(at_death, value * death_level)
        if base:
            base, balance = max(base, value), max(balance, value)
