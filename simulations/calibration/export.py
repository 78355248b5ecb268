"""Generate a model's scenarios as a set that can leave as a file."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from simulations.context import Arrays, Context
from simulations.errors import refuse
from simulations.files.limits import MAX_ROWS
from simulations.standards.calibration import Opening
from simulations.stochastic.rates import BLOCK, bond_equivalent_paths, draw_shocks
from simulations.stochastic.sections import RateModel
from simulations.stochastic.sets import PathSet
from simulations.text import _


def require_room(count: int, dates: int, key: str) -> None:
    """Refuse an export with more rows than we could read back in."""
    if count * dates >= MAX_ROWS:
        message = _(
            "The export would have {rows:count} rows in all, and must have fewer than "
            "{limit:count}. Take fewer scenarios or dates.",
            rows=count * dates,
            limit=MAX_ROWS,
        )
        raise refuse(message, key=key)


def generate(
    context: Context,
    model: RateModel,
    seed: int,
    chosen: NDArray[np.int64],
    opening: Opening,
    months: int,
    every: int,
) -> PathSet:
    """The scenarios at these positions, from bond-equivalent opening rates."""

    def block(places: range) -> Arrays:
        shocks = draw_shocks(model, seed, chosen[places.start : places.stop], months)
        paths = bond_equivalent_paths(
            model, shocks, short=opening.short, long=opening.long, months=months, every=every
        )
        return {"short": paths.short, "long": paths.long}

    blocks = list(context.map_blocks(_("Exporting scenarios"), len(chosen), BLOCK, block))
    names = ("short", "long") if model.short else ("long",)
    rates = {name: np.hstack([arrays[name] for arrays in blocks]) for name in names}
    return PathSet("", chosen + 1, np.arange(0, months + 1, every), rates, np.ones(len(chosen)))
