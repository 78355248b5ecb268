"""The policies that were admitted, in the order in which they are projected."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Integers
from simulations.files.table import Records
from simulations.policies.assumptions import PolicyBasis
from simulations.policies.economy import YEARS
from simulations.policies.groups import Group
from simulations.policies.record import Policies


@dataclass(frozen=True)
class Block:
    """A file's policies, ready to project."""

    basis: PolicyBasis
    valuation_date: dt.date
    records: Records
    # By row of the file. A status is a position in `REASONS`, or `VALUED`.
    policies: Policies
    status: Integers
    product: Integers
    group: Integers
    groups: dict[int, Group]
    # The rows to value, sorted so that similar policies are neighbours and can share their rates.
    order: NDArray[np.intp]

    @property
    def months(self) -> int:
        """How many months can hold a cash flow."""
        left = 12 * self.policies.term[self.order] - self.policies.completed[self.order]
        return int(left.max()) + 1

    @cached_property
    def _varying(self) -> list[bool]:
        return [bool((column != column[0]).any()) for column in self.policies]

    def only(self, rows: NDArray[np.intp]) -> Block:
        groups = {code: self.groups[code] for code in self.group[rows].tolist()}
        return replace(self, order=rows, groups=groups)

    def runs(self, rows: NDArray[np.intp]) -> Iterator[tuple[Group, Policies]]:
        """Rows in `order`, cut wherever the group changes."""
        for run in np.split(rows, np.flatnonzero(np.diff(self.group[rows])) + 1):
            yield self.groups[self.group[run[0]]], self.policies.take(run, self._varying)


def projection_order(
    policies: Policies, group: Integers, valued: NDArray[np.intp]
) -> NDArray[np.intp]:
    # A month that has begun comes between those that have not.
    stage = policies.elapsed + policies.completed
    key = ((group * YEARS + policies.issue_age) * YEARS + policies.term) * 24 * YEARS + stage
    # The row number makes each key unique, so a quick unstable sort gives the stable order.
    return np.sort(key[valued] * len(group) + valued) % len(group)
