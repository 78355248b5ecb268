"""The one reader of tables with a header: declared columns in, typed arrays out."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from simulations.arrays import Indices, Mask
from simulations.files.accounting import account_for, summed_columns
from simulations.files.body import body_rows, is_value, with_units
from simulations.files.column_values import (
    WORD_TYPES,
    absent_column,
    check_limits,
    parse_column,
    texts_of,
    with_default,
)
from simulations.files.columns import FileColumn, Header, find_header
from simulations.files.findings import question
from simulations.files.grid import Cells, as_mask, column_letters, plain
from simulations.files.segment_column import MOST_NAMES, SEGMENT
from simulations.files.sheet import BLANK_CELL, Sheet, abridged
from simulations.files.titles import title_of, with_title_units
from simulations.text import Message, _

_MOST_ROWS_ACROSS = 50
_MOST_OFFERED = 200


# A column's array, or a function that makes it when it is first used.
_Values = NDArray[Any] | Callable[[], NDArray[Any]]


class Records:
    """A table's rows. `records[key]` is a column as an array.

    Text is an array of objects, a choice its code, a date `datetime64[D]`, yes or no a bool, and
    a whole number an int64 unless it can be blank. The rest are floats, with rates as decimals.
    """

    def __init__(
        self, sheet: Sheet, header: Header, indices: Indices, values: dict[str, _Values], title: str
    ) -> None:
        self.sheet = sheet
        self.title = title
        self._header = header
        self._indices = indices
        self._values = values
        # The columns that the reader has asked for, though it may not have declared them.
        self._fetched: set[int] = set()
        # The rows of the segments that were not chosen. Their cells have not been checked.
        self.passed_over: Records | None = None

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, key: str) -> NDArray[Any]:
        values = self._values[key]
        if callable(values):
            values = self._values[key] = values()
        return values

    def __contains__(self, key: str) -> bool:
        """Whether the file has the column. An absent one still has an array, of its default."""
        return key in self._header.matches

    @property
    def rows(self) -> Indices:
        """Each record's row number in the file."""
        return self._indices + 1

    @property
    def headers(self) -> list[str]:
        return [name for name in self._header.names if name]

    @property
    def other_headers(self) -> list[str]:
        """The headers of the columns that were not declared."""
        taken = {indices[0] for indices in self._header.matches.values()}
        return [name for i, name in enumerate(self._header.names) if name and i not in taken]

    def note_unused(self) -> None:
        """An optional column under a header that is not recognised must not vanish unremarked."""
        if names := [abridged(name) for name in self.other_headers[:30]]:
            file = self.sheet.name
            self.sheet.note(
                _("{file}: these columns were not used: {names}.", file=file, names=names)
            )

    def cells(self, name: str) -> Cells:
        """A column by its key or its header, for `.strings()` or one of the sheet's parsers."""
        names = self._header.names
        if name in self:
            return self._column(self._header.matches[name][0])
        found = [i for i, header in enumerate(names) if header == name] or [
            i for i, header in enumerate(names) if header and plain(header) == plain(name)
        ]
        if not found:
            raise self.sheet.refusal(_no_such_header(name, self.headers))
        return self._column(found[0])

    def _column(self, index: int) -> Cells:
        self._fetched.add(index)
        names = with_units(self.sheet.grid, self._header.row, self._header.names)[1]
        return self.sheet.grid.cells(self._indices, index, names)

    def take(self, rows: Mask | Indices) -> Records:
        rows = rows.copy()

        def part(key: str) -> NDArray[Any]:
            return self[key][rows]

        values: dict[str, _Values] = {key: partial(part, key) for key in self._values}
        taken = Records(self.sheet, self._header, self._indices[rows], values, self.title)
        taken._fetched, taken.passed_over = self._fetched, self.passed_over
        return taken

    def with_values(self, **arrays: NDArray[Any]) -> Records:
        """The same records, with these columns replaced or added."""
        changed = copy.copy(self)
        changed._values = self._values | arrays
        return changed

    def reject(
        self, where: Mask, key: str | None, message: Message | Callable[[int], Message]
    ) -> None:
        """Record a problem in each marked record. A function is given the record's position."""
        if not where.any():
            return
        if key is not None and key in self:
            self.sheet.reject(self.cells(key), where, message, by_position=True)
            return
        for position in np.flatnonzero(where).tolist():
            text = message(position) if callable(message) else message
            self.sheet.problem(text, row=int(self._indices[position]) + 1, column=key)

    def reject_duplicates(self, *keys: str, identity: NDArray[Any] | None = None) -> None:
        """Record each record that repeats an earlier one in all these columns, or in `identity`."""
        groups = np.zeros(len(self), dtype=np.int64)
        for values in [self[key] for key in keys] if identity is None else [identity]:
            codes = np.unique(values, return_inverse=True)[1]
            groups = np.unique(groups * len(self) + codes, return_inverse=True)[1]
        first = np.unique(groups, return_index=True)[1][groups]
        texts = [self.cells(key).text for key in keys if key in self]
        rows = self.rows
        self.reject(
            first != np.arange(len(self)),
            keys[-1],
            lambda i: _(
                "“{text}” is a duplicate of row {row}.",
                text=[abridged(text[i].as_py()) for text in texts],
                row=int(rows[first[i]]),
            ),
        )

    def raise_problems(self) -> None:
        self.sheet.raise_problems()


