"""A row of units below a header, and how it differs from a row of values."""

from __future__ import annotations

import re
from collections.abc import Sequence

from simulations.files.dates import read_date, read_term
from simulations.files.grid import Grid, unaccented
from simulations.files.numbers import MORE_SPELLINGS, read_number
from simulations.files.unit_words import is_only_unit, period_in

_UNIT = re.compile(
    r"(?:in |en )?(?:-|%|[km]? ?\$ ?[km]?|\$ ?'?000s?|000s|000 ?\$|cad|dollars|thousands"
    r"|milliers|millions|percent|pourcentage|bps?|pb|years?|annees?|ans"
    r"|months?|mois|yyyy-mm(?:-dd)?|aaaa-mm(?:-jj)?)"
)


def is_value(text: str) -> bool:
    return read_number(text).is_number or read_date(text).is_date or read_term(text) is not None


def with_units(grid: Grid, header_row: int, names: Sequence[str]) -> tuple[int, Sequence[str]]:
    """The header's last row and its names, taking in a row of units below it if there is one."""
    if not 0 <= header_row < grid.height - 1:
        return header_row, names
    units = [unaccented(cell).strip("()[]") for cell in grid.row(header_row + 1)]
    if not any(units) or not all(_is_unit(unit) for unit in units if unit):
        return header_row, names
    pairs = zip(names, units, strict=True)
    return header_row + 1, [f"{name} ({unit})" if unit.strip("-") else name for name, unit in pairs]


def _is_unit(text: str) -> bool:
    if _UNIT.fullmatch(text):
        return True
    if len(text) > 40:
        return False
    if is_value(text):
        return bool(re.fullmatch(r"\D*000(,000)?\D*", text)) and MORE_SPELLINGS.applies()
    return is_only_unit(text) or (len(text.split()) < 3 and bool(period_in(text, bare=True)))


def is_row_of_units(cells: Sequence[str], amounts: Sequence[int]) -> bool:
    units = [unaccented(cell).strip("()[]") for cell in cells]
    return any(units[column].strip("-") for column in amounts) and all(
        map(_is_unit, filter(None, units))
    )
