"""Units that a workbook shows outside a sheet's values: in formats, comments or its notes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from simulations.files.grid import Cells, Grid, header_words
from simulations.files.marks import Marks
from simulations.files.unit_words import currencies_in, is_only_unit, scale_in

_LITERAL = re.compile(r'"([^"]*)"|\[\$([^\]-]*)[^\]]*\]|[_*].|\[[^\]]*\]|\\?([€£¥])|\\(.)')
_NOTES = re.compile(
    r"\b(?:notes?|read ?me|cover|lisez.?moi|info\w*|about|a propos|legende?|couverture|instructions"
    r"|metadata|metadonnees|contents|sommaire|parametres|parameters|settings)\b"
)
_MOST_ROWS = 100


@lru_cache
def unit_of_format(code: str) -> str:
    """What a number format writes beside the digits, if it is a scale or a foreign currency."""
    first = code.partition(";")[0]
    text = "".join("".join(parts) for parts in _LITERAL.findall(first)).strip(" ()")
    # Where commas divide what is shown, the stored number is in full.
    divided = re.search(r"[0#],+(?![,0#?])", _LITERAL.sub("", first))
    foreign = [currency for currency in currencies_in(text) if currency != "CAD"]
    return text if not divided and is_scale(text) else " ".join(foreign)


def is_scale(shown: str) -> bool:
    said = scale_in(f"({shown})", bare=True)
    return bool(said and said.value != 0)


def units_shown(units: Marks, cells: Cells) -> list[str]:
    if not units.values:
        return []
    rows, columns = units.places[::-1] if cells.grid.turned else units.places
    among = np.flatnonzero(np.isin(rows, cells.rows) & np.isin(columns, cells.columns))
    return list(dict.fromkeys(units.values[index] for index in among.tolist()))


def holds_notes(sheet_name: str) -> bool:
    return bool(_NOTES.search(header_words(sheet_name)))


def units_in_notes(grid: Grid) -> list[str]:
    rows = grid.used_rows[:_MOST_ROWS].tolist()
    return only_units(" ".join(filter(None, grid.row(row))) for row in rows)


def only_units(lines: Iterable[str]) -> list[str]:
    """The lines that speak of all amounts, and of nothing but their unit."""
    return [line for line in lines if len(line) < 200 and is_only_unit(line)]
