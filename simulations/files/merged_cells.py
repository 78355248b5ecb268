"""A value that is merged down several rows of a table belongs to each of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from simulations.arrays import Indices
from simulations.files.grid import as_mask, buffers
from simulations.files.marks import Merge


def covered_cells(
    merges: Sequence[Merge], text: pa.Array, source: NDArray[np.int32]
) -> Iterator[tuple[Merge, Indices]]:
    """Each merge in a table's body, and the blank rows that its value covers.

    `source` holds each cell's index in `text`. Only rows with figures in other columns count, so
    a title or a header that is merged down is not repeated.
    """
    height, width = source.shape
    inside = [merge for merge in merges if merge.top < height - 1 and merge.column < width]
    if not inside:
        return
    if sum(min(merge.bottom, height) - merge.top for merge in inside) > height * width:
        raise ValueError("Merged ranges overlap.")
    filled = (np.diff(buffers(text)[0]) > 0)[source]
    figures = as_mask(pc.match_substring_regex(text, r"^[-(]?\$? ?[1-9]|^-?0(?:$|[.,])"))[source]
    count = figures.sum(axis=1)
    for merge in inside:
        rows = np.arange(merge.top, min(merge.bottom + 1, height))
        is_data = count[rows] > figures[rows, merge.column]
        covered = rows[is_data & ~filled[rows, merge.column]]
        if filled[merge.top, merge.column] and is_data[0] and covered.size:
            yield merge, covered
