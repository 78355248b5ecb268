"""The layouts of a table by age: XTbML, the Society of Actuaries' CSV export, and plain CSV."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.arrays import Floats
from simulations.context import Context
from simulations.files import limits
from simulations.files.body import body_rows
from simulations.files.grid import Cells, Grid, plain
from simulations.files.sheet import BLANK_CELL, Sheet
from simulations.files.source import FileInput
from simulations.files.surroundings import saying
from simulations.files.table import read_records
from simulations.mortality.headings import ULTIMATE
from simulations.mortality.lives import lives_of, words_in_name
from simulations.mortality.tidying import AGE, COLUMNS, RATE, STEP, tidy
from simulations.mortality.wide_layout import Ages, read_wide
from simulations.mortality.xtbml import (
    SCALED,
    AgeFile,
    Block,
    check_axes,
    is_xml,
    read_xtbml,
    select_and_ultimate,
)
from simulations.text import _

__all__ = ["AGE", "COLUMNS", "RATE", "STEP", "ReadValues", "ValueCells", "read_age_file"]

_ALWAYS_REACHED = 100
_ADJUSTS = r"factor|facteur|multipl|adjust|ajust|loading|majoration|select|\bult|q ?x ?\+"


@dataclass(frozen=True)
class ValueCells(Cells):
    """A table's values, with the titles and notes that may give their unit."""

    words: Sequence[str] = ()


# Reads cells as values, with blanks allowed. The flag says that the layout holds decimals.
ReadValues = Callable[[Sheet, ValueCells, bool], Floats]


def read_age_file(
    source: FileInput,
    context: Context,
    read_values: ReadValues,
    *,
    select: bool = False,
    part: str | None = None,
    ages: Ages | None = None,
) -> AgeFile:
    """In a `select` table, a last column such as "16+" holds the ultimate rates."""
    content = context.read_file(source.file)
    if is_xml(content):
        limits.check_bytes(len(content), source.file)
        return read_xtbml(content, source.file)
    sheet = source.open(
        context, lambda grid: bool(_soa_headers(grid)) or source.has_columns(grid, [AGE])
    )
    if headers := _soa_headers(sheet.grid):
        found = _read_soa(sheet, headers, read_values)
    else:
        found = _read_plain(sheet, read_values, select, part, ages)
    sheet.raise_problems()
    return found


def _labels(grid: Grid) -> dict[int, str]:
    rows = grid.used_rows[:5000]
    firsts = grid.text.take(grid.filled[rows].argmax(axis=1) * grid.height + rows).to_pylist()
    return dict(zip(rows.tolist(), map(plain, firsts), strict=True))


def _soa_headers(grid: Grid) -> list[int]:
    return [row for row, label in _labels(grid).items() if label == "rowcolumn"]


def _read_soa(sheet: Sheet, headers: list[int], read_values: ReadValues) -> AgeFile:
    grid, labels = sheet.grid, _labels(sheet.grid)

    def entries(label: str, before: int = grid.height) -> list[list[str]]:
        rows = [row for row, found in labels.items() if found == label and row < before]
        return [list(filter(None, grid.row(row)))[1:] for row in rows] or [[]]

    if any(re.search("[1-9]", "".join(factor)) for factor in entries("scalingfactor")):
        raise sheet.refusal(SCALED)
    for axes in filter(None, entries("rowcolumnifapplicableid")):
        check_axes(axes, sheet.name)
    ends = [row for row, label in labels.items() if re.fullmatch(r"table\d*", label)]
    blocks = []
    for header in headers:
        names = grid.row(header)
        age_column, *columns = np.flatnonzero(grid.filled[header]).tolist()
        end = min([row for row in (*ends, *headers) if row > header], default=None)
        if end is None:
            rows = body_rows(sheet, header, [age_column, *columns[:1]])
        else:
            rows = grid.used_rows[(grid.used_rows > header) & (grid.used_rows < end)]
        ages = sheet.wholes(grid.cells(rows, age_column, names))
        values = read_values(sheet, ValueCells(grid, rows, np.array(columns, int), names), True)
        first = "".join(entries("rowcolumnifapplicableminscalevalue", header)[-1][1:])
        if len(columns) > 1:
            block = Block.unfolded(ages, sheet.wholes(grid.cells(header, columns)), values)
        elif first.isdecimal() and len(headers) > 1:
            block = Block.unfolded(ages, np.array([float(first)]), values)
        else:
            block = Block(ages, None, values.ravel())
        blocks.append(replace(block, label=" ".join(entries("tabledescription", header)[-1])))
    name, kind, description = (
        " ".join(entries(key)[0]) for key in ("tablename", "contenttype", "tabledescription")
    )
    lives = lives_of(name, description)
    return AgeFile(name or sheet.name, select_and_ultimate(blocks), kind, name, lives, (name,))


def _read_plain(
    sheet: Sheet, read_values: ReadValues, select: bool, part: str | None, ages: Ages | None
) -> AgeFile:
    tidied = tidy(sheet, select=select, part=part)
    words, headers = [*tidied.words, *filter(None, [sheet.sheet_name])], []

    def values_of(cells: Cells) -> Floats:
        headers.append(cells.header)
        described = ValueCells(cells.grid, cells.rows, cells.columns, cells.headers, words)
        return read_values(sheet, described, False)

    blocks = read_wide(sheet, values_of, select=select, ages=ages) or _read_long(sheet, values_of)
    said = (*headers, *words)
    lives = lives_of(*said, words_in_name(sheet.name))
    return AgeFile(sheet.name, blocks, "", tidied.title, lives, said, tidied.open_age)


def _read_long(sheet: Sheet, read_values: Callable[[Cells], Floats]) -> list[Block]:
    records = read_records(sheet, COLUMNS)
    ages = records["age"].astype(float)
    by_age = np.array([plain(step) in ("", *ULTIMATE) for step in records["duration"]])
    records.take(by_age).reject_duplicates("age")
    records.take(~by_age).reject_duplicates("age", "duration")
    values = read_values(records.cells("rate"))
    records.raise_problems()
    if "rate" not in sheet.options.columns and (name := saying(_ADJUSTS, records.other_headers)):
        cause = _("The column “{header}” may adjust the rates, and was not used.", header=name)
        sheet.doubt(f"unused:{name}", cause)
    # A national table has no rate at the ages that nobody reached.
    reached = ages <= max(ages[~np.isnan(values)].max(initial=0), _ALWAYS_REACHED)
    records.reject(np.isnan(values) & reached, "rate", BLANK_CELL)
    blocks = [Block(ages[by_age], None, values[by_age])] if by_age.any() else []
    if not by_age.all():
        steps = sheet.wholes(records.take(~by_age).cells("duration"))
        blocks.append(Block(ages[~by_age], steps, values[~by_age]))
    return blocks