def read_records(
    sheet: Sheet, columns: Sequence[FileColumn], check: Callable[[Records], None] | None = None
) -> Records:
    """Read a table, or raise all of its problems together.

    `check` adds the caller's own with `Records.reject`. It sees only the rows that have none yet.
    """
    turn_if_across(sheet, columns)
    header = _locate(sheet, columns)
    present = [column for column in columns if column.key in header.matches]
    places = {column.key: header.matches[column.key][0] for column in present}
    header_row, names = with_units(sheet.grid, header.row, header.names)
    summed = [places[column.key] for column in summed_columns(present)]
    rows = body_rows(
        sheet,
        header_row,
        [places[c.key] for c in present if c.type not in WORD_TYPES],
        amounts=summed,
        keys=[places[c.key] for c in present if c.type not in ("amount", "rate", "proportion")],
        fill_down=[places[c.key] for c in present if c.fill_down],
        taken=places.values(),
        headed=bool(summed),
    )
    if not rows.size:
        raise sheet.refusal(_("The file has a header but no rows of data."))
    header = _choose_segments(sheet, header, header_row, rows)
    title = title_of(sheet.grid, header.row, int(rows[-1]))
    rates = [column for column in present if column.type == "rate"]
    names = with_title_units(sheet, title, names, {places[c.key]: c for c in rates})
    sheet.amount_headers = [names[index] for index in summed]
    cells = {key: sheet.grid.cells(rows, index, names) for key, index in places.items()}
    shared_unit = sheet.rate_columns(
        [(cells[c.key], c.may_be_blank) for c in rates],
        highest=min((c.highest_decimal for c in rates), default=0),
    )
    rates_read = {column.key: read for column, read in zip(rates, shared_unit, strict=True)}
    values: dict[str, _Values] = {}
    for done, column in enumerate(columns):
        sheet.progress(done / len(columns))
        if column.key not in cells:
            values[column.key] = partial(absent_column, column, len(rows))
        elif column.type in ("text", "period"):
            if not column.may_be_blank:
                sheet.reject(
                    cells[column.key], as_mask(pc.equal(cells[column.key].text, "")), BLANK_CELL
                )
            values[column.key] = partial(texts_of, column, cells[column.key])
        else:
            read = (
                rates_read[column.key]
                if column in rates
                else parse_column(sheet, column, cells[column.key])
            )
            check_limits(sheet, column, cells[column.key], read)
            values[column.key] = with_default(column, read)
    records = Records(sheet, header, rows, values, title)
    if sheet.passed_over is not None:
        # Every row was parsed, since a column shows its unit and its order of dates as a whole.
        own = ~sheet.passed_over[rows]
        others, records, rows = records.take(~own), records.take(own), rows[own]
        records.passed_over = others
    for column in present:
        if column.unique and (
            column.type != "text" or len(pc.unique(records.cells(column.key).text)) < len(rows)
        ):
            filled = sheet.grid.filled[rows, places[column.key]]
            records.take(filled & ~sheet.faulty[rows]).reject_duplicates(column.key)
    sound = records.take(~sheet.faulty[rows]) if sheet.problems else records
    if check and len(sound):
        check(sound)
    sheet.progress(1.0)
    sheet.raise_problems()
    account_for(
        sheet,
        rows,
        names,
        {places[c.key]: c for c in present},
        records.__getitem__,
        records._fetched | {found[0] for found in header.matches.values()},
    )
    return records


