"""A triangle's cells as rows of segment, basis, year and amount, whatever its layout."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simulations.arrays import Indices
from simulations.files.columns import FileColumn, find_header
from simulations.files.grid import Cells, Grid
from simulations.files.numbers import is_blank, is_dash, read_number
from simulations.files.sheet import Sheet, abridged
from simulations.files.table import read_records
from simulations.ifrs17.claims.claim_files import BASIS, SEGMENT, YEAR
from simulations.ifrs17.claims.claim_words import stated_basis, without_basis
from simulations.ifrs17.claims.claim_years import write_year_column, write_years
from simulations.ifrs17.claims.triangle_layout import (
    Block,
    Layout,
    account_for_columns,
    find_blocks,
)
from simulations.text import _

_COMPANY = FileColumn(
    "company",
    _("Company"),
    "text",
    ("grname", "insurer", "société", "assureur"),
    optional=True,
    fill_down=True,
)
_AGE = FileColumn(
    "age",
    _("Age"),
    "text",
    (
        *("development", "development year", "development lag", "development month", "dev", "lag"),
        *("development months", "development age", "development period", "age months", "months"),
        *("calendar year", "valuation date", "evaluation date", "développement", "mois"),
        *("année de développement", "année civile", "development quarter", "dev year", "dy"),
        *("dev month", "dev period", "payment year", "année de paiement", "date d'évaluation"),
    ),
)
_PAID = FileColumn(
    "paid",
    _("Paid"),
    "amount",
    (
        *("cumulative paid", "cumpaidloss", "incremental paid", "paid loss", "paid claims"),
        *("payé", "sinistres payés", "paiements", "payé cumulatif", "cumulative", "incremental"),
        *("values", "value", "amount", "montant"),
    ),
    blank=True,
    own_unit=True,
)
_ULTIMATE = FileColumn(
    "ultimate", _("Ultimate"), "amount", ("selected ultimate", "incurloss", "ultime"), optional=True
)
# Segments are compared with each other once their companies and ages are known.
_LABELS = (_COMPANY, replace(SEGMENT, group=False), BASIS, _ULTIMATE)
COLUMNS = (YEAR, _AGE, _PAID, *_LABELS)
_MOST_LABELS = 3


@dataclass(frozen=True)
class TriangleCells:
    # `company`, `segment`, `basis`, `year`, `paid`, `ultimate`, `row` and `dash`.
    frame: pd.DataFrame
    # The ages as written, and where each row of the frame finds its own.
    ages: Cells
    places: Indices
    # The header of the amounts, if they have one, and the other words that describe them.
    header: str
    words: Sequence[str]
    has_basis: bool


def long_cells(sheet: Sheet, year_end: int | None) -> TriangleCells:
    write_year_column(sheet, COLUMNS, year_end, developed=True)
    records = read_records(sheet, COLUMNS)
    keys = ("company", "segment", "basis", "year", "paid", "ultimate")
    paid = records.cells("paid")
    frame = pd.DataFrame({key: records[key] for key in keys})
    others = [records.cells(header) for header in records.other_headers]
    return TriangleCells(
        frame=frame.assign(row=records.rows, dash=paid.where(is_dash)),
        ages=records.cells("age"),
        places=np.arange(len(records)),
        header=paid.header,
        words=[*sheet.stated.texts, *_labels_in(others)],
        has_basis="basis" in records,
    )


def wide_cells(sheet: Sheet, layout: Layout, year_end: int | None) -> TriangleCells:
    names = sheet.grid.row(layout.header_row)
    header = find_header(Grid.from_rows([names]), _LABELS, sheet.options.columns)
    found = {key: at[0] for key, at in header.matches.items()} if header else {}
    found = {key: column for key, column in found.items() if column != layout.label_column}
    blocks = find_blocks(sheet, layout, found)
    rows = np.array([row for block in blocks for row in block.rows], dtype=np.intp)
    if not rows.size:
        raise sheet.refusal(_("The triangle has no amounts."))
    taken = {*found.values(), layout.label_column, *layout.amount_columns}
    sheet.frame(layout.header_row, rows, taken)
    account_for_columns(sheet, layout, rows, set(found.values()))

    def years_and_ages() -> tuple[Cells, Cells]:
        down = sheet.grid.cells(rows, layout.label_column, names)
        across = sheet.grid.cells(layout.header_row, layout.amount_columns, names)
        return (across, down) if layout.turned else (down, across)

    write_years(sheet, years_and_ages()[0], year_end, developed=True)
    grid, (written_years, written_ages) = sheet.grid, years_and_ages()
    years = sheet.years(written_years)
    sheet.reject(
        written_years,
        np.abs(years - 2050) > 150,
        lambda text: _("Expected a year such as 2024, but found “{text}”.", text=text),
    )
    labels = {key: grid.cells(rows, column, names) for key, column in found.items()}
    by_row = _by_row(sheet, labels, rows) | _by_heading(sheet, blocks, labels)
    block = grid.cells(rows, layout.amount_columns, names)
    paid = sheet.amounts(block, blank=True)
    sheet.raise_problems()
    row, column = (index.ravel() for index in np.indices(paid.shape))
    frame = pd.DataFrame({key: values[row] for key, values in by_row.items()}).assign(
        year=years[column if layout.turned else row].astype(np.int64),
        paid=paid.ravel(),
        dash=block.where(is_dash),
    )
    left = range(layout.amount_columns[0])
    others = [grid.cells(rows, column) for column in left if column not in taken]
    return TriangleCells(
        frame=frame,
        ages=written_ages,
        places=row if layout.turned else column,
        header="",
        words=[
            *_around(sheet, layout),
            names[layout.label_column],
            *(block.heading for block in blocks),
            *_labels_in(others),
        ],
        has_basis="basis" in labels or len(set(by_row["basis"])) > 1,
    )


def _around(sheet: Sheet, layout: Layout) -> list[str]:
    """The titles and notes, without the labels of rows and blocks that were left out."""
    grid = sheet.grid
    last = np.flatnonzero(grid.filled[:, layout.amount_columns].any(axis=1))[-1]
    inside = np.arange(layout.header_row + 1, last + 1)
    labels = set(grid.cells(inside, np.arange(layout.amount_columns[0])).distinct()[0])
    return [
        remark.text
        for remark in sheet.stated.remarks
        if remark.place == "title" or (remark.place != "row" and remark.text not in labels)
    ]


def _by_row(sheet: Sheet, labels: Mapping[str, Cells], rows: Indices) -> dict[str, NDArray[Any]]:
    by_row: dict[str, NDArray[Any]] = {"row": rows + 1}
    for key in ("company", "segment"):
        by_row[key] = labels[key].strings() if key in labels else np.full(len(rows), "")
    codes = np.zeros(len(rows), dtype=np.intp)
    if "basis" in labels:
        codes = np.maximum(sheet.codes(labels["basis"], BASIS.choices, blank=True), 0)
    by_row["basis"] = np.array(list(BASIS.choices))[codes]
    by_row["ultimate"] = np.full(len(rows), np.nan)
    if "ultimate" in labels:
        by_row["ultimate"] = sheet.amounts(labels["ultimate"], blank=True)
    return by_row


def _by_heading(
    sheet: Sheet, blocks: Sequence[Block], labels: Mapping[str, Cells]
) -> dict[str, NDArray[Any]]:
    """Where triangles lie one under another, each one's heading gives its basis and segment."""
    if len(blocks) < 2:
        return {}
    by_block: dict[str, list[str]] = {}
    names = [block.heading for block in blocks]
    if "basis" not in labels and any(map(stated_basis, names)):
        by_block["basis"] = [stated_basis(name) or "gross" for name in names]
        names = [without_basis(name) for name in names]
    if "segment" not in labels and "company" not in labels and len(set(names)) > 1:
        by_block["segment"] = names
        cause = _(
            "The file has several triangles, which were read as separate segments: {names}.",
            names=[abridged(name) for name in dict.fromkeys(names)][:30],
        )
        sheet.doubt("blocks", cause)
    sizes = [len(block.rows) for block in blocks]
    return {key: np.repeat(np.array(values), sizes) for key, values in by_block.items()}


def _labels_in(columns: Sequence[Cells]) -> list[str]:
    """A column that was not read may say the same thing on every row, such as "Incurred"."""
    texts = [[text for text in cells.distinct()[0] if not is_blank(text)] for cells in columns]
    few = [text for found in texts if len(found) <= _MOST_LABELS for text in found]
    return [text for text in few if not read_number(text).is_number]
