"""Tell a table's rows from the totals, notes and repeated headers around them."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from simulations.arrays import Indices
from simulations.files.fill_down import fill_names_down
from simulations.files.grid import Grid, as_mask, buffers, unaccented
from simulations.files.headings import heading_rows
from simulations.files.numbers import is_blank, read_number
from simulations.files.sheet import Sheet, abridged
from simulations.files.totals import doubt_total, quiet_numbers, sum_rows
from simulations.files.unit_row import is_row_of_units, is_value, with_units
from simulations.text import _

__all__ = ["body_rows", "is_value", "with_units"]

_TOTAL = re.compile(r"(?:(?:grand|sub|sous)[\s-]?)?(?:totals?|totaux|sum|somme)\b(?: general)?")
_NOTE = re.compile(
    r"[#*†]|(?:sources?|notes?|nota|n\.?b|footnotes?|remarques?|renvois?|prepared|prepare|generated"
    r"|genere|exported|exporte|printed|imprime|end of|fin d[eu]|symbol legend|legende)\b"
)
# Labels of the summary rows that people put below a table: totals, averages and checks.
_SUMMARY = re.compile(
    r"\b(?:totals?|totaux|cumul|cumulative|cumulatif|ensemble|all years|check|controle|average|mean"
    r"|moyenne|median|mediane|min|max|minimum|maximum|count|nombre|n?pv|van|present value"
    r"|valeur actu\w+)\b"
)
_STATISTIC = re.compile(
    r"\b(?:number|rows|records|lignes|duration|duree|dates?|year end|units?|scale|rate|taux|factor"
    r"|facteur|page|version|run|id)s?\b"
)
_ERROR = re.compile(r"#(?:n/a|[a-z/0]+[!?])$")
_LONGEST_FOOTER = 200
_MOST_SUSPECTS = 1_000


def body_rows(
    sheet: Sheet,
    header_row: int,
    value_columns: Sequence[int],
    *,
    amounts: Sequence[int] = (),
    keys: Sequence[int] = (),
    fill_down: Sequence[int] = (),
    taken: Collection[int] = (),
    headed: bool = False,
) -> Indices:
    """The indices of the data rows below a header, or below -1 if there is none.

    `value_columns` hold numbers or dates. A row that might be data is kept, to be refused by name
    if it is not, and every row left out is noted. Totals are checked against the `amounts`, which
    they may sum by `keys` such as a year. The names in `fill_down` fill the blanks below them, in a
    new `sheet.grid`. What is outside these rows and the `taken` columns gives `sheet.stated`.
    A `headed` table may have headings between its records, which its reader does not use.
    """
    grid = sheet.grid
    rows = grid.rows_below(header_row)
    if not rows.size:
        return rows
    left_out = _inner_rows(sheet, header_row, rows, value_columns, check=not amounts)
    kept = np.delete(rows, np.searchsorted(rows, left_out)) if left_out else rows
    footer = _footer(sheet, kept, value_columns)
    left_out += kept[len(kept) - footer :].tolist()
    kept = kept[: len(kept) - footer]
    if amounts and kept.size and is_row_of_units(grid.row(int(kept[0])), amounts):
        kept = kept[1:]
    for column in fill_down if kept.size else ():
        kept = fill_names_down(sheet, kept, column)
    if headed and kept.size and (headings := heading_rows(sheet, kept)):
        left_out, kept = left_out + headings, kept[~np.isin(kept, headings)]
    if amounts and kept.size:
        header = grid.row(header_row) if header_row >= 0 else []
        notes = [row for row in left_out[-20:] if grid.row(row) != header]
        _question_notes(sheet, kept, notes, amounts)
    if amounts and (sums := sum_rows(sheet, kept, left_out, amounts, keys)):
        left_out, kept = left_out + sums, kept[~np.isin(kept, sums)]
    sheet.frame(header_row, kept, {*taken, *value_columns, *amounts, *keys})
    if left_out:
        first = min(left_out)
        sheet.note(
            _(
                "{file}: rows of totals or notes were left out ({rows}), starting with “{text}”.",
                file=sheet.name,
                rows=_("no. {rows}", rows=_spans(sorted(left_out))),
                text=abridged(next(filter(None, grid.row(first)))),
            )
        )
    if header_row >= 0 and grid.lengths[header_row] < grid.width:
        beyond = grid.filled[kept, grid.lengths[header_row] :].any(axis=1)
        message = _(
            "The row has more cells than the header. A value that holds “{delimiter}” must be in "
            "quotes.",
            delimiter=grid.delimiter,
        )
        sheet.faulty[kept[beyond]] = True
        for row in kept[beyond].tolist():
            sheet.problem(message, row=row + 1)
    return kept


def _question_notes(
    sheet: Sheet, rows: Indices, left_out: Sequence[int], amounts: Sequence[int]
) -> None:
    """A row such as "All later years" looks like a note, but its amount is not in the table."""
    for index in left_out:
        row = _Row.at(sheet.grid, index, amounts)
        known = (_TOTAL.match, _SUMMARY.search, _NOTE.match, _STATISTIC.search, is_value)
        if not row.values or any(test(row.label) for test in known):
            continue
        sample = np.append(rows[-200:], index)
        for column in amounts:
            *values, own = np.abs(np.nan_to_num(quiet_numbers(sheet, sample, column)))
            if own >= max(np.median(values) / 20, 10) and not math.isclose(own, sum(values)):
                cause = _(
                    "Row {row}, “{text}”, holds an amount but was left out as a note.",
                    row=index + 1,
                    text=abridged(next(filter(None, row.cells))),
                )
                sheet.doubt(f"row:{index + 1}", cause)
                break


@dataclass(frozen=True)
class _Row:
    """What a row looks like. `label` is the cell that names it, without case or accents."""

    index: int
    cells: list[str]
    label: str
    # How many of the value columns hold a value, and how many hold something else.
    values: int
    words: int
    # Whether its label is words in a column of values.
    misplaced: bool

    @classmethod
    def at(cls, grid: Grid, index: int, value_columns: Sequence[int]) -> _Row:
        cells = grid.row(index)
        used = np.flatnonzero(grid.filled[index]).tolist()
        # The columns may be in any order, so a total's label may follow its amount.
        start = next((c for c in used[:30] if not is_value(cells[c])), used[0])
        if not _TOTAL.match(unaccented(cells[start])):
            start = used[0]
        kinds = [is_value(cells[column]) for column in value_columns if cells[column]]
        misplaced = start in value_columns and not is_value(cells[start])
        return cls(
            index, cells, unaccented(cells[start]), sum(kinds), kinds.count(False), misplaced
        )


def _inner_rows(
    sheet: Sheet, header_row: int, rows: Indices, value_columns: Sequence[int], *, check: bool
) -> list[int]:
    """Totals, comments and repeated headers, wherever they are."""
    grid = sheet.grid
    header = grid.row(header_row) if header_row >= 0 else []
    usual = np.flatnonzero(grid.filled[rows[:1000]].mean(axis=0) > 0.5)
    found, totals = [], []
    for index in _suspects(grid, rows, next(filter(None, header), "")).tolist():
        row = _Row.at(grid, index, value_columns)
        if row.cells == header or (
            row.label.startswith("#")
            and (row.misplaced or not row.values)
            and not _ERROR.match(row.label)
        ):
            found.append(index)
        elif _TOTAL.match(row.label):
            # A record may be named "Total SA", but it has the dates and codes that a total lacks.
            incomplete = not grid.filled[index, usual].all()
            only_label = all(
                is_value(cell) or is_blank(cell) or unaccented(cell) == row.label
                for cell in row.cells
            )
            exact = _TOTAL.fullmatch(row.label.rstrip(" :"))
            if (
                row.misplaced
                or (
                    incomplete
                    and (exact or (only_label and row.values <= 1 + len(value_columns) // 2))
                )
                or (exact and len(value_columns) == 1)
            ) or (
                index in rows[-_LONGEST_FOOTER:]
                and only_label
                and _adds_up(sheet, rows[rows < index], row, value_columns)
            ):
                totals.append(row)
    if check and len(totals) == 1:
        parts = rows[(rows < totals[0].index) & ~np.isin(rows, found)]
        if (sums := _sums(sheet, parts, totals[0], value_columns)) and not any(sums):
            label = next(cell for cell in totals[0].cells if unaccented(cell) == totals[0].label)
            doubt_total(sheet, totals[0].index, label, left_out=True)
    return found + [row.index for row in totals]


def _suspects(grid: Grid, rows: Indices, first_header: str) -> Indices:
    """The rows that may be totals, comments or repeated headers. Vectorised, for large files."""
    leftmost = int(grid.filled[rows[0]].argmax())
    if not leftmost and grid.filled[rows, 0].all():
        first = grid.cells(rows, 0).text
    else:
        first = grid.text.take(grid.filled[rows].argmax(axis=1) * grid.height + rows)
    offsets, content = buffers(first)
    initials = np.isin(np.arange(256), list(b"#gGsStT"))[content[offsets[:-1]]]
    likely = pc.match_substring_regex(first.filter(initials), f"(?i)^(?:#|{_TOTAL.pattern})")
    repeated = as_mask(pc.equal(first, first_header))
    suspects = np.union1d(rows[initials][as_mask(likely)], rows[repeated])
    if len(suspects) > _MOST_SUSPECTS:
        # So many matches must be real names, such as #1042. Keep only the rows that lack a cell.
        counts = grid.filled[suspects].sum(axis=1)
        suspects = suspects[counts < np.median(counts)]
    last = grid.cells(rows[-_LONGEST_FOOTER:], np.arange(min(grid.width, 30)))
    totals = as_mask(pc.match_substring_regex(last.text, f"(?i)^{_TOTAL.pattern}"))
    return np.union1d(suspects, last.rows[totals.reshape(last.shape).any(axis=1)])


def _footer(sheet: Sheet, rows: Indices, value_columns: Sequence[int]) -> int:
    """How many of the last rows are notes."""
    count, after_gap, in_notes = 0, False, False
    for previous, row in pairwise(_last_rows(sheet.grid, rows, value_columns)):
        index = row.index
        after_gap = index > previous.index + 1 or (after_gap and count > 0)
        labelled = bool(_NOTE.match(row.label)) and not _ERROR.match(row.label)
        sentence = " " in row.label
        if row.values:
            is_note = (
                (
                    labelled
                    and (row.misplaced or ":" in row.label or 2 * row.values < len(value_columns))
                )
                or (row.misplaced and after_gap and sentence and not re.search(r"\d", row.label))
                or (row.misplaced and (in_notes or bool(_SUMMARY.search(row.label))))
                or (in_notes and row.values == 1 and any(cell.count(" ") > 2 for cell in row.cells))
                or (
                    not count
                    and index >= rows[-20:][0]
                    and _is_bare_total(
                        sheet, rows[: np.searchsorted(rows, index)], row, value_columns
                    )
                )
            )
        elif row.misplaced:
            is_note = labelled or after_gap or count > 0 or sentence or row.words == 1
        else:
            # A row straight below the data, with a name but no valid values, is a faulty record.
            is_note = labelled or after_gap or count > 0 or (sentence and not row.words)
        count = count + 1 if is_note else 0
        in_notes = is_note and (in_notes or labelled)
    return count


def _last_rows(grid: Grid, rows: Indices, value_columns: Sequence[int]) -> list[_Row]:
    """The rows that could be notes: those after the last three in a row that are full of values."""
    last: list[_Row] = []
    for index in rows[: -_LONGEST_FOOTER - 1 : -1].tolist():
        last.append(_Row.at(grid, index, value_columns))
        if len(last) >= 3 and all(row.values and not row.words for row in last[-3:]):
            break
    return last[::-1]


def _is_bare_total(sheet: Sheet, above: Indices, row: _Row, value_columns: Sequence[int]) -> bool:
    """Whether a row has no label, or one like "Portfolio total", and sums each column above."""
    label = unaccented(row.cells[sheet.grid.filled[above[0]].argmax()])
    if (label and not re.search(r"\btotal", label)) or len(above) < 2:
        return False
    sums = _sums(sheet, above, row, value_columns)
    return bool(sums) and all(sums)


def _adds_up(sheet: Sheet, above: Indices, row: _Row, value_columns: Sequence[int]) -> bool:
    """Whether the row is the total of those above.

    A row with every value filled may be a record such as "Total SA" that matches one sum by chance,
    so most of its sums must match.
    """
    sums = _sums(sheet, above, row, value_columns)
    full = row.values == len(value_columns)
    return len(above) > 1 and 2 * sum(sums) > len(sums) if full else any(sums)


def _sums(sheet: Sheet, above: Indices, row: _Row, value_columns: Sequence[int]) -> list[bool]:
    """For each number in the row, whether it is the sum of its column, allowing for rounding."""
    results = []
    for column in value_columns:
        if above.size and read_number(row.cells[column]).is_number:
            values = quiet_numbers(sheet, np.append(above, row.index), column)
            rounding = (
                0.005 if (values % 1 > 0).any() else 0.5 * (abs(values[-1]) > 100 * len(above))
            )
            results.append(
                math.isclose(np.nansum(values[:-1]), values[-1], abs_tol=rounding * len(above))
            )
    return results


def _spans(rows: Sequence[int]) -> list[str]:
    """Row numbers, with runs joined: 4, 9–12."""
    runs = np.split(np.array(rows) + 1, np.flatnonzero(np.diff(rows) > 1) + 1)
    spans = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:10]]
    return spans + ["…"] * (len(runs) > 10)