def _choose_segments(sheet: Sheet, header: Header, header_row: int, rows: Indices) -> Header:
    """Pass over the rows of other segments. The header then counts their column as read."""
    split = sheet.split = sheet.wanted.split(sheet, header, rows) if sheet.wanted else None
    if not (sheet.wanted and split):
        return header
    sheet.offers["only"] = {
        name: _("{name} (rows: {count:count})", name=name, count=count)
        for name, count in list(split.counts.items())[:MOST_NAMES]
    }
    if not sheet.wanted.only and SEGMENT not in sheet.options.columns:
        return header
    sheet.wanted.account_for(sheet, split)
    header = replace(header, matches={**header.matches, SEGMENT: [split.column]})
    sheet.passed_over = np.zeros(sheet.grid.height, dtype=bool)
    sheet.passed_over[rows[~split.wanted]] = True
    sheet.frame(header_row, rows, [found[0] for found in header.matches.values()])
    return header


def turn_if_across(sheet: Sheet, columns: Sequence[FileColumn]) -> None:
    """Make rows of a table whose names run down its first column, as years often run across."""
    grid, mapping = sheet.grid, sheet.options.columns
    if len(grid.used_rows) > _MOST_ROWS_ACROSS or grid.height > 10 * _MOST_ROWS_ACROSS:
        return
    down = find_header(grid, columns, mapping)
    if down and _is_data(down):
        down = None
    upright = down and down.has_all(columns) and not any(map(is_value, filter(None, down.names)))
    if upright and sum(column.required for column in columns) > 1:
        return
    turned = grid.turn()
    across = find_header(turned, columns, mapping)
    if (
        across
        and across.has_all(columns)
        and len(across.matches) > (len(down.matches) if down else 1)
    ):
        sheet.grid, sheet.faulty = turned, np.zeros(turned.height, dtype=bool)


def _is_data(header: Header) -> bool:
    """Whether a supposed header is data, as "Year, 1, 2, Total" is though it names two columns."""
    taken = {index for found in header.matches.values() for index in found}
    others = [name for i, name in enumerate(header.names) if name and i not in taken]
    return len(taken) == 2 and len(others) > 1 and all(map(is_value, others))


def _locate(sheet: Sheet, columns: Sequence[FileColumn]) -> Header:
    mapping = sheet.options.columns
    header = find_header(sheet.grid, columns, mapping) or _unrecognised_header(sheet, columns)
    names = [
        name or column_letters(i)
        for i, name in enumerate(header.names)
        if name or sheet.grid.filled[:, i].any()
    ]
    choices = tuple(dict.fromkeys(names))
    for column in columns:
        found = header.matches.get(column.key, ())
        key = f"columns.{column.key}"
        # Left blank, the option takes the header that was recognised.
        recognised = len(found) == 1 and column.key not in mapping
        sheet.offers[key] = (
            {"": header.names[found[0]] or column_letters(found[0])} if recognised else {}
        )
        sheet.offers[key] |= {name: name for name in choices[:_MOST_OFFERED]}
        if len(found) > 1:
            message = _(
                "More than one column could be “{name}”: {headers}. If they have one name, rename "
                "one.",
                name=column.label,
                headers=[header.names[index] for index in found],
            )
        elif not found and column.key in mapping:
            message = _("There is no column “{name}”.", name=mapping[column.key])
        elif not found and column.required:
            message = _("No column “{name}” was found.", name=column.label)
        else:
            continue
        sheet.problem(question(message, key, choices), key=key, choices=choices)
    below = sheet.grid.rows_below(header.row)[:20]
    sheet.offers["samples"] = {
        name or column_letters(index): ", ".join(
            [abridged(text, 20) for text in sheet.grid.cells(below, index).distinct()[0] if text][
                :3
            ]
        )
        for index, name in enumerate(header.names[:_MOST_OFFERED])
    }
    sheet.raise_problems()
    return header


def _unrecognised_header(sheet: Sheet, columns: Sequence[FileColumn]) -> Header:
    """With no known header, take the first of the widest rows. Two columns of values need none."""
    grid = sheet.grid
    rows = grid.used_rows[:200]
    row = int(rows[grid.filled[rows].sum(axis=1).argmax()])
    names = grid.row(row)
    used = [index for index, name in enumerate(names) if name]
    keys = [column.key for column in columns if column.required]
    if len(used) == len(keys) == 2 and all(is_value(names[index]) for index in used):
        sheet.note(
            _(
                "{file} has no header, so its columns were read as {names}.",
                file=sheet.name,
                names=keys,
            )
        )
        return Header(-1, [""] * grid.width, {key: [i] for key, i in zip(keys, used, strict=True)})
    return Header(row, names, {})


def _no_such_header(name: str, headers: Sequence[str]) -> Message:
    return _(
        "There is no column “{name}”. The headers are: {headers}.",
        name=name,
        headers=[abridged(header) for header in headers[:30]],
    )
