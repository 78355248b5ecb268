"""A yield curve, and the rates that it implies at any date."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simulations.arrays import Floats
from simulations.curves.par import par_coupon
from simulations.curves.rates import Compounding, from_continuous, to_continuous

SHORT_TERM = 1
LONG_TERM = 20
# Terms such as 7/12 are not exact in binary.
TIME_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Curve:
    """Spot rates, linear between `terms` and flat outside them.

    Times are in years. Methods broadcast their arguments and return a float for floats. Rates come
    back annual effective unless another compounding is asked for.
    """

    terms: Floats
    rates: Floats
    compounding: Compounding = "annual"

    @classmethod
    def flat(cls, rate: float) -> Curve:
        return cls(np.array([1.0]), np.array([float(rate)]))

    @property
    def short(self) -> float:
        return float(self.par(SHORT_TERM))

    @property
    def long(self) -> float:
        return float(self.par(LONG_TERM))

    def discount(self, term: ArrayLike, start: ArrayLike = 0.0) -> Any:
        """The value at `start` of 1 paid `term` years later."""
        return np.exp(-self._growth(term, start))

    def spot(self, term: ArrayLike, compounding: Compounding = "annual") -> Any:
        return from_continuous(self._force(term), compounding)

    def forward(
        self, start: ArrayLike, term: ArrayLike = 1.0, compounding: Compounding = "annual"
    ) -> Any:
        """The rate from `start` for `term` years."""
        return from_continuous(self._growth(term, start) / np.asarray(term), compounding)

    def par(self, term: ArrayLike, start: ArrayLike = 0.0, frequency: int = 1) -> Any:
        """The yearly coupon rate, paid in `frequency` parts, of a bond issued at par at `start`."""
        term, start = np.broadcast_arrays(np.asarray(term, float), np.asarray(start, float))
        later = np.maximum(np.ceil(term * frequency - TIME_TOLERANCE) - 1, 0)
        stub = term - later / frequency
        annuity = np.zeros(term.shape)
        for coupon in range(1, int(later.max(initial=0)) + 1):
            annuity += (coupon <= later) * self.discount(stub + coupon / frequency, start)
        first, last = self.discount(stub, start), self.discount(term, start)
        return frequency * par_coupon(stub * frequency, first, annuity, last)

    def _force(self, term: ArrayLike) -> Any:
        quoted = np.interp(np.asarray(term, float), self.terms, self.rates)
        return to_continuous(quoted, self.compounding)

    def _growth(self, term: ArrayLike, start: ArrayLike) -> Any:
        end = np.add(start, term)
        return self._force(end) * end - self._force(start) * np.asarray(start)
