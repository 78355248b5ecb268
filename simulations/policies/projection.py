"""Project a whole block, a few thousand policies at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.context import Arrays, Context
from simulations.policies.block import Block
from simulations.policies.economy import MONTHS, Economy
from simulations.policies.flows import WIDTH
from simulations.policies.models import Padding, model_for
from simulations.policies.padding import STEPS, pad
from simulations.text import Message, _

BLOCK = 8192
BY_POLICY = ("best_estimate", "liability", "allocated", "months", "balance", "recovered")


@dataclass(frozen=True)
class Projection:
    # By month, in the columns of `flows`.
    best_estimate: Floats
    padded: Floats
    # By product and step.
    provisions: Floats
    # The rows of the file that were valued, in its order, and `BY_POLICY` for each.
    # There is no "allocated" unless factors were given for it.
    rows: NDArray[np.intp]
    values: Arrays


def project(
    block: Block,
    economy: Economy,
    context: Context,
    *,
    allocation: Floats | None = None,
    stage: Message | None = None,
) -> Projection:
    """`allocation` gives a second value of each policy's cash flows with margins.

    It has a discount factor for each month in which something is paid, and changes no cash flow.
    """
    factors = None
    if allocation is not None:
        factors = np.pad(allocation[: MONTHS + 1], (0, max(MONTHS + 1 - len(allocation), 0)))
    months, count = block.months, len(block.order)
    totals = _totals(block, months)
    rows = np.sort(block.order)
    position = np.zeros(len(block.status), dtype=np.intp)
    position[rows] = np.arange(count)
    values = {name: np.empty(count) for name in BY_POLICY}

    def calculate(part: range) -> Arrays:
        return _project(block, block.order[part.start : part.stop], economy, factors, months)

    parts = context.map_blocks(stage or _("Projecting policies"), count, BLOCK, calculate)
    for number, part in enumerate(parts):
        for name, total in totals.items():
            total += part[name]
        places = position[block.order[number * BLOCK : (number + 1) * BLOCK]]
        for name, column in zip(BY_POLICY, part["values"], strict=True):
            values[name][places] = column
    if allocation is None:
        del values["allocated"]
    return Projection(
        best_estimate=totals["best_estimate"],
        padded=totals["padded"],
        provisions=totals["provisions"],
        rows=rows,
        values=values,
    )


def _totals(block: Block, months: int) -> Arrays:
    return {
        "best_estimate": np.zeros((months, WIDTH)),
        "padded": np.zeros((months, WIDTH)),
        "provisions": np.zeros((len(block.basis.products), len(STEPS))),
    }


def _project(
    block: Block, rows: NDArray[np.intp], economy: Economy, allocation: Floats | None, months: int
) -> Arrays:
    totals, values = _totals(block, months), []
    for group, policies in block.runs(rows):
        model = model_for(block, group, policies, economy)
        found = pad(model)
        term, best_estimate, padded = found.term, found.best_estimate, found.padded
        term.project(model, Padding(), best_estimate.share, None, totals["best_estimate"])
        allocated = term.project(model, found.padding, padded.share, allocation, totals["padded"])
        totals["provisions"][group.product_index] += found.provisions.sum(axis=1)
        values.append(
            [
                best_estimate.liability,
                padded.liability,
                allocated,
                term.months - policies.gone,
                term.balance,
                padded.recovered,
            ]
        )
    return {**totals, "values": np.concatenate(values, axis=1)}
