"""The term that maximises the liability (2320.22, .23, .27), and the floor that results.

One term serves every scenario: it is the month to which the CTE of the cash flows is highest. A
term of zero counts no cash flow, so the liability is never negative.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from simulations.context import split
from simulations.stochastic.cte import Distribution

_ROWS_SORTED_AT_ONCE = 32


@dataclass(frozen=True)
class AtTerm:
    term: int
    liabilities: Floats
    value: float
    standard_error: float = 0.0
    # The net revenue in the term's extension for hedges, which is added back.
    withheld: float = 0.0


class Terms:
    """`values[t, scenario]` is the present value of the net outflows up to time t, from 0.

    `hedges` is what the hedges add to each scenario's liability, the last expiring at `expiry`.
    """

    def __init__(
        self, values: Floats, levels: Sequence[float], hedges: Floats | None = None, expiry: int = 0
    ) -> None:
        self.values, self.expiry = values, expiry
        self.hedges = np.zeros(values.shape[1]) if hedges is None else hedges
        self.unhedged = _cte_by_row(values, 0.0, levels)
        self.hedged = _cte_by_row(values, self.hedges, levels) if expiry else self.unhedged

    @property
    def last(self) -> int:
        return len(self.values) - 1

    def whole_projection(self) -> Floats:
        return self.values[-1] + self.hedges

    def highest(self, level: float, earliest: int = 0) -> AtTerm:
        """The highest liability among the terms from `earliest`, with no floor.

        Hedges extend the term to their expiry, but the extension may take credit for no more net
        revenue than an unhedged position would (2320.23).
        """
        earliest = min(earliest, self.last)
        start, unhedged = max(earliest, self.expiry), self.unhedged[level]
        term = start + int(self.hedged[level][start:].argmax())
        withheld = float(unhedged[earliest:].max() - unhedged[start:].max())
        liabilities = self.values[term] + self.hedges + withheld
        cte = Distribution(liabilities).cte(level)
        return AtTerm(
            term=term,
            liabilities=liabilities,
            value=cte.value,
            standard_error=cte.standard_error,
            withheld=withheld,
        )

    def floored(self, level: float) -> AtTerm:
        found = self.highest(level)
        return found if found.value > 0 else AtTerm(0, np.zeros(len(self.hedges)), 0.0)

    def recoverable(self, level: float, term: int) -> float:
        """How far the liability falls if its term must be at least `term` (2320.23, .24)."""
        return max(self.floored(level).value - self.highest(level, term).value, 0.0)


def tail_weights(liabilities: Floats, level: float) -> Floats:
    """Each scenario's weight in the CTE."""
    size = len(liabilities) * (100 - level) / 100
    weights = np.empty(len(liabilities))
    weights[np.argsort(-liabilities, kind="stable")] = np.clip(size - np.arange(len(weights)), 0, 1)
    return weights / size


def _cte_by_row(
    values: Floats, shift: Floats | float, levels: Sequence[float]
) -> dict[float, Floats]:
    count = values.shape[1]
    sizes = count * (100 - np.array(levels, dtype=float)) / 100
    whole = np.minimum(sizes.astype(np.int64), count - 1)
    found = np.empty((len(levels), len(values)))
    for block in split(len(values), _ROWS_SORTED_AT_ONCE):
        rows = slice(block.start, block.stop)
        descending = np.sort(values[rows] + shift)[:, ::-1]
        sums = np.cumsum(descending, axis=1)[:, whole] + (sizes - whole - 1) * descending[:, whole]
        found[:, rows] = (sums / sizes).T
    return dict(zip(levels, found, strict=True))
