"""One policy, month by month."""

from __future__ import annotations

import numpy as np

from simulations.arrays import Floats
from simulations.context import Context
from simulations.errors import InputError, refuse
from simulations.policies import flows as f
from simulations.policies import report
from simulations.policies.admission import REASONS, VALUED
from simulations.policies.block import Block
from simulations.policies.economy import Economy
from simulations.policies.projection import project
from simulations.results import Column, Result, Table
from simulations.text import Message, _
from simulations.units import Unit

_DIRECTIONS = {"higher": _("Raised"), "lower": _("Lowered"), "both": _("Raised and lowered")}


def not_valued(number: str, reason: Message | None) -> InputError:
    """`reason` is why the policy was excluded, if the file has it."""
    if reason is None:
        return refuse(_("The file has no policy “{number}”.", number=number), key="policy")
    message = _("Policy “{number}” was excluded: {reason}.", number=number, reason=reason)
    return refuse(message, key="policy")


def trace(block: Block, economy: Economy, context: Context, number: str) -> Result:
    """A policy with a row for each of several products is traced as their sum."""
    rows = np.flatnonzero(block.records["id"] == number.strip())
    if not rows.size:
        raise not_valued(number, None)
    if (block.status[rows] != VALUED).all():
        raise not_valued(number, list(REASONS.values())[block.status[rows[0]]])
    block = block.only(rows[block.status[rows] == VALUED])
    projection = project(block, economy, context)
    monthly = report.cash_flows(projection, 1)
    end = len(monthly) // 2
    both = (projection.best_estimate[:end], projection.padded[:end])
    lapses, raised = projection.padded[:end, f.LAPSES], projection.padded[:end, f.LAPSES_RAISED]
    directions = np.select(
        [(lapses == 0) | (block.basis.margins.lapse.margin == 0), raised == 0, raised == lapses],
        ["", "lower", "higher"],
        "both",
    )
    columns = {
        **monthly.columns,
        # One policy's decrements are probabilities, too small for a count's decimals.
        **{
            key: Column(monthly.columns[key].label, Unit.FACTOR, monthly[key])
            for key in ("in_force", "deaths", "lapses")
        },
        "lapse_margin": Column(
            _("Lapse margin"), Unit.TEXT, [""] * end + directions.tolist(), _DIRECTIONS
        ),
        "discount": Column(
            _("Discount factor at the start"), Unit.FACTOR, np.tile(economy.discount[:end], 2)
        ),
        "liability": Column(
            _("Expected liability at the start"),
            Unit.MONEY,
            np.concatenate([_run_off(flows, economy.discount) for flows in both]),
        ),
    }
    figures = report.figures(block, projection, economy)
    return Result(
        {key: figure for key, figure in figures.items() if not key.startswith("policies_")},
        tables={
            "trace": Table(_("Month by month"), columns),
            "cash_flows": report.cash_flows(projection, 12),
            "components": report.components(projection, economy),
            "policies": report.by_policy(block, projection),
        },
    )


def _run_off(flows: Floats, discount: Floats) -> Floats:
    """The value at the start of each month of that month's cash flows and all later ones."""
    months = len(flows)
    values = np.zeros(months)
    for component in f.COMPONENTS.values():
        for column in component.columns:
            late = f.paid_late(column)
            values += component.sign * flows[:, column] * discount[late : months + late]
    return np.cumsum(values[::-1])[::-1] / discount[:months]
