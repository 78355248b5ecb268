"""The user's own scenarios, given as rates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simulations.arrays import Floats
from simulations.curves.curve import Curve
from simulations.scenarios.scenario import Role, Scenario, Timeline


@dataclass(frozen=True, eq=False)
class GivenRates:
    """Annual effective par yields at increasing years. A spread factor may be NaN, for no node."""

    name: str
    years: Floats
    short: Floats
    long: Floats
    spread_factor: Floats

    def scenario(self, curve: Curve, timeline: Timeline, role: Role) -> Scenario:
        def path(values: Floats, opening: float) -> Floats:
            years, values = self.years[~np.isnan(values)], values[~np.isnan(values)]
            if not len(years) or years[0] > 0:
                years, values = np.append(0, years), np.append(opening, values)
            return np.append(opening, np.interp(timeline.times[1:], years, values))

        short, long = path(self.short, curve.short), path(self.long, curve.long)
        spread_factor = path(self.spread_factor, 1.0)
        return Scenario(self.name, self.name, role, timeline, short, long, spread_factor)
