"""The base scenario and the nine prescribed ones (210059, 2330.09.1 and .18 to .29)."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from simulations.arrays import Floats
from simulations.curves.curve import Curve
from simulations.scenarios.ranges import Range, Ranges
from simulations.scenarios.scenario import ParYields, Role, Scenario, Timeline, forward_par_yields
from simulations.standards.scenarios import CIA_2010 as RULES
from simulations.text import _

TITLES = {
    "base": _("Base"),
    "1": _("1: fall to the lower bounds"),
    "2": _("2: rise to the upper bounds"),
    "3": _("3: long rate cycles, up first"),
    "4": _("4: long rate cycles, down first"),
    "5": _("5: both rates cycle, up first"),
    "6": _("6: both rates cycle, down first"),
    "7": _("7: 90% of base"),
    "8": _("8: 110% of base"),
    "9": _("9: current rates continue"),
}
UP, DOWN = 1, -1
# A start this close to a grid point, in grid steps, is on it: a bootstrapped 4% is not quite 4%.
_TIE_DECIMALS = 9


def prescribed_scenarios(curve: Curve, ranges: Ranges, timeline: Timeline) -> list[Scenario]:
    times, per_year = timeline.times, timeline.per_year
    years = np.arange(max(math.ceil(times[-1]), RULES.short_ratio_year) + 1)
    level = np.ones_like(times)

    @lru_cache(maxsize=2)
    def base(count: int) -> Floats:
        forwards = forward_par_yields(
            curve, np.minimum(times, RULES.forward_years), count, per_year
        )
        share = np.interp(times, [RULES.forward_years, RULES.ultimate_year], [0, 1])[:, None]
        return (1 - share) * forwards + share * ranges.ultimate

    def current(count: int) -> Floats:
        return forward_par_yields(curve, np.zeros_like(times), count, per_year)

    def whole_curve(name: str, par_yields: ParYields, share: float = 1.0) -> Scenario:
        factor = np.interp(times, [0, 1], [1, share])

        def scaled(count: int) -> Floats:
            return par_yields(count) * factor[:, None]

        role: Role = "base" if name == "base" else "prescribed"
        short, long = timeline.short_and_long(scaled)
        return Scenario(name, TITLES[name], role, timeline, short, long, factor, par_yields=scaled)

    def two_rates(name: str, short: Floats, long: Floats) -> Scenario:
        short, long = np.interp(times, years, short), np.interp(times, years, long)
        return Scenario(name, TITLES[name], "prescribed", timeline, short, long, level, graded=True)

    def to_bound(opening: float, share: float, bound: float) -> Floats:
        return np.interp(years, [0, 1, RULES.bound_year], [opening, share * opening, bound])

    short, long = curve.short, curve.long
    rising, falling = (long_cycle(long, ranges.long, way, len(years)) for way in (UP, DOWN))
    return [
        whole_curve("base", base),
        two_rates(
            "1",
            to_bound(short, RULES.fall, ranges.short.lower),
            to_bound(long, RULES.fall, ranges.long.lower),
        ),
        two_rates(
            "2",
            to_bound(short, RULES.rise, ranges.short.upper),
            to_bound(long, RULES.rise, ranges.long.upper),
        ),
        two_rates("3", short_following(short, rising), rising),
        two_rates("4", short_following(short, falling), falling),
        two_rates("5", short_cycle(short, rising, UP), rising),
        two_rates("6", short_cycle(short, falling, DOWN), falling),
        whole_curve("7", base, RULES.fall),
        whole_curve("8", base, RULES.rise),
        whole_curve("9", current),
    ]


def long_cycle(opening: float, bounds: Range, direction: int, count: int) -> Floats:
    """The long rate at `count` anniversaries, from the valuation date (2330.20 and .23)."""
    top = round((bounds.upper - bounds.lower) / RULES.cycle_step)
    place = round((opening - bounds.lower) / RULES.cycle_step, _TIE_DECIMALS)
    direction = _turned(place, direction, top)
    places = _cycle(_next_point(place, direction), direction, top, count - 1)
    return np.append(opening, np.round(bounds.lower + RULES.cycle_step * np.array(places), 12))


def short_following(opening: float, long: Floats) -> Floats:
    """The short rate moves evenly to its share of the long rate, and keeps it (2330.21)."""
    short, year = RULES.short_ratio * long, RULES.short_ratio_year
    short[: year + 1] = np.linspace(opening, short[year], year + 1)
    return short


def short_cycle(opening: float, long: Floats, direction: int) -> Floats:
    """The short rate as a cycling share of the long rate (2330.24 and .26)."""
    ratios, top = np.array(RULES.ratios), len(RULES.ratios) - 1
    # If the long rate is zero there is no ratio. Use 0, 1 or 2, by the sign of the short rate.
    ratio = opening / long[0] if abs(long[0]) > 1e-12 else 1 + np.sign(round(opening, 12))
    place = round((ratio - ratios[0]) / (ratios[1] - ratios[0]), _TIE_DECIMALS)
    first = min(max(_next_point(place, direction), 0), top)
    return np.append(opening, ratios[_cycle(first, direction, top, len(long) - 1)] * long[1:])


def _next_point(place: float, direction: int) -> int:
    return math.floor(place) + 1 if direction == UP else math.ceil(place) - 1


def _turned(place: float, direction: int, top: int) -> int:
    reached = place >= top if direction == UP else place <= 0
    return -direction if reached else direction


def _cycle(first: int, direction: int, top: int, count: int) -> list[int]:
    places = [first]
    while len(places) < count:
        direction = _turned(places[-1], direction, top)
        places.append(places[-1] + direction)
    return places
