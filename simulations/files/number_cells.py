"""Cells as numbers, with the decimal mark settled for the whole column."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from simulations.arrays import Floats, Mask
from simulations.files.findings import BLANK_CELL, Complaint, Findings, question
from simulations.files.grid import Cells, Grid, as_mask, buffers, plain
from simulations.files.numbers import Mark, Written, is_blank, is_dash, read_number, shifted
from simulations.files.zipped_workbook import NO_VALUE
from simulations.text import Message, _
from simulations.units import LARGEST_AMOUNT

# Statistics Canada's mark for a month with no transactions.
_NO_TRANSACTIONS = re.compile(r"-99[ ,\xa0]?999([.,]0+)?")
_NO_RATE = pa.array(["", "na", "..", "-99999", "-99999.0", "-99999.00"])
_SAMPLE = 200
_WHOLE_BY_POINT = r"^-?([1-9]\d{0,2}\.\d{3}|\d+)$"
_STYLES = {
    "point": r"^-?\$?(\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?( ?%)?$",
    "comma": "^-?(\\d+|[1-9]\\d{0,2}([ \xa0\u202f]\\d{3})+)(,\\d+)?([ \xa0\u202f]?[$%])?$",
}


@dataclass(frozen=True)
class Numbers:
    """Cells as numbers. A percent sign is recorded, and not yet applied."""

    values: Floats
    percent: Mask
    # Each value as text that `float` reads, or null.
    text: pa.Array

    def shift(self, places: int, where: Mask) -> Floats:
        """Move the decimal point in the text, so that 4.1% is exactly what 0.041 is."""
        values = self.values
        if places and where.any():
            values, where = values.copy(), where & ~np.isnan(values)
            text = self.text.filter(where)
            try:
                moved = pc.binary_join_element_wise(text, f"e{places}", "")
                values[where] = moved.cast(pa.float64()).to_numpy()
            except pa.ArrowInvalid:  # Some have an exponent already.
                values[where] = [shifted(number, places) for number in text.to_pylist()]
        return values


def read_numbers(
    source: Findings,
    cells: Cells,
    *,
    blank: bool,
    money: bool = False,
    small: bool = False,
    skip: Mask | None = None,
    expected: Complaint | None = None,
    respell: Callable[[str], str] | None = None,
) -> Numbers:
    """`small` numbers, such as rates, have no thousands. Cells in `skip` are left out."""
    numbers = None if skip is not None and skip.any() else _read_plain(source, cells, small)
    if numbers is not None:
        empty = as_mask(numbers.text.is_null())
    else:
        texts, which = cells.distinct()
        if respell:
            texts = [respell(text) for text in texts]
        zero_dashes = money and not blank and any(map(is_dash, texts))
        if zero_dashes:
            source.note(
                _("{file}: a dash in place of an amount was read as zero.", file=source.name)
            )
            texts = ["0" if is_dash(text) else text for text in texts]
        if small:
            texts = ["" if _NO_TRANSACTIONS.fullmatch(text) else text for text in texts]
        numbers = _read_written(source, cells, texts, which, small)
        empty = np.array([is_blank(text) for text in texts], dtype=bool)[which]
    wrong = ~(np.abs(numbers.values) < LARGEST_AMOUNT) & ~empty
    values = numbers.values + 0.0  # A copy that can be written to, and has no negative zero.
    values[wrong] = np.nan
    source.reject(cells, empty & (not blank), BLANK_CELL)
    source.reject(cells, wrong if skip is None else wrong & ~skip, expected or _not_a_number)
    return Numbers(values, numbers.percent, numbers.text)


def _read_plain(source: Findings, cells: Cells, small: bool) -> Numbers | None:
    """The quick way, for cells that are all empty or all written in one regular style."""
    empty = pc.is_in(cells.text, _NO_RATE) if small else pc.equal(cells.text, "")
    text = pc.if_else(empty, None, cells.text) if pc.any(empty).as_py() else cells.text
    if source.options.decimal_mark == "comma":
        return _read_styled(source, cells, text)
    try:
        text[:_SAMPLE].cast(pa.float64())  # A cast that fails is slow, so try a few first.
        values = text.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return _read_styled(source, cells, text)
    if source.grid.delimiter == ";" and not small and _all_match(text, _WHOLE_BY_POINT):
        return None if pc.any(pc.match_substring(text, ".")).as_py() else _plain(values, text)
    return _plain(values, text)


def _plain(values: Floats, text: pa.Array) -> Numbers:
    return Numbers(values, np.zeros(len(values), dtype=bool), text)


def _all_match(text: pa.Array, pattern: str) -> bool:
    return all(
        pc.all(pc.match_substring_regex(part, pattern), min_count=0).as_py()
        for part in (text[:_SAMPLE], text)
    )


def _read_styled(source: Findings, cells: Cells, text: pa.Array) -> Numbers | None:
    """A long column in a spreadsheet's number, currency or percent format, without Python."""
    if len(text) <= _SAMPLE or cells.stored_numbers is not None:
        return None
    marks = {read_number(cell or "").mark for cell in text[:_SAMPLE].to_pylist()} - {None}
    mark = source.options.decimal_mark or (marks.pop() if len(marks) == 1 else None)
    if not mark or not _all_match(text, _STYLES[mark]):
        return None
    percent = as_mask(pc.ends_with(text, "%").fill_null(False))
    # Every byte that is not a digit, a minus or the decimal mark is decoration.
    offsets, content = buffers(text)
    written = content[offsets[0] : offsets[-1]]
    kept = np.isin(np.arange(256), list(b"0123456789-," if mark == "comma" else b"0123456789-."))[
        written
    ]
    ends = np.append(np.int32(0), np.cumsum(kept, dtype=np.int32))[offsets - offsets[0]]
    digits = written[kept].tobytes().replace(b",", b".")
    bare = pa.StringArray.from_buffers(len(text), pa.py_buffer(ends), pa.py_buffer(digits))
    text = pc.if_else(text.is_null(), None, bare)
    return Numbers(text.cast(pa.float64()).to_numpy(zero_copy_only=False), percent, text)


