"""Place cash flows of any date on the projection's steps.

A flow inside a step is shared among five evenly spaced nodes of that step by Lagrange's weights.
Discounting or accumulating the nodes at a constant rate then gives the flow's own value: exactly
if it falls on a node, and otherwise to 1 part in 10^9 at rates up to 12%. So any number of
holdings add up to one array, whatever their dates.
"""

from __future__ import annotations

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.curves.curve import TIME_TOLERANCE

NODES = 5


def step_of(years: Floats, per_year: int) -> Integers:
    """The step that ends at or next after each time. Step 0 is the valuation date itself."""
    return np.ceil(years * per_year - TIME_TOLERANCE).astype(np.int64)


def on_nodes(
    years: Floats, amounts: Floats, per_year: int, steps: int, group: Integers | None = None
) -> Floats:
    """Amounts as [group, step, node]. Node 0 is the step's start, and node 4 its end."""
    step = step_of(years, per_year)
    place = np.round((years * per_year - step + 1) * (NODES - 1), 11)
    groups = 1 if group is None else int(group.max(initial=0)) + 1
    cell = step if group is None else group * (steps + 1) + step
    nodes = np.empty((groups * (steps + 1), NODES))
    for node in range(NODES):
        weighted, divisor = amounts.astype(float), 1
        for other in range(NODES):
            if other != node:
                weighted *= place - other
                divisor *= node - other
        nodes[:, node] = np.bincount(cell, weighted, len(nodes)) / divisor
    return nodes.reshape(groups, steps + 1, NODES)


def accumulated(nodes: Floats, growth: Floats) -> Floats:
    """[step, node] amounts at the end of their steps, given each step's growth by scenario."""
    if not nodes[:, :-1].any():
        return nodes[:, -1:]
    quarter = np.sqrt(np.sqrt(growth))
    total = nodes[:, :1]
    for node in range(1, NODES):
        total = total * quarter + nodes[:, node : node + 1]
    return total
