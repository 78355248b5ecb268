"""The risk-free rates of a block of scenarios, at every date and in every currency."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.arrays import Floats


@dataclass(frozen=True, eq=False)
class Rates:
    names: Sequence[str]
    # The home currency's par yields, as [date, scenario].
    short: Floats
    long: Floats
    # By currency: 1 plus the one-year forward rate, as [date, year ahead, scenario].
    growth: Sequence[Floats]

    def repeated(self, count: int) -> Rates:
        """One scenario, several times over."""
        return replace(
            self,
            names=list(self.names) * count,
            short=np.repeat(self.short, count, axis=-1),
            long=np.repeat(self.long, count, axis=-1),
            growth=[np.repeat(growth, count, axis=-1) for growth in self.growth],
        )
