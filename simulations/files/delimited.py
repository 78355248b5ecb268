"""CSV, TSV and pasted cells: find the encoding and the delimiter, and split the text."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from simulations.arrays import Indices
from simulations.errors import InputError, Problem, refuse
from simulations.files import limits
from simulations.files.aligned import aligned_rows
from simulations.files.code_pages import decode_legacy
from simulations.files.grid import Grid, as_mask
from simulations.text import Text, _

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# In order of preference: a comma is the likeliest to be part of a value.
_DELIMITERS = "\t;|,"
_VALUE = re.compile(r"[-−+($ ]*\d[\d \xa0\u202f.,/-]*[%$) \xa0]*")
_SAMPLE_BYTES = 200_000
_SAMPLE_ROWS = 300
# Arrow calls Python for each row with an unusual number of cells. Past this many it is no quicker.
_MAX_ODD_ROWS = 2_000
_MAX_ODD_CELLS = 50_000
_NOT_A_TABLE = _("This is not a table. Expected a CSV, TSV, xlsx, xls or ods file.")


def read_delimited(
    content: bytes, name: str, encoding: str | None, note: Callable[[Text], None]
) -> Grid:
    content = to_utf8(content, name, encoding, note)
    if re.match(rb"\s*<(\?xml|!doctype|html|table|meta)", content, re.IGNORECASE):
        message = _(
            "This is a web page or an XML file. Open it in a spreadsheet, and save it as xlsx or "
            "CSV."
        )
        raise refuse(message, file=name)
    declared = re.match(rb'"?sep=([ -~\t])"?[,;\t]*(?=[\r\n])', content, re.IGNORECASE)
    if declared:
        content = content[declared.end() :]
    sample = content[:_SAMPLE_BYTES].decode(errors="ignore")
    ending = b"\n" if b"\n" in content else b"\r"
    lines = content.count(ending) + (not content.endswith(ending))
    limits.check_shape(lines, 1, name)
    try:
        delimiter = declared[1].decode() if declared else _find_delimiter(sample)
        grid = None
        if not declared and delimiter != " " and aligned_rows(sample.rpartition("\n")[0]):
            grid = _split_aligned(content.decode(), name)
        # Arrow does not see a quote that follows a space.
        elif len(content) > _SAMPLE_BYTES and f'{delimiter} "' not in sample:
            widths = Counter(len(row) or 1 for row in _split(sample, delimiter, _SAMPLE_ROWS))
            width = widths.most_common(1)[0][0]
            limits.check_shape(lines, width, name)
            grid = _split_large(content, name, delimiter, width)
        if grid is None:
            rows = _split(content.decode(), delimiter)
            _check_lengths(np.fromiter(map(len, rows), np.intp, len(rows)), name)
            grid = Grid.from_rows(rows, delimiter=delimiter)
    except (csv.Error, ValueError):
        message = _("The text cannot be split into cells. Look for a quote that is not closed.")
        raise refuse(message, file=name) from None
    if grid.height != lines:
        _refuse_swallowed_rows(grid, name)
    return grid


def to_utf8(content: bytes, name: str, encoding: str | None, note: Callable[[Text], None]) -> bytes:
    """A byte-order mark settles the encoding, whatever the option says."""
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    head = content[:2_000]
    if not marked and encoding in (None, "utf-16") and head.count(0) > len(head) / 3:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if (marked or encoding) in (None, "utf-8") and _is_utf8(content):
        content = content.removeprefix(codecs.BOM_UTF8)
    else:
        content = _decode(content, name, marked or encoding, note).removeprefix("\ufeff").encode()
    if _is_not_text(content):
        raise refuse(_NOT_A_TABLE, file=name)
    return content


def _is_utf8(content: bytes) -> bool:
    offsets = pa.py_buffer(np.array([0, len(content)], dtype=np.int32))
    try:
        pa.StringArray.from_buffers(1, offsets, pa.py_buffer(content)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _decode(content: bytes, name: str, encoding: str | None, note: Callable[[Text], None]) -> str:
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            message = _("The text is not valid {encoding}.", encoding=encoding)
            raise refuse(message, file=name, key="encoding") from None
    if _is_not_text(content):
        raise refuse(_NOT_A_TABLE, file=name)
    return decode_legacy(content, name, note)


def _is_not_text(content: bytes) -> bool:
    return b"\0" in content or content.startswith(b"%PDF")


def _split(text: str, delimiter: str, count: int | None = None) -> list[list[str]]:
    lines = io.StringIO(text, newline="")
    return list(islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), count))


def _find_delimiter(sample: str) -> str:
    """Of the delimiters that split most rows, the one that leaves the most numbers whole."""
    sample = sample[: csv.field_size_limit()]
    splits = {
        delimiter: [row for row in _split(sample, delimiter, _SAMPLE_ROWS) if len(row) > 1]
        for delimiter in _DELIMITERS
    }
    most = max(map(len, splits.values()))
    if not most:
        widths = {len(line.split()) for line in sample.strip().splitlines()[:_SAMPLE_ROWS]}
        return " " if len(widths - {0}) == 1 else ","
    if sure := [delimiter for delimiter in _DELIMITERS[:-1] if len(splits[delimiter]) == most]:
        return sure[0]
    likely = [delimiter for delimiter, rows in splits.items() if 2 * len(rows) >= most]
    if len(likely) == 1:
        return likely[0]
    return max(
        likely,
        key=lambda d: sum(len(cell) for row in splits[d] for cell in row if _VALUE.fullmatch(cell)),
    )


def _split_aligned(text: str, name: str) -> Grid | None:
    if not (rows := aligned_rows(text)):
        return None
    _check_lengths(np.fromiter(map(len, rows), np.intp, len(rows)), name)
    return Grid.from_rows(rows, delimiter=" ")


def _split_large(content: bytes, name: str, delimiter: str, width: int) -> Grid | None:
    """Split with Arrow, then put back the titles and notes, whose width differs."""
    odd: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd[row.number - 1] = row.text
        return "skip" if len(odd) <= _MAX_ODD_ROWS else "error"

    names = [str(index) for index in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            # Arrow numbers the rows that it sets aside only when it reads on one thread.
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 22),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    rows = {index: _split(text, delimiter)[0] for index, text in odd.items()}
    lengths = np.full(len(table) + len(rows), width, dtype=np.intp)
    lengths[list(rows)] = [len(row) for row in rows.values()]
    _check_lengths(lengths, name)
    if len(rows) * lengths.max() > len(table) + _MAX_ODD_CELLS:
        return None
    pieces = []
    for index in range(lengths.max()):
        column = table.column(index) if index < width else pa.chunked_array([[""] * len(table)])
        start = 0
        for earlier, (position, row) in enumerate(rows.items()):
            pieces += column[start : position - earlier].chunks
            pieces.append(pa.array(row[index : index + 1] or [""]))
            start = position - earlier
        pieces += column[start:].chunks
    return Grid(pa.chunked_array(pieces), lengths, delimiter=delimiter)


def _check_lengths(lengths: Indices, name: str) -> None:
    """Refuse a file that would be too large once every row is padded to the longest."""
    width, cells = int(lengths.max(initial=0)), int(lengths.sum())
    limits.check_shape(len(lengths), width, name)
    if len(lengths) * width - cells > (most := limits.most_gaps(cells)):
        message = _(
            "This row has {count:count} cells, which leaves more than the limit of {limit:count} "
            "empty cells in the shorter rows. Remove any stray cells from it.",
            count=width,
            limit=most,
        )
        raise InputError(Problem(message, file=name, row=int(lengths.argmax()) + 1))


def _refuse_swallowed_rows(grid: Grid, name: str) -> None:
    """A quote that is not closed takes the rows below into one cell, where they would be lost."""
    for position in np.flatnonzero(as_mask(pc.match_substring_regex(grid.text, r"[\r\n]"))):
        row = int(position % grid.height)
        for line in grid.text[position].as_py().splitlines()[1:]:
            cells = line.split(grid.delimiter)
            if len(cells) >= max(2, grid.lengths[row] - 1) and any(map(_VALUE.fullmatch, cells)):
                message = _("A quote is not closed, so the rows below it are inside one cell.")
                raise InputError(Problem(message, file=name, row=row + 1))
