"""Cash flows by group of contracts, and the position that one close hands to the next."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simulations.arrays import Floats

GROSS, CEDED = "gross", "ceded"
# The columns that identify a line of a book. `current` marks the open accident year's claims.
KEYS = ["portfolio", "group", "segment", "liability", "basis", "issue_year", "current"]


@dataclass(frozen=True)
class Book:
    """A row of `flows` for each row of `lines`, which holds keys and amounts.

    Gross flows are positive when paid, and ceded flows when recovered.
    """

    lines: pd.DataFrame
    times: Floats
    flows: Floats

    def __getitem__(self, column: str) -> Floats:
        return self.lines[column].to_numpy(dtype=np.float64)

    def where(self, **keys: object) -> Book:
        rows = np.ones(len(self.lines), dtype=bool)
        for key, value in keys.items():
            rows &= (self.lines[key] == value).to_numpy()
        return Book(self.lines[rows].reset_index(drop=True), self.times, self.flows[rows])

    def cohorts(self) -> set[tuple[str, int]]:
        """The liabilities and issue years, each of which has a locked-in curve."""
        return set(zip(self.lines["liability"], self.lines["issue_year"].tolist(), strict=True))

    def with_amounts(self, **amounts: NDArray[Any]) -> Book:
        return Book(self.lines.assign(**amounts), self.times, self.flows)


def joined(books: Sequence[Book]) -> Book:
    """One book on the times of all."""
    if len(books) == 1:
        return books[0]
    times = np.unique(np.concatenate([book.times for book in books]))
    lines = pd.concat([book.lines for book in books], ignore_index=True)
    flows, start = np.zeros((len(lines), len(times))), 0
    for book in books:
        flows[start : start + len(book.lines), np.searchsorted(times, book.times)] = book.flows
        start += len(book.lines)
    return Book(lines, times, flows)


@dataclass(frozen=True)
class DatedCurve:
    date: dt.date
    spots: Floats


@dataclass(frozen=True)
class Position:
    """Everything that the next close needs from this one.

    The book's amounts are `risk_adjustment`; `discounted` and `accumulated_oci`, as reported; and
    for the open accident year, `year_paid` and `year_unwinding` to date.
    """

    date: dt.date
    # The accounting choices that it was measured under, as codes. Empty if they are not known.
    methods: str
    book: Book
    # For each liability, the curves of recent closes in date order. The last is this close's.
    curves: Mapping[str, Sequence[DatedCurve]]
    # By liability and issue year.
    locked: Mapping[tuple[str, int], DatedCurve]
