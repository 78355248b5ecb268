"""Where a wide triangle lies in its sheet, and what the rows and columns around it are."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from simulations.arrays import Indices
from simulations.files.body import body_rows
from simulations.files.dates import read_year
from simulations.files.findings import abridged
from simulations.files.grid import Grid, column_letters
from simulations.files.numbers import is_blank, read_number
from simulations.files.sheet import Sheet
from simulations.files.totals import quiet_numbers
from simulations.files.unused import question_unused
from simulations.ifrs17.claims.claim_words import (
    accompanies_triangles,
    is_derived,
    other_than_paid,
    speaks_of_factors,
)
from simulations.ifrs17.claims.claim_years import PLAIN_YEAR, is_claim_year, is_earlier_years
from simulations.ifrs17.claims.triangle_ages import TRIANGLE_AS_DESCRIBED, interval_start, is_age
from simulations.text import _

_DAMAGED = re.compile(r"^#|\d|^(?:nan|inf|infinity)$", re.IGNORECASE)
_SEARCHED_ROWS = 200
_OLDEST_MONTHS = 600
_LARGEST_FACTOR = 50


@dataclass(frozen=True)
class Layout:
    """Years run down the label column and ages across, unless the triangle is `turned`."""

    header_row: int
    label_column: int
    amount_columns: list[int]
    turned: bool = False


@dataclass
class Block:
    """Rows of amounts, and the text that introduces them."""

    heading: str
    rows: list[int] = field(default_factory=list)
    # Its own header shows that it holds development factors.
    factors: bool = False


def find_layout(grid: Grid) -> Layout | None:
    """The header is the row of ages above the first year, or the row of years above an age."""
    header: tuple[int, list[str]] | None = None
    for row in grid.used_rows[:_SEARCHED_ROWS].tolist():
        cells = grid.row(row)
        if header and (layout := _layout_of(grid, *header, cells)):
            return layout
        # A heading, or a row of earlier years, may come between the header and the first year.
        is_heading = sum(map(bool, cells)) == 1
        is_earlier = any(map(is_earlier_years, cells[:4]))
        if header and _are_amounts_below(header[1], cells) and TRIANGLE_AS_DESCRIBED.applies():
            continue
        if not is_heading and (not is_earlier or _counts_years(cells)):
            header = row, cells
    return None


def _are_amounts_below(header: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether a row whose label is no year has amounts under ages, and so is no header itself."""
    ages = [index for index, name in enumerate(header) if is_age(name) and cells[index]]
    written = [read_number(cells[index]) for index in ages]
    if len(ages) < 3 or not all(number.is_number for number in written):
        return False
    if any(map(is_claim_year, cells[: ages[0]])) or any(map(is_earlier_years, cells[:4])):
        return False
    values = np.array([number.value for number in written])
    steps = np.diff(values)
    in_months = not (values % 3).any() and values.max() <= _OLDEST_MONTHS
    return not ((steps > 0).all() and (in_months or np.ptp(steps) == 0))


def _counts_years(cells: Sequence[str]) -> bool:
    years = [int(cell[:4]) for cell in cells if PLAIN_YEAR.fullmatch(cell)]
    return len(years) > 1 and bool((np.abs(np.diff(years)) == 1).all())


def _layout_of(grid: Grid, row: int, names: list[str], below: list[str]) -> Layout | None:
    years = [index for index, name in enumerate(names) if is_claim_year(name)]
    ages = [index for index, name in enumerate(names) if is_age(name)]
    if len(ages) < 2 and interval_start(next(filter(_is_interval, names), "")) in (0, 1):
        ages = [index for index, name in enumerate(names) if _is_interval(name)]
    if len(ages) > 1:
        left = range(ages[0])
        labels = [index for index in left if PLAIN_YEAR.fullmatch(below[index])]
        if not labels and any(read_number(below[index]).is_number for index in ages):
            # A date may be that of the valuation, so AY2021 comes first.
            labels = [index for index in left if read_year(below[index])]
            labels += [index for index in left if is_claim_year(below[index])]
        if labels:
            turned = set(ages) <= set(years) and _runs_down(grid, row, labels[0], ages)
            return Layout(row, labels[0], years if turned else ages, turned)
    if len(years) > 1 and any(read_number(below[index]).is_number for index in years):
        labels = [index for index in range(years[0]) if is_age(below[index])]
        earlier = [index for index, name in enumerate(names) if is_earlier_years(name)]
        if labels := [index for index in labels if index not in earlier]:
            return Layout(row, labels[-1], years, turned=True)
    return None


