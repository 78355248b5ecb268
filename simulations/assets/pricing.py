"""Cash flows and values of the opening fixed-income assets, under a block of scenarios.

None of it depends on how much of the portfolio is held, so it is done once, before the solve.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.compiling import inlined, kernel
from simulations.portable import exp, log

NO_OPTION, CALL, PREPAYMENT = range(3)
# What is measured for each sleeve (pools that are sold together). Cash includes what is called or
# prepaid. The solver needs only the first two.
CASH, VALUE, EXERCISED, BOOK = range(4)


class Pools(NamedTuple):
    """The holdings of one class. Arrays are by pool, then by date."""

    # Promised amounts, on the nodes of each step.
    flows: Floats
    book: Floats
    # What is received if the option is exercised in full.
    strike: Floats
    last_step: Integers
    sleeve: Integers
    option: Integers
    first_call: Integers
    contract_rate: Floats
    # Whether any flow falls inside a step.
    inside_steps: bool
    # The ratio of value to call price above which a bond is called.
    call_ratio: float
    # The yearly rate with no incentive, its sensitivity and its maximum.
    prepayment: tuple[float, float, float]
    refinancing_steps: int


@inlined
def per_step(yearly: float, per_year: int) -> float:
    """A yearly growth factor, as a step's."""
    return exp(log(yearly) / per_year)


@kernel
def _step_discounts(growth: Floats, spreads: Floats, per_year: int, out: Floats) -> None:
    """One step's discount factor by [year ahead, scenario], with a class's spreads."""
    for k in range(len(out)):
        spread = spreads[k]
        if per_year == 1:
            for s in range(out.shape[1]):
                out[k, s] = 1.0 / (growth[k, s] + spread)
        else:
            for s in range(out.shape[1]):
                out[k, s] = per_step(growth[k, s] + spread, -per_year)


@kernel
def value_pools(
    pools: Pools,
    growth: Floats,
    per_year: int,
    spreads: Floats,
    level: Floats,
    accumulation: Floats,
    out: Floats,
) -> None:
    """Add one class to `out`, which is [measure, sleeve, date, scenario].

    `growth` is 1 plus the yearly forward rate as [date, year ahead, scenario]. `level` is what a
    unit held since the valuation date has become in the home currency. `accumulation` is the
    growth of the class's cash over a quarter of each step.
    """
    count, lanes, final = len(pools.last_step), growth.shape[2], pools.flows.shape[1] - 1
    reach = max(final, pools.refinancing_steps)
    factors, roots = np.empty((growth.shape[1], lanes)), np.ones((growth.shape[1], lanes))
    discounts = np.ones((reach + 1, lanes))
    alive = np.ones((count, lanes))
    value, to_call = np.empty(lanes), np.empty(lanes)
    leaving, refinancing = np.empty(lanes), np.empty(lanes)

    for t in range(min(len(level) - 1, final) + 1):
        ahead = max(final - t, pools.refinancing_steps)
        years = (ahead + per_year - 1) // per_year
        _step_discounts(growth[t], spreads[t], per_year, factors[:years])
        if pools.inside_steps:
            for k in range(years):
                for s in range(lanes):
                    roots[k, s] = math.sqrt(math.sqrt(factors[k, s]))
        for j in range(ahead):
            before, after, factor = discounts[j], discounts[j + 1], factors[j // per_year]
            for s in range(lanes):
                after[s] = before[s] * factor[s]
        if pools.refinancing_steps:
            _par_yield(discounts, pools.refinancing_steps, per_year, refinancing)

        for p in range(count):
            last, sleeve, option = pools.last_step[p], pools.sleeve[p], pools.option[p]
            if t > last:
                continue
            flows, strike, held = pools.flows[p], pools.strike[p, t], alive[p]
            call = max(pools.first_call[p], t)
            for s in range(lanes):
                value[s] = leaving[s] = 0.0
            if option == CALL and call < last:
                _add_values(flows, t, t, call, per_year, discounts, roots, value)
                for s in range(lanes):
                    to_call[s] = value[s] + pools.strike[p, call] * discounts[call - t, s]
                _add_values(flows, t, call, last, per_year, discounts, roots, value)
                for s in range(lanes):
                    leaving[s] = call == t and value[s] > strike * pools.call_ratio
                    # The price is the lower of the value to the call date and the value to
                    # maturity.
                    value[s] = min(value[s], to_call[s])
            else:
                _add_values(flows, t, t, last, per_year, discounts, roots, value)
            if option == PREPAYMENT and 0 < t < last:
                _prepayments(
                    pools.prepayment, pools.contract_rate[p], refinancing, per_year, leaving
                )

            f0, f1, f2, f3, f4 = flows[t, 0], flows[t, 1], flows[t, 2], flows[t, 3], flows[t, 4]
            cash, worth, unit = out[CASH, sleeve, t], out[VALUE, sleeve, t], level[t]
            for s in range(lanes):
                q = accumulation[t, s]
                due = (((f0 * q + f1) * q + f2) * q + f3) * q + f4
                cash[s] += unit * held[s] * (due + leaving[s] * strike)
            if len(out) > BOOK:
                for s in range(lanes):
                    out[EXERCISED, sleeve, t, s] += unit * held[s] * leaving[s] * strike
                    out[BOOK, sleeve, t, s] += unit * held[s] * (1 - leaving[s]) * pools.book[p, t]
            for s in range(lanes):
                held[s] *= 1.0 - leaving[s]
                worth[s] += unit * held[s] * value[s]


@kernel
def _add_values(
    flows: Floats,
    now: int,
    after: int,
    until: int,
    per_year: int,
    discounts: Floats,
    roots: Floats,
    value: Floats,
) -> None:
    for step in range(after + 1, until + 1):
        f0, f1, f2 = flows[step, 0], flows[step, 1], flows[step, 2]
        f3, f4, j = flows[step, 3], flows[step, 4], step - now - 1
        if f0 != 0.0 or f1 != 0.0 or f2 != 0.0 or f3 != 0.0:
            k = j // per_year
            for s in range(len(value)):
                r = roots[k, s]
                value[s] += discounts[j, s] * ((((f4 * r + f3) * r + f2) * r + f1) * r + f0)
        elif f4 != 0.0:
            for s in range(len(value)):
                value[s] += discounts[j + 1, s] * f4


@kernel
def _par_yield(discounts: Floats, steps: int, per_year: int, out: Floats) -> None:
    for s in range(len(out)):
        out[s] = 0.0
    for j in range(per_year, steps + 1, per_year):
        for s in range(len(out)):
            out[s] += discounts[j, s]
    for s in range(len(out)):
        out[s] = (1.0 - discounts[steps, s]) / out[s]


@kernel
def _prepayments(
    rule: tuple[float, float, float], rate: float, refinancing: Floats, per_year: int, out: Floats
) -> None:
    base, sensitivity, maximum = rule
    for s in range(len(out)):
        out[s] = min(maximum, base + sensitivity * max(rate - refinancing[s], 0.0))
    if per_year > 1:
        for s in range(len(out)):
            out[s] = 1.0 - per_step(1.0 - out[s], per_year) if out[s] < 1.0 else 1.0
