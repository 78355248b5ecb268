"""What a sheet's values do not show: formats, errors and merged cells."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from simulations.arrays import Indices

# Shown for a formula that no spreadsheet has calculated.
NO_VALUE = "#FORMULA!"


class Unsure(IntEnum):
    """Why a cell's number may not be what was meant."""

    MERGED = 1
    ZERO = 2


class Merge(NamedTuple):
    """The first column of a merged range, from its top row to its bottom one."""

    top: int
    bottom: int
    column: int


class Marks:
    """A value for each of some cells, by row and column from 0. There may be millions."""

    def __init__(self) -> None:
        self._rows, self._columns = array("q"), array("q")
        self.values: list[Any] = []

    def add(self, row: int, column: int, value: object = True) -> None:
        self._rows.append(row)
        self._columns.append(column)
        self.values.append(value)

    def add_block(self, rows: range, columns: range, value: object = True) -> None:
        for column in columns:
            self._rows.extend(rows)
            self._columns.extend(repeat(column, len(rows)))
        self.values.extend(repeat(value, len(rows) * len(columns)))

    @property
    def places(self) -> tuple[Indices, Indices]:
        return np.array(self._rows, np.intp), np.array(self._columns, np.intp)


@dataclass
class Hidden:
    """What a sheet's values do not show."""

    percents: Marks = field(default_factory=Marks)
    errors: Marks = field(default_factory=Marks)
    # How many digits a format such as "#,##0," drops to show an amount in thousands.
    digits: Marks = field(default_factory=Marks)
    # A scale or a currency that a format writes beside the number.
    units: Marks = field(default_factory=Marks)
    merges: list[Merge] = field(default_factory=list)
    # Formulas stored as 0, in a workbook that no spreadsheet has calculated.
    zeros: Marks = field(default_factory=Marks)
    # How many formulas are stored with another value.
    valued_formulas: int = 0