def _is_interval(text: str) -> bool:
    return interval_start(text) is not None


def _runs_down(grid: Grid, row: int, label_column: int, columns: list[int]) -> bool:
    """With years on both sides, those of payment are the later ones."""
    rows = grid.rows_below(row)[:_SEARCHED_ROWS]

    def years(texts: Sequence[str]) -> np.ndarray:
        found = [re.search(r"(19|2[01])\d\d", text) for text in texts]
        return np.array([int(year[0]) if year else np.nan for year in found])

    lead = np.subtract.outer(
        years(grid.cells(rows, label_column).strings().tolist()),
        years(grid.cells(row, columns).strings().tolist()),
    )
    paid = (
        grid.cells(rows, columns).where(lambda text: re.search("[1-9]", text)).reshape(lead.shape)
    )
    return bool((paid & (lead > 0)).sum() > (paid & (lead < 0)).sum())


def find_blocks(sheet: Sheet, layout: Layout, labels: Mapping[str, int]) -> list[Block]:
    """The triangles under the header. `labels` has the columns of names, by key."""
    first = layout.amount_columns[0]
    names = [labels[key] for key in ("company", "segment") if key in labels]
    below = sheet.grid.rows_below(layout.header_row)
    top = sheet.grid.cells(below[:3], layout.label_column).strings()
    plain_years = not layout.turned and any(map(PLAIN_YEAR.fullmatch, top))
    rows = body_rows(
        sheet,
        layout.header_row,
        [layout.label_column, first] if plain_years else layout.amount_columns,
        amounts=layout.amount_columns,
        keys=[layout.label_column, *(at for key, at in labels.items() if key != "ultimate")],
        fill_down=names,
    )
    grid = sheet.grid
    is_label = is_age if layout.turned else is_claim_year
    labelled = grid.cells(rows, layout.label_column).where(is_label)
    if labelled.all():
        return [Block("", rows.tolist())]
    blocks: list[Block] = []
    heading: list[str] = []
    factors, left_out = False, []
    header = grid.row(layout.header_row)
    for row, is_data in zip(rows.tolist(), labelled.tolist(), strict=True):
        if is_data:
            if heading or factors or not blocks:
                blocks.append(Block(" ".join(heading), factors=factors))
            blocks[-1].rows.append(row)
            heading, factors = [], False
            continue
        cells = grid.row(row)
        words = " ".join(filter(None, cells[:first]))
        across = [cells[column] for column in layout.amount_columns if cells[column]]
        if not any(read_number(cell).is_number or _is_interval(cell) for cell in across):
            if across != [header[column] for column in layout.amount_columns][: len(across)]:
                words = " ".join([words, *across]).strip()
            heading += [words] * (words != " ".join(filter(None, header[:first])))
        elif all(map(_is_interval, across)):
            factors = True
        elif across == [header[column] for column in layout.amount_columns][: len(across)]:
            heading += [word for word in cells[:first] if word and word not in header]
        elif not words and _are_factors(sheet, layout, row, rows[labelled]):
            left_out.append(" ".join(across))
        elif _account_for_row(sheet, layout, row, words):
            left_out.append(words)
    _note_left_out(sheet, left_out)
    return _paid_blocks(sheet, layout, blocks)


def _are_factors(sheet: Sheet, layout: Layout, row: int, data: Indices) -> bool:
    """Whether a row below the triangle holds numbers near 1, which its amounts are far from."""
    if not data.size or row < data[-1]:
        return False
    rows = np.append(data[-_SEARCHED_ROWS:], row)
    values = np.column_stack([quiet_numbers(sheet, rows, at) for at in layout.amount_columns])
    own, amounts = values[-1][~np.isnan(values[-1])], values[:-1][values[:-1] > 0]
    near_one = (own % 1).any() and own.min() >= 0.5 and own.max() <= _LARGEST_FACTOR
    return bool(near_one and amounts.size and np.median(amounts) > 20 * own.max())


