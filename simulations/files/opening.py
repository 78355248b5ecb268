"""From a file's name to the sheet that holds its table."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from simulations.context import Context
from simulations.errors import InputError, Problem, refuse
from simulations.files import limits
from simulations.files.delimited import read_delimited
from simulations.files.findings import ReadOptions, question
from simulations.files.grid import Grid, buffers, column_letters, plain
from simulations.files.names import with_joined_accents
from simulations.files.parquet import is_parquet, read_parquet
from simulations.files.sheet import Sheet
from simulations.files.shown_units import holds_notes, only_units, units_in_notes
from simulations.files.workbook import Workbook, is_workbook
from simulations.text import _

_WORTH_REPORTING_BYTES = 2_000_000
_SHARE_OF_OPENING = 0.4

# Whether a sheet looks like the table that is wanted.
Recognise = Callable[[Grid], bool]


def open_sheet(
    name: str, options: ReadOptions, context: Context, recognise: Recognise | None = None
) -> Sheet:
    content = context.read_file(name)
    limits.check_bytes(len(content), name)

    def progress(share: float) -> None:
        if len(content) > _WORTH_REPORTING_BYTES:
            context.progress(_("Reading {file}", file=name), share)

    progress(0.0)
    sheet_name, book = "", None
    if is_workbook(content):
        book = Workbook(content, name)
        sheet_name, grid = _choose_sheet(book, name, options.sheet, context, recognise)
    elif is_parquet(content):
        grid = read_parquet(content, name)
    else:
        grid = read_delimited(content, name, options.encoding, context.note)
    if not grid.used_rows.size:
        raise refuse(_("The file is empty."), file=name)
    _check_cell_sizes(grid, name)
    progress(_SHARE_OF_OPENING)
    sheet = Sheet(
        name,
        with_joined_accents(grid),
        options,
        context,
        lambda share: progress(_SHARE_OF_OPENING + (1 - _SHARE_OF_OPENING) * share),
        sheet_name,
    )
    if book:
        sheet.format_units = book.units.get(sheet_name, sheet.format_units)
        # A fault in a part that holds no data must not stop the reading.
        with suppress(InputError):
            sheet.said_elsewhere += only_units(book.comments())
        for notes in book.visible:
            if notes != sheet_name and holds_notes(notes):
                with suppress(InputError):
                    sheet.said_elsewhere += units_in_notes(book.grid(notes))
    return sheet


def _check_cell_sizes(grid: Grid, name: str) -> None:
    offsets = buffers(grid.text)[0]
    for column in range(grid.width):
        sizes = np.diff(offsets[column * grid.height : (column + 1) * grid.height + 1])
        if sizes.max() > limits.unless_accepted(limits.MAX_CELL_BYTES):
            message = _(
                "The cell holds more than the limit of {mb:count} MB of text.",
                mb=limits.MAX_CELL_BYTES / limits.MEGABYTE,
            )
            row = int(sizes.argmax()) + 1
            raise InputError(Problem(message, file=name, row=row, column=column_letters(column)))


def _choose_sheet(
    book: Workbook, name: str, wanted: str | None, context: Context, recognise: Recognise | None
) -> tuple[str, Grid]:
    context.offers["sheet"] = {sheet: sheet for sheet in book.names}
    if wanted:
        matches = [sheet for sheet in book.names if plain(sheet) == plain(wanted)]
        if wanted in book.names or len(matches) == 1:
            found = wanted if wanted in book.names else matches[0]
            return found, book.grid(found)
        message = question(_("There is no sheet “{sheet}”.", sheet=wanted), "sheet", book.names)
        raise InputError(Problem(message, file=name, key="sheet", choices=tuple(book.names)))
    used: list[str] = []
    likely: list[str] = []
    chosen = "", Grid.from_rows([])
    for sheet in book.visible:
        grid = book.grid(sheet)
        if grid.used_rows.size:
            used.append(sheet)
            if recognise and recognise(grid):
                likely.append(sheet)
            if sheet in likely or not likely:
                chosen = sheet, grid
    if len(used) > 1 and len(likely) != 1:
        message = question(_("The workbook has several sheets."), "sheet", used)
        raise InputError(Problem(message, file=name, key="sheet", choices=tuple(used)))
    if len(used) > 1:
        context.note(_("{file}: the sheet “{sheet}” was read.", file=name, sheet=likely[0]))
    return chosen
