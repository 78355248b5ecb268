"""Book values rolled forward at amortised cost (210059, 2320.12)."""

from __future__ import annotations

import numpy as np

from simulations.arrays import Floats
from simulations.assets.grid import step_of
from simulations.assets.holdings import Promised


def book_forces(flows: Promised, book: Floats) -> Floats:
    """The continuous yield at which each holding's flows are worth its book value.

    NaN where there is no single one: the flows change sign, or their sign is not the value's.
    """
    count, owner = len(book), flows.holding
    opposed = np.bincount(owner, flows.amount * book[owner] <= 0, count)
    solvable = (opposed == 0) & (np.bincount(owner, minlength=count) > 0)
    amount, target = np.abs(flows.amount), np.abs(book)
    force = np.zeros(count)
    with np.errstate(all="ignore"):
        # The logarithm of the value is convex and nearly straight, so Newton's method is safe.
        for _ in range(50):
            present = amount * np.exp(-force[owner] * flows.years)
            value = np.bincount(owner, present, count)
            duration = np.bincount(owner, present * flows.years, count) / value
            change = np.where(solvable, np.log(value / target) / duration, 0.0)
            force += change
            if not (np.abs(change) > 1e-9).any():
                break
    return np.where(solvable & (np.abs(force) < 2), force, np.nan)


def remaining_values(flows: Promised, force: Floats, per_year: int, steps: int) -> Floats:
    """By holding and date, the value at a constant yield of the flows still to come."""
    count = len(force)
    present = flows.amount * np.exp(-force[flows.holding] * flows.years)
    cell = flows.holding * (steps + 1) + step_of(flows.years, per_year) - 1
    by_step = np.bincount(cell, present, count * (steps + 1)).reshape(count, steps + 1)
    later = np.cumsum(by_step[:, ::-1], axis=1, dtype=float)[:, ::-1]
    return later * np.exp(force[:, None] * (np.arange(steps + 1) / per_year))


def book_values(flows: Promised, book: Floats, per_year: int, steps: int) -> Floats:
    """By holding and date. One with no yield, such as a swap, earns its income evenly instead."""
    force = book_forces(flows, book)
    values = remaining_values(flows, np.nan_to_num(force), per_year, steps)
    if (even := np.isnan(force)).any():
        term = np.full(len(book), 1e-9)
        np.maximum.at(term, flows.holding, flows.years)
        unearned = np.maximum(1 - np.arange(steps + 1) / per_year / term[even, None], 0.0)
        values[even] -= (values[even, 0] - book[even])[:, None] * unearned
    return values
