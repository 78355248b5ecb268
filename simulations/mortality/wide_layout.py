"""A table with a row for each age and a column for each duration or year."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Literal

import numpy as np

from simulations.arrays import Floats
from simulations.conventions import Correction
from simulations.files.body import body_rows
from simulations.files.columns import Header, find_header
from simulations.files.findings import question
from simulations.files.grid import Cells, column_letters, plain
from simulations.files.sheet import Sheet
from simulations.mortality.headings import Steps, steps_in_notation, steps_in_words
from simulations.mortality.tables import OLDEST_AGE
from simulations.mortality.tidying import AGE
from simulations.mortality.xtbml import Block
from simulations.text import _

Ages = Literal["issue", "attained"]
_AGES = ("issue", "attained")

SELECT_ROWS = Correction(
    title=_("Each column of a select table is read at the age that its header or its shape shows"),
    release="2.0.0",
    of_reading=True,
)


def read_wide(
    sheet: Sheet, read_values: Callable[[Cells], Floats], *, select: bool, ages: Ages | None
) -> list[Block] | None:
    """None if the table has no such columns."""
    header = find_header(sheet.grid, [AGE], sheet.options.columns)
    if header is None or "rate" in sheet.options.columns:
        return None
    names, age_column = header.names, header.matches["age"][0]
    steps = steps_in_words(names, select=select)
    if not steps and (steps := steps_in_notation(names)) and not SELECT_ROWS.applies():
        return None
    if not steps or not steps.by_column:
        return None
    ultimate = [] if steps.ultimate is None else [steps.ultimate]
    _refuse_other_columns(sheet, header, steps)
    rows = body_rows(sheet, header.row, [age_column, *steps.by_column])
    row_ages = sheet.wholes(sheet.grid.cells(rows, age_column, names))
    values = read_values(sheet.grid.cells(rows, [*steps.by_column, *ultimate], names))
    durations = np.array(list(steps.by_column.values()))
    block = Block.unfolded(row_ages, durations, values[:, : len(durations)])
    attained = durations.max() <= OLDEST_AGE and (
        ages == "attained" if ages else _is_by_attained_age(sheet, header, steps, block, select)
    )
    blocks = [block.by_issue_age() if attained else block]
    if ultimate:
        # As in printed tables, an issue age's row ends with the ultimate rate for the age reached
        # after the select period.
        later_by = 0 if attained else len(durations)
        later_by = later_by if steps.later_by is None else steps.later_by
        blocks.append(Block(row_ages + later_by, None, values[:, -1]))
    return blocks


def _refuse_other_columns(sheet: Sheet, header: Header, steps: Steps) -> None:
    """Skipping one would give the ultimate rates the wrong ages, or use an earlier column."""
    names, known = header.names, [*steps.by_column, steps.ultimate, header.matches["age"][0]]
    numbered = [index for index, name in enumerate(names) if re.search(r"\d", name)]
    last = max([*steps.by_column, *(numbered if steps.ultimate is None else [steps.ultimate])])
    for index in range(min(steps.by_column), last + 1):
        if index not in known and sheet.grid.filled[:, index].any():
            message = _("Expected a duration or a year, but found “{text}”.", text=names[index])
            raise sheet.refusal(message, row=header.row + 1, column=column_letters(index))


def _is_by_attained_age(
    sheet: Sheet, header: Header, steps: Steps, block: Block, select: bool
) -> bool:
    if steps.attained is not None:
        return steps.attained
    name = header.names[header.matches["age"][0]]
    if re.search("attained|atteint", plain(name)):
        message = _("A table by duration needs a row for each issue age, not each attained age.")
        if not select:
            raise sheet.refusal(message, row=header.row + 1, column=name)
        raise sheet.refusal(question(message, "ages", _AGES), key="ages", choices=_AGES)
    if steps.ultimate is None or re.search("iss|emission|entry|disab", plain(name)):
        return False
    if block.is_staggered() and SELECT_ROWS.applies():
        sheet.note(
            _(
                "{file}: each duration starts or ends a year of age after the one before, so the "
                "rows were read as attained ages.",
                file=sheet.name,
            )
        )
        return True
    # The British tables are headed so, and have a row for each attained age.
    if plain(last := header.names[steps.ultimate]).startswith("durations"):
        cause = _(
            "Each row was read as an issue age. Tables with a column such as “{header}” often "
            "have a row for each attained age instead.",
            header=last,
        )
        sheet.doubt("ages", cause, key="ages", choices=_AGES)
    return False
