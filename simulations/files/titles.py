"""The titles that release 1.0.0 understood, which its runs are still read by. See `statements`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from simulations.files.columns import FileColumn
from simulations.files.findings import Findings
from simulations.files.grid import Grid, unaccented
from simulations.files.rates import header_shift, title_unit
from simulations.text import Message, _

_ALL_AMOUNTS = re.compile(
    r"\W*(?:(?:notes?|nota|all|tous|les|dollar)\W+)*(?:amounts|figures|montants|chiffres) "
    r"(?:(?:are|sont|shown|stated|expressed|exprimes|presentes) )*(?:in|en) "
)


def title_of(grid: Grid, header_row: int, last_row: int) -> str:
    """The text above a table, and any footnote that speaks of all its amounts."""
    used = grid.used_rows
    above = [cell for row in used[used < header_row].tolist() for cell in grid.row(row) if cell]
    below = [cell for row in used[used > last_row].tolist() for cell in grid.row(row) if cell]
    return " | ".join([*above, *(c for c in below if _ALL_AMOUNTS.match(unaccented(c)))])


def with_title_units(
    sheet: Findings, title: str, names: Sequence[str], columns: Mapping[int, FileColumn]
) -> list[str]:
    """The headers, where those with no unit take the one in a title such as "(in thousands)"."""
    names = list(names)
    for index, column in columns.items():
        rate, name = column.type == "rate", names[index]
        unit = title_unit(title, rate=rate) if rate or column.type == "amount" else ""
        if not unit or header_shift(name, rate=rate) or "$" in name:
            continue
        if column.title_unit == "applies":
            names[index] = f"{name} ({unit})"
        elif column.title_unit == "in_doubt":
            sheet.problem(unit_in_doubt(unit), column=name)
    return names


def unit_in_doubt(unit: str) -> Message:
    return _(
        "The title says “{unit}”, which may not apply to this column. Put the unit in its "
        "header, such as ($) or ($000).",
        unit=unit,
    )
