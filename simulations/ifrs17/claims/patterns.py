"""Payment patterns, and the payments that they make of an unpaid amount (222159, section 3)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Floats

Basis = Literal["gross", "ceded", "net"]
_NOTHING_LEFT = 1e-9


@dataclass(frozen=True, eq=False)
class Pattern:
    """The share of the ultimate amount paid by each age, in years. The last share is 1."""

    ages: Floats
    paid: Floats

    def paid_by(self, ages: Floats) -> Floats:
        """Payments are even within each development period."""
        return np.asarray(np.interp(ages, np.r_[0.0, self.ages], np.r_[0.0, self.paid]))

    def runoff(self, ages: Floats, edges: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """For claims of each age, the share of the unpaid amount that falls in each period.

        Each row adds up to 1. Where the pattern has nothing left to pay, which the second array
        marks, everything falls in the first period.
        """
        payments = np.diff(self.paid_by(ages[:, None] + edges), axis=1)
        remaining = payments.sum(axis=1)
        spent = np.abs(remaining) < _NOTHING_LEFT
        payments[spent] = 0.0
        payments[spent, 0] = remaining[spent] = 1.0
        return payments / remaining[:, None], spent


def with_tail(ages: Floats, paid: Floats, tail_years: int) -> Pattern:
    """Whatever is unpaid at the last age is paid evenly over the tail."""
    if abs(paid[-1] - 1) < _NOTHING_LEFT:
        return Pattern(ages, np.r_[paid[:-1], 1.0])
    return Pattern(np.r_[ages, ages[-1] + tail_years], np.r_[paid, 1.0])
