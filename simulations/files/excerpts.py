"""Some rows of a large file, as a small file of the same format, with no cell parsed.

What a reader decides from a whole column, such as the order of dates, it may decide otherwise
from an excerpt. So whoever uses one must have a way to check the outcome.
"""

from __future__ import annotations

import io
import re
import zipfile
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from simulations.arrays import Indices
from simulations.files.delimited import to_utf8
from simulations.files.parquet import is_parquet
from simulations.files.workbook import is_workbook
from simulations.files.zipped_workbook import whole_rows

_CHUNK = 1 << 22
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_ROW = b'row r="'
_WHOLE_ROW = re.compile(rb'<(?:\w+:)?row r="([0-9]+)"(?:[^<>]*/>|.*?</(?:\w+:)?row>)', re.DOTALL)
_ADDRESS = re.compile(rb'(<(?:\w+:)?(?:c|row)\s[^<>]*?(?<=\s)r="[A-Z]*)[0-9]+')


def excerpt(content: bytes, rows: Indices) -> bytes | None:
    """A file with only `rows`, which ascend from 0, or None for xls and ods.

    `content` must have been read successfully before.
    """
    if is_parquet(content):
        return _of_parquet(content, rows)
    if not is_workbook(content):
        return _of_text(content, rows)
    return _of_xlsx(content, rows) if content.startswith(b"PK") else None


def _of_text(content: bytes, rows: Indices) -> bytes:
    if b"\0" in content[:2_000]:
        # In UTF-16, the byte of a line ending may be half of a letter.
        content = to_utf8(content, "", None, lambda note: None)
    ending = ord("\n" if b"\n" in content else "\r")
    starts, quotes = [np.zeros(1, np.intp)], 0
    for start in range(0, len(content), _CHUNK):
        chunk = np.frombuffer(memoryview(content)[start : start + _CHUNK], np.uint8)
        ends, marks = np.flatnonzero(chunk == ending), np.flatnonzero(chunk == ord('"'))
        # After an odd number of quotes, a line ends inside a cell.
        starts.append(start + 1 + ends[(quotes + np.searchsorted(marks, ends)) % 2 == 0])
        quotes += len(marks)
    edges = np.concatenate([*starts, [len(content)]])
    return b"".join(content[edges[row] : edges[row + 1]] for row in rows[rows < len(edges) - 1])


def _of_parquet(content: bytes, rows: Indices) -> bytes:
    file, sink = pyarrow.parquet.ParquetFile(pa.BufferReader(content)), io.BytesIO()
    # Row 0 is the header.
    batches, first = [], 1
    for batch in file.iter_batches(use_threads=False):
        batches.append(batch.take(rows[(rows >= first) & (rows < first + len(batch))] - first))
        first += len(batch)
    pyarrow.parquet.write_table(pa.Table.from_batches(batches, file.schema_arrow), sink)
    return sink.getvalue()


def _of_xlsx(content: bytes, rows: Indices) -> bytes | None:
    source, sink = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    if not any(map(_SHEET.fullmatch, source.namelist())):
        return None
    with zipfile.ZipFile(sink, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            with source.open(name) as part:
                target.writestr(
                    name, _of_sheet(part, rows) if _SHEET.fullmatch(name) else part.read()
                )
    return sink.getvalue()


def _of_sheet(sheet: IO[bytes], rows: Indices) -> bytes:
    """The rows that are kept get new numbers, so that no gaps are left between them."""
    kept = []
    for xml in whole_rows(sheet):
        first, last = _row_at(xml, xml.find(_ROW)), _row_at(xml, xml.rfind(_ROW))
        if not first or not last:
            kept.append(xml)
            continue
        kept.append(xml[: first.start()])
        start = first.start()
        for place in range(*np.searchsorted(rows, [int(first[1]) - 1, int(last[1])])):
            if row := _row_at(xml, xml.find(b'%s%d"' % (_ROW, rows[place] + 1), start)):
                kept.append(_ADDRESS.sub(rb"\g<1>%d" % (place + 1), row[0]))
                start = row.end()
        kept.append(xml[last.end() :])
    return b"".join(kept)


def _row_at(xml: bytes, position: int) -> re.Match[bytes] | None:
    """The whole row whose name and number were found at `position`."""
    return _WHOLE_ROW.match(xml, xml.rfind(b"<", 0, position)) if position > 0 else None