def _read_written(
    source: Findings, cells: Cells, texts: list[str], which: NDArray[np.intp], small: bool
) -> Numbers:
    written = [read_number(text) for text in texts]
    stored = cells.stored_numbers
    typed = np.ones(len(which), dtype=bool) if stored is None else ~stored
    counts = np.bincount(which[typed], minlength=len(texts))
    mark = source.options.decimal_mark or _decide_mark(
        source, cells, texts, written, counts, which, small
    )
    by_point = pa.array([number.point for number in written], pa.string()).take(which)
    text = by_point
    if mark == "comma":
        by_comma = pa.array([number.comma for number in written], pa.string()).take(which)
        text = pc.if_else(typed, by_comma, by_point)
    values = text.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return Numbers(values, np.array([n.percent for n in written], dtype=bool)[which], text)


def _decide_mark(
    source: Findings,
    cells: Cells,
    texts: list[str],
    written: list[Written],
    counts: NDArray[np.intp],
    which: NDArray[np.intp],
    small: bool,
) -> Mark:
    """The decimal mark, from the column's numbers or else the rest of the file. If neither, ask."""
    votes = {"point": 0, "comma": 0, None: 0}
    doubtful = None
    for index, (number, count) in enumerate(zip(written, counts.tolist(), strict=True)):
        votes[number.mark] += count
        if count and doubtful is None and not number.mark and number.point != number.comma:
            doubtful = index
    if votes["point"] or votes["comma"] or doubtful is None:
        return "comma" if votes["comma"] > votes["point"] else "point"
    example = texts[doubtful]
    if small or ("," not in example and source.grid.delimiter != ";"):
        return "comma" if "," in example else "point"
    if mark := _mark_of_style(texts) or _mark_of_file(source.grid):
        source.note(
            _(
                "{file}: “{text}” was read as {value:number}, going by the file's other numbers.",
                file=source.name,
                text=example,
                value=float(getattr(written[doubtful], mark)),
            )
        )
        return mark
    message = _(
        "“{text}” could have thousands or decimals.",
        text=example,
    )
    position, marks = int((which == doubtful).argmax()), ("point", "comma")
    source.ask(cells, position, question(message, "decimal_mark", marks), "decimal_mark", marks)
    return "point"


def _mark_of_style(texts: list[str]) -> Mark | None:
    """Commas separate thousands in $1,100, and in a column that has both 1,100 and 950.

    If the comma were the decimal mark, three fixed decimals would have written 950 as 950,000, and
    a format without fixed decimals would have written 1,100 as 1,1.
    """
    dollars = any(re.fullmatch(r"[-(]?\$[ (-]*\d+,\d{3}\)?", text) for text in texts)
    whole = any(re.fullmatch(r"[-(]?[1-9]\d{0,2}\)?", text) for text in texts)
    padded = any(re.search(r",\d\d0\)?$", text) for text in texts)
    return "point" if dollars or (whole and padded) else None


def _mark_of_file(grid: Grid) -> Mark | None:
    sample = grid.cells(grid.used_rows[:500], np.arange(min(grid.width, 100)))
    stored = sample.stored_numbers
    texts = (sample.text if stored is None else sample.text.filter(~stored)).to_pylist()
    marks = {read_number(text).mark for text in texts} - {None}
    return marks.pop() if len(marks) == 1 else None


def _not_a_number(text: str) -> Message:
    number = read_number(text)
    if text == NO_VALUE:
        return _("The formula was never calculated. Open the workbook and save it again.")
    if number.is_number and abs(number.value) >= LARGEST_AMOUNT:
        return _("“{text}” is too large.", text=text)
    if number.mark:
        return _("“{text}” does not have the decimal mark of the other numbers.", text=text)
    if plain(text) in ("nan", "inf", "infinity") or "∞" in text:
        return _("Expected a finite number, but found “{text}”.", text=text)
    return _("Expected a number, but found “{text}”.", text=text)
