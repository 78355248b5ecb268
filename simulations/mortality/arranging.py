"""From the cells that a file gives to one table with no holes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from simulations.arrays import Floats
from simulations.context import Context
from simulations.errors import refuse
from simulations.files.parts import choose_part
from simulations.mortality.lives import lives_of
from simulations.mortality.tables import OLDEST_AGE
from simulations.mortality.xtbml import AgeFile, Block
from simulations.text import _

YEARS = (1800, 2300)


def one_table(found: AgeFile, part: str | None, file: str, context: Context) -> AgeFile:
    """Of several tables by age, or of rates for several calendar years, the one that is chosen."""
    blocks = found.blocks
    if len(blocks) == 1 and (years := blocks[0].steps) is not None and (years >= YEARS[0]).all():
        ages, values = blocks[0].ages, blocks[0].values
        blocks = [
            Block(ages[years == year], None, values[years == year], f"{year:g}")
            for year in np.unique(years)
        ]
    elif len(blocks) == 1 or not all(block.steps is None and block.label for block in blocks):
        return found
    if not blocks:
        return found
    labels = [block.label for block in blocks]
    context.offers["part"] = {label: label for label in labels}
    block = blocks[choose_part(labels, part, file, "part")]
    lives = lives_of(block.label, found.lives.words)
    return replace(found, blocks=[block], lives=lives)


@dataclass(frozen=True)
class Arranged:
    first_age: int
    first_step: int
    values: Floats

    def require(self, missing: np.ndarray, file: str) -> None:
        if not missing.any():
            return
        row, column = np.argwhere(missing)[0].tolist()
        age, step = self.first_age + row, self.first_step + column
        if self.values.shape[1] == 1:
            raise refuse(_("There is no value for age {age}.", age=age), file=file)
        message = _("There is no value for age {age} under “{step}”.", age=age, step=step)
        raise refuse(message, file=file)


def arranged(
    found: AgeFile, file: str, low: float, high: float
) -> tuple[Arranged | None, Arranged | None]:
    """The file's table by age alone, and its table by age and duration or year."""
    by_age = [block for block in found.blocks if block.steps is None]
    by_step = [block for block in found.blocks if block.steps is not None]
    if len(by_age) > 1 or len(by_step) > 1:
        raise refuse(_("The file holds several tables. Upload them one at a time."), file=file)
    return (
        _arrange(by_age[0], file, low, high) if by_age else None,
        _arrange(by_step[0], file, low, high) if by_step else None,
    )


def _arrange(block: Block, file: str, low: float, high: float) -> Arranged:
    filled = ~np.isnan(block.values)
    if not filled.any():
        raise refuse(_("The table has no values."), file=file)
    ages, values = block.ages[filled], block.values[filled]
    steps = np.zeros(len(ages)) if block.steps is None else block.steps[filled]
    for numbers, most in ((ages, OLDEST_AGE), (steps, YEARS[1])):
        if (wrong := (numbers % 1 != 0) | (numbers < 0) | (numbers > most)).any():
            message = _(
                "{value:number} is not an age, a duration or a year.", value=numbers[wrong][0]
            )
            raise refuse(message, file=file)
    if (wrong := (values < low) | (values > high)).any():
        message = _(
            "The value {value:number} at age {age:index} is outside {low:number} to {high:number}.",
            value=values[wrong][0],
            age=ages[wrong][0],
            low=low,
            high=high,
        )
        raise refuse(message, file=file)
    rows, columns = (ages - ages.min()).astype(int), (steps - steps.min()).astype(int)
    counts = np.zeros((rows.max() + 1, columns.max() + 1), dtype=int)
    np.add.at(counts, (rows, columns), 1)
    if (repeated := counts[rows, columns] > 1).any():
        raise refuse(_("Age {age:index} is given twice.", age=ages[repeated][0]), file=file)
    table = Arranged(int(ages.min()), int(steps.min()), np.full(counts.shape, np.nan))
    table.values[rows, columns] = values
    # A row may start late or stop early, as published select tables do, but may have no hole.
    inside = (counts.cumsum(axis=1) > 0) & (counts[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    table.require((counts == 0) & (inside | ~counts.any(axis=1, keepdims=True)), file)
    return table
