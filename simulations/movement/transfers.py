"""Policies that changed segment within a file that several segments share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simulations.arrays import Floats, Integers, Mask
from simulations.files.table import Records


def _no_texts() -> NDArray[Any]:
    return np.array([], dtype=object)


@dataclass(frozen=True)
class Unread:
    """A file's rows that are in force under the segment names that were not read."""

    numbers: NDArray[Any] = field(default_factory=_no_texts)
    coverages: NDArray[Any] = field(default_factory=_no_texts)
    segments: NDArray[Any] = field(default_factory=_no_texts)
    count: Floats = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def beside(
        cls,
        records: Records,
        sought: NDArray[Any],
        in_force: Callable[[Records], Mask],
        coverages: Callable[[Records], NDArray[Any]],
    ) -> Unread:
        """Only those with a number that is sought."""
        others, split = records.passed_over, records.sheet.split
        if not (others and split):
            return cls()
        numbers = np.array(others["id"], dtype=object)
        kept = pd.Index(numbers).isin(sought)
        if not kept.any():
            return cls()
        kept &= in_force(others)
        segments = np.array(split.names, dtype=object)[split.which[~split.wanted]]
        return cls(numbers[kept], coverages(others)[kept], segments[kept], others["count"][kept])


def places_among(keys: NDArray[Any], there: NDArray[Any], own_side: NDArray[Any]) -> Integers:
    """Each key's position in `there`, the other file's unread rows, or -1.

    A key that its own file's unread rows have as often is another policy's, and has not moved.
    """
    found, own = (pd.Series(one, dtype=object).value_counts() for one in (there, own_side))
    gained = found.index[found > own.reindex(found.index, fill_value=0)]
    index = pd.Index(there)
    rows = np.flatnonzero(index.isin(gained) & ~index.duplicated())
    return np.append(rows, -1)[index[rows].get_indexer(pd.Index(keys))]
