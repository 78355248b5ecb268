"""How much of a tax loss is recovered, and when (210059, 2320.43 and .48)."""

from __future__ import annotations

import numpy as np

from simulations.arrays import Floats
from simulations.compiling import kernel


@kernel
def taxed_income(taxable: Floats, other_income: Floats, back: int, forward: int) -> Floats:
    """The income on which tax is paid, or if negative recovered, by [year, scenario].

    A loss first offsets that year's `other_income`, which is the rest of the insurer's. What is
    left goes back against the segment's earlier income, then forward against both, oldest first.
    """
    years, scenarios = taxable.shape
    taxed = np.empty_like(taxable)
    losses, profits = np.empty(years), np.empty(years)
    for scenario in range(scenarios):
        for year in range(years):
            income = taxable[year, scenario]
            loss, profit, room = max(-income, 0.0), max(income, 0.0), other_income[year]
            used = min(loss, room)
            loss, room, net = loss - used, room - used, profit - used
            for earlier in range(max(year - back, 0), year):
                used = min(loss, profits[earlier])
                profits[earlier] -= used
                loss, net = loss - used, net - used
            for earlier in range(max(year - forward, 0), year):
                own = min(losses[earlier], profit)
                other = min(losses[earlier] - own, room)
                losses[earlier] -= own + other
                profit, room, net = profit - own, room - other, net - own - other
            losses[year], profits[year], taxed[year, scenario] = loss, profit, net
    return taxed
