"""The opening assets, as the projection takes them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from simulations.arrays import Floats, Integers
from simulations.assets.pricing import Pools


class _Classes(Protocol):
    """Only the numbers of classes matter here, whichever regime's settings describe them."""

    @property
    def all(self) -> Sequence[object]: ...

    @property
    def non_fixed(self) -> Sequence[object]: ...


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Pools are in their class's currency. All else is in the home currency."""

    # By the number of the class.
    pools: Mapping[int, Pools]
    # The year of maturity of each sleeve, which is a set of pools that are sold together.
    sleeve_years: Integers
    cash: float
    # The market value of each class of equities or real estate.
    non_fixed: Floats
    # By class: the number of holdings, their book value, and their market value if every holding
    # has one.
    counts: Integers
    book: Floats
    quoted: Floats
    deferred_gains: float

    @classmethod
    def empty(cls, classes: _Classes) -> Portfolio:
        nothing = np.zeros(len(classes.all))
        return cls(
            pools={},
            sleeve_years=np.zeros(1, np.int64),
            cash=0.0,
            non_fixed=np.zeros(len(classes.non_fixed)),
            counts=nothing.astype(np.int64),
            book=nothing,
            quoted=nothing,
            deferred_gains=0.0,
        )

    @cached_property
    def statement_value(self) -> float:
        return float(self.book.sum()) + self.cash - self.deferred_gains
