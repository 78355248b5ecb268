"""A Parquet file as a grid, so that the one table reader checks it like any other."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from simulations.errors import refuse
from simulations.files import limits
from simulations.files.grid import Grid
from simulations.text import _

_DELTAS = {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"}


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1")


def read_parquet(content: bytes, name: str) -> Grid:
    allowance = limits.Allowance(len(content), name, parquet=True)
    try:
        metadata = pyarrow.parquet.read_metadata(pa.BufferReader(content))
        chunks = _chunks_by_column(metadata)
        _check_size(metadata, chunks, allowance)
        # A dictionary holds repeated text once, but Arrow cannot make one from these encodings.
        deltas = [n for n, own in enumerate(chunks) if any(_DELTAS & {*c.encodings} for c in own)]
        coded = [n for n in range(len(chunks)) if n not in deltas]
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content), read_dictionary=coded)
        if nested := [field.name for field in file.schema_arrow if field.type.num_fields]:
            message = _("The column “{name}” holds lists or records, not cells.", name=nested[0])
            raise refuse(message, file=name)
        for number in deltas:
            _count_in_batches(file, number, chunks[number], allowance)
        table = file.read(use_threads=False)
        pieces = []
        for number, header in enumerate(table.column_names):
            pieces.append(pa.array([header]))
            for chunk in table.column(number).chunks:
                pieces.append(_as_text(chunk, allowance if number in coded else None))
    except (pa.ArrowException, OSError) as error:
        message = _("This Parquet file cannot be read: {reason}", reason=str(error))
        raise refuse(message, file=name) from None
    lengths = np.full(table.num_rows + 1, table.num_columns, dtype=np.intp)
    del table
    return Grid(pa.chunked_array(pieces or [[]], pa.string()), lengths)


def _chunks_by_column(metadata: Any) -> list[list[Any]]:
    groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
    return [[group.column(number) for group in groups] for number in range(metadata.num_columns)]


def _check_size(metadata: Any, chunks: list[list[Any]], allowance: limits.Allowance) -> None:
    """From what the file says of itself, before any of it is unpacked."""
    counts = [max(metadata.num_rows, sum(chunk.num_values for chunk in own)) for own in chunks]
    limits.check_shape(metadata.num_rows + 1, len(chunks), allowance.name)
    allowance.add_cells(sum(counts))
    allowance.check_unpacked(sum(c.total_uncompressed_size for own in chunks for c in own))
    for number, count in enumerate(counts):
        column = metadata.schema.column(number)
        if column.physical_type == "FIXED_LEN_BYTE_ARRAY" and column.logical_type.type == "NONE":
            allowance.add_text(count * column.length)


def _count_in_batches(
    file: Any, number: int, chunks: list[Any], allowance: limits.Allowance
) -> None:
    """Count a column's text in batches small enough that no single batch can exceed the limit."""
    longest = max(chunk.total_uncompressed_size for chunk in chunks)
    size = max(allowance.most_text // max(longest, 1), 1)
    batches = file.reader.iter_batches(
        size, range(file.num_row_groups), column_indices=[number], use_threads=False
    )
    for batch in batches:
        allowance.add_text(batch.get_total_buffer_size())


def _as_text(values: pa.Array, allowance: limits.Allowance | None) -> pa.Array:
    """A number is cast to the shortest text that reads back as the same number."""
    indices = None
    if pa.types.is_dictionary(values.type):
        values, indices = values.dictionary, values.indices
    text = values.cast(pa.string())
    if allowance:
        lengths = pc.binary_length(text)
        allowance.add_text(
            pc.sum(lengths if indices is None else lengths.take(indices)).as_py() or 0
        )
    text = text if indices is None else text.take(indices)
    return text.fill_null("") if text.null_count else text
