"""A Parquet file as a grid, so that the one table reader checks it like any other."""

from __future__ import annotations

import io

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from simulations.errors import refuse
from simulations.files import limits
from simulations.files.grid import Grid
from simulations.text import _


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1")


def read_parquet(content: bytes, name: str) -> Grid:
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        limits.check_shape(file.metadata.num_rows + 1, file.metadata.num_columns, name)
        table = file.read(use_threads=False)
        # A number is cast to the shortest text that reads back as the same number.
        pieces = [
            piece
            for header, column in zip(table.column_names, table.columns, strict=True)
            for piece in (pa.array([header]), *column.cast(pa.string()).fill_null("").chunks)
        ]
        text = pa.concat_arrays(pieces)
    except (pa.ArrowException, OSError) as error:
        message = _("This Parquet file cannot be read: {reason}", reason=str(error))
        raise refuse(message, file=name) from None
    return Grid(text, np.full(table.num_rows + 1, table.num_columns, dtype=np.intp))
