"""What a server can learn of a file before it knows whose it is, or of what kind."""

from __future__ import annotations

import hashlib
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from simulations.context import Context
from simulations.errors import InputError, refuse
from simulations.files.excerpts import excerpt
from simulations.files.grid import buffers
from simulations.files.sheet import Sheet
from simulations.files.source import FileInput
from simulations.files.unit_words import currencies_in
from simulations.files.workbook import Workbook, is_workbook
from simulations.text import _

_LARGE_BYTES = 200_000
_SAMPLED_ROWS = 400


class Fit(IntEnum):
    NONE = 0
    # It may be of this kind, but does not read as it is.
    HEADERS = 1
    # It reads, or will once a question about it is answered.
    READS = 2


@dataclass(frozen=True)
class Found:
    fit: Fit
    # The rows of each segment that its column of segments names.
    segment_rows: dict[str, int] = field(default_factory=dict)
    # It fits only without the choice of columns that it was first tried with.
    afresh: bool = False


def sheets_in(content: bytes, name: str, most: int) -> list[str]:
    """A workbook's visible sheets that hold anything. Other files have none."""
    if not is_workbook(content):
        return []
    book = Workbook(content, name)
    if len(book.visible) > most:
        message = _("The workbook has more than the limit of {limit:count} sheets.", limit=most)
        raise refuse(message, file=name)
    return [sheet for sheet in book.visible if book.grid(sheet).used_rows.size]


class Survey:
    """One table, tried by several readers. It raises `InputError` if it cannot be opened."""

    def __init__(self, content: bytes, name: str, sheet: str | None) -> None:
        self.name = name
        self._content = self.sample = content
        opened = FileInput(file=name, sheet=sheet).open(Context(lambda name: content))
        self.grid = opened.grid
        if len(content) > _LARGE_BYTES and len(opened.grid.used_rows) > _SAMPLED_ROWS:
            # Most readers will refuse it, and its first rows are enough to show that.
            rows = np.arange(opened.grid.used_rows[_SAMPLED_ROWS])
            self.sample = excerpt(content, rows) or content

    def tried_as(self, file: FileInput) -> Found:
        found = self._tried(file, self.sample)
        if found.segment_rows and self.sample is not self._content:
            return Found(found.fit, self._tried(file, self._content).segment_rows)
        return found

    def _tried(self, file: FileInput, content: bytes) -> Found:
        context, problems = Context(lambda name: content, opened=[]), None
        try:
            file.preview(context)
        except InputError as error:
            problems = error.problems
        split = context.opened[-1].split if context.opened else None
        rows = split.counts if split else {}
        if problems is None:
            return Found(Fit.READS, rows)
        has_columns = bool(split) or file.has_columns(self.grid)
        only_asks = all(one.key and not one.key.startswith("columns") for one in problems)
        if has_columns and only_asks:
            return Found(Fit.READS, rows)
        return Found(Fit.HEADERS if has_columns or only_asks else Fit.NONE, rows)


def digest_of_cells(sheet: Sheet) -> str:
    """The same for two files that agree in every cell that was read, whatever else they hold."""
    grid, rows = sheet.grid, sheet.grid.used_rows
    if sheet.split and sheet.wanted and sheet.wanted.only:
        rows = np.append(max(sheet.stated.header_row, 0), sheet.split.rows[sheet.split.wanted])
    digest = hashlib.sha256()
    for column in range(grid.width):
        text = grid.cells(rows, column).text
        # A column with no text at all may have no buffer for it.
        with suppress(TypeError):
            offsets, content = buffers(text)
            digest.update(np.diff(offsets).tobytes())
            digest.update(content[offsets[0] : offsets[-1]].tobytes())
    return digest.hexdigest()


def currencies_stated(sheet: Sheet) -> list[str]:
    """By the headers of its amounts, or else by the text around them."""
    in_headers = [code for header in sheet.amount_headers for code in currencies_in(header)]
    return sorted(set(in_headers or sheet.stated.currencies | sheet.stated.currencies_of_rows))