def _account_for_row(sheet: Sheet, layout: Layout, row: int, words: str) -> bool:
    """Whether a row of numbers that has no year or age is known to be no part of the triangle."""
    label = sheet.grid.row(row)[layout.label_column]
    if is_earlier_years(label):
        _question_earlier_years(sheet, label)
    elif accompanies_triangles(label or words):
        return True
    elif not words or _DAMAGED.search(label) or not label:
        message = _("Expected a year such as 2024, but found “{text}”.", text=abridged(label))
        if layout.turned:
            message = _("Expected an age such as 12, but found “{text}”.", text=abridged(label))
        name = sheet.grid.row(layout.header_row)[layout.label_column]
        sheet.problem(message, row=row + 1, column=name or column_letters(layout.label_column))
    else:
        cause = _(
            "The row “{text}” has numbers, but no year or age, so it was left out.",
            text=abridged(words),
        )
        sheet.doubt(f"row:{words}", cause)
    return False


def _question_earlier_years(sheet: Sheet, label: str) -> None:
    cause = _(
        "“{text}” names no year, so it was left out. Unpaid claims that are estimated from the "
        "triangle have nothing for those years.",
        text=label,
    )
    sheet.doubt("years:earlier", cause)


def _paid_blocks(sheet: Sheet, layout: Layout, blocks: list[Block]) -> list[Block]:
    """Without the factors, or the other views of claims whose cumulative payments are there."""
    if len(blocks) > 1 and not blocks[0].heading:
        blocks[0].heading = _heading_above(sheet.grid, layout)
    amounts = [block for block in blocks if not (block.factors or speaks_of_factors(block.heading))]
    kept = [block for block in amounts if not other_than_paid([block.heading])] or amounts or blocks
    kept = [block for block in kept if not is_derived(block.heading)] or kept
    _note_left_out(sheet, [b.heading or str(b.rows[0] + 1) for b in blocks if b not in kept])
    return kept


def _heading_above(grid: Grid, layout: Layout) -> str:
    above = grid.used_rows[grid.used_rows < layout.header_row][-1:].tolist()
    cells = grid.row(above[0]) if above else grid.row(layout.header_row)[: layout.amount_columns[0]]
    return " ".join(filter(None, cells))


def _note_left_out(sheet: Sheet, names: list[str]) -> None:
    if names:
        listed = [abridged(name) for name in dict.fromkeys(names)][:30]
        sheet.note(_("{file}: these were left out: {names}.", file=sheet.name, names=listed))


def account_for_columns(sheet: Sheet, layout: Layout, rows: Indices, known: set[int]) -> None:
    """Report the other columns, so that one whose age cannot be read is not silently dropped."""
    names, amounts = sheet.grid.row(layout.header_row), layout.amount_columns
    unknown = []
    for column, name in enumerate(names):
        if column in {*known, *amounts, layout.label_column}:
            continue
        if not sheet.grid.filled[rows, column].any():
            continue
        if layout.turned and is_earlier_years(name):
            _question_earlier_years(sheet, name)
        elif accompanies_triangles(name) or _is_interval(name):
            sheet.note(_("{file}: the column “{name}” was left out.", file=sheet.name, name=name))
        elif column > layout.label_column and (
            amounts[0] < column < amounts[-1] or is_blank(name) or _DAMAGED.search(name)
        ):
            message = _("Expected an age such as 12 as this column's header.")
            if layout.turned:
                message = _("Expected a year such as 2024 as this column's header.")
            sheet.problem(message, row=layout.header_row + 1, column=name or column_letters(column))
        elif name:
            sheet.note(_("{file}: the column “{name}” was left out.", file=sheet.name, name=name))
            unknown.append(column)
    question_unused(sheet, rows, names, amounts, unknown)
