"""The layouts of a table by age: XTbML, the Society of Actuaries' CSV export, and plain CSV."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from simulations.arrays import Floats, Indices
from simulations.context import Context
from simulations.files import limits
from simulations.files.body import body_rows
from simulations.files.columns import FileColumn, find_header
from simulations.files.grid import Cells, Grid, column_letters, plain, unaccented
from simulations.files.sheet import BLANK_CELL, Sheet
from simulations.files.source import FileInput
from simulations.files.table import read_records
from simulations.files.titles import title_of
from simulations.mortality.lives import lives_of
from simulations.mortality.tables import OLDEST_AGE
from simulations.mortality.xtbml import SCALED, AgeFile, Block, check_axes, is_xml, read_xtbml
from simulations.text import _

# Reads cells as values, with blanks allowed. The flag says that the layout holds decimals.
ReadValues = Callable[[Sheet, Cells, bool], Floats]

AGE = FileColumn(
    "age",
    _("Age"),
    "whole",
    ("issue age", "attained age", "x", "age a l'emission", "age atteint", "age at disability"),
    ge=0,
    le=OLDEST_AGE,
)
STEP = FileColumn(
    "duration",
    _("Duration or year"),
    "text",
    ("duree", "year", "annee", "policy year"),
    optional=True,
)
RATE = FileColumn(
    "rate",
    _("Rate"),
    "text",
    ("qx", "q", "taux", "1000qx", "mortality", "mortalite", "improvement", "value", "valeur"),
)
COLUMNS = (AGE, STEP, RATE)
_ULTIMATE = ("ultimate", "ult", "ultime")
_STEP_HEADER = re.compile(
    r"(?:(?:policy )?year|duration|duree|annee|dur|an|d|y)?[ _]?(\d+)(?:[.,]0+)?"
    r"( ?\+| and (?:later|over|after)| et (?:plus|apres))?"
)


def read_age_file(
    source: FileInput, context: Context, read_values: ReadValues, *, select: bool = False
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
        blocks = _read_wide(sheet, read_values, select) or _read_long(sheet, read_values)
        header = find_header(sheet.grid, COLUMNS, sheet.options.columns)
        assert header
        title = title_of(sheet.grid, header.row, sheet.grid.height)
        rates = [header.names[index] for index in header.matches.get("rate", ())]
        lives = lives_of(*rates, title, source.sheet or "")
        found = AgeFile(source.file, blocks, stated_name=title, lives=lives)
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

    def entries(label: str) -> list[list[str]]:
        rows = [row for row, found in labels.items() if found == label]
        return [list(filter(None, grid.row(row)))[1:] for row in rows]

    if any(re.search("[1-9]", "".join(factor)) for factor in entries("scalingfactor")):
        raise sheet.refusal(SCALED)
    for axes in entries("rowcolumnifapplicableid"):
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
        ages = _ages(sheet, rows, age_column, names)
        values = read_values(sheet, grid.cells(rows, columns, names), True)
        if len(columns) == 1:
            blocks.append(Block(ages, None, values.ravel()))
        else:
            blocks.append(_unfolded(ages, sheet.wholes(grid.cells(header, columns)), values))
    name, kind, description = (
        " ".join(next(iter(entries(key)), []))
        for key in ("tablename", "contenttype", "tabledescription")
    )
    return AgeFile(name or sheet.name, blocks, kind, name, lives_of(name, description))


def _read_wide(sheet: Sheet, read_values: ReadValues, select: bool) -> list[Block] | None:
    """Read a table with a row for each age and a column for each duration or year, or give None."""
    header = find_header(sheet.grid, [AGE], sheet.options.columns)
    if header is None or "rate" in sheet.options.columns:
        return None
    names, age_column = header.names, header.matches["age"][0]
    matches = [_STEP_HEADER.fullmatch(unaccented(name)) for name in names]
    steps = {index: float(match[1]) for index, match in enumerate(matches) if match}
    if not steps:
        return None
    ultimate = [index for index, name in enumerate(names) if plain(name) in _ULTIMATE][:1]
    last = matches[max(steps)]
    if select and not ultimate and len(steps) > 1 and last and last[2]:
        ultimate = [steps.popitem()[0]]
    # Refuse a column that is not understood. Skipping it would give the ultimate rates the wrong
    # ages, or use an earlier column in its place.
    numbered = [index for index, name in enumerate(names) if re.search(r"\d", name)]
    for index in range(min(steps), max([*steps, *(ultimate or numbered)]) + 1):
        if index not in (*steps, *ultimate, age_column) and sheet.grid.filled[:, index].any():
            message = _("Expected a duration or a year, but found “{text}”.", text=names[index])
            raise sheet.refusal(message, row=header.row + 1, column=column_letters(index))
    if max(steps.values()) <= OLDEST_AGE and re.search(
        "attained|atteint", plain(names[age_column])
    ):
        message = _("A table by duration needs a row for each issue age, not each attained age.")
        raise sheet.refusal(message, row=header.row + 1, column=names[age_column])
    rows = body_rows(sheet, header.row, [age_column, *steps])
    ages = _ages(sheet, rows, age_column, names)
    values = read_values(sheet, sheet.grid.cells(rows, [*steps, *ultimate], names), False)
    blocks = [_unfolded(ages, np.array(list(steps.values())), values[:, : len(steps)])]
    if ultimate:
        # As in printed tables, a row's ultimate rate is for the age reached after the select
        # period.
        blocks.append(Block(ages + len(steps), None, values[:, -1]))
    return blocks


def _read_long(sheet: Sheet, read_values: ReadValues) -> list[Block]:
    records = read_records(sheet, COLUMNS)
    ages = records["age"].astype(float)
    by_age = np.array([plain(step) in ("", *_ULTIMATE) for step in records["duration"]])
    records.take(by_age).reject_duplicates("age")
    records.take(~by_age).reject_duplicates("age", "duration")
    values = read_values(sheet, records.cells("rate"), False)
    records.raise_problems()
    records.reject(np.isnan(values), "rate", BLANK_CELL)
    blocks = [Block(ages[by_age], None, values[by_age])] if by_age.any() else []
    if not by_age.all():
        steps = sheet.wholes(records.take(~by_age).cells("duration"))
        blocks.append(Block(ages[~by_age], steps, values[~by_age]))
    return blocks


def _ages(sheet: Sheet, rows: Indices, column: int, names: Sequence[str]) -> Floats:
    return sheet.wholes(sheet.grid.cells(rows, column, names))


def _unfolded(ages: Floats, steps: Floats, values: Floats) -> Block:
    return Block(np.repeat(ages, len(steps)), np.tile(steps, len(ages)), values.ravel())
