"""Calibration criteria for stochastic risk-free rates, as bond-equivalent yields."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from simulations.text import Text, _

Rate = Literal["long", "short", "slope"]
RATE_NAMES = {"long": _("Long rate"), "short": _("Short rate"), "slope": _("Slope")}

# 209122, section 7, and 221065, 4.1.
SHORTEST_REVERSION_PERIOD = 14.5
# 221065, Annex A: this share of the dispersion must remain this many years later.
DISPERSION_KEPT, DISPERSION_YEARS = 0.5, 10


class Opening(NamedTuple):
    long: float
    short: float


class Point(NamedTuple):
    """One rate, a whole number of years after an opening curve."""

    rate: Rate
    horizon: int
    opening: Opening

    @property
    def start(self) -> float | None:
        """The opening value of this rate. The criteria give none for the slope."""
        return {"long": self.opening.long, "short": self.opening.short}.get(self.rate)


@dataclass(frozen=True)
class Criterion:
    point: Point
    percentile: float
    limit: float

    @property
    def side(self) -> int:
        """-1 if the percentile must be at most the limit, and 1 if it must be at least that."""
        return -1 if self.percentile < 50 else 1


@dataclass(frozen=True)
class MedianRange:
    point: Point
    low: float
    high: float


@dataclass(frozen=True)
class Criteria:
    title: Text
    percentiles: Sequence[Criterion]
    median: MedianRange | None = None
    shortest_reversion_period: float = SHORTEST_REVERSION_PERIOD
    # The CIA document, and its sections on percentiles and on mean reversion.
    document: str = ""
    cites: str = ""
    reversion_cites: str = ""

    @property
    def dispersion_kept(self) -> float:
        """Annex A's share is that of a 14.5-year period, and scales to any other."""
        return float(
            DISPERSION_KEPT ** (SHORTEST_REVERSION_PERIOD / self.shortest_reversion_period)
        )

    @property
    def central(self) -> Opening:
        """The opening rates that are followed furthest."""
        return max((c.point for c in self.percentiles), key=lambda point: point.horizon).opening


# The documents give three opening values of each rate. We pair them in order.
LOW, MIDDLE, HIGH = Opening(0.04, 0.02), Opening(0.0625, 0.045), Opening(0.09, 0.08)
_LONG_COLUMNS = [(years, start) for years in (2, 10) for start in (LOW, MIDDLE, HIGH)]
_LONG_COLUMNS.append((60, MIDDLE))


def _table(
    rate: Rate, columns: Sequence[tuple[int, Opening]], percent: Mapping[float, Sequence[float]]
) -> Iterator[Criterion]:
    for place, (horizon, opening) in enumerate(columns):
        for percentile, row in percent.items():
            yield Criterion(Point(rate, horizon, opening), percentile, round(row[place] / 100, 6))


CIA_2009 = Criteria(
    _("CIA 2009 criteria (209122)"),
    tuple(
        _table(
            "long",
            _LONG_COLUMNS,
            {
                2.5: (2.95, 4.40, 6.20, 2.50, 3.20, 4.00, 2.60),
                5: (3.10, 4.65, 6.55, 2.70, 3.50, 4.45, 2.95),
                10: (3.30, 4.95, 6.95, 3.00, 3.90, 5.00, 3.40),
                90: (5.05, 7.70, 10.70, 6.60, 9.05, 11.60, 10.00),
                95: (5.40, 8.15, 11.30, 7.45, 10.25, 12.80, 12.00),
                97.5: (5.70, 8.60, 11.80, 8.25, 11.40, 13.90, 13.50),
            },
        )
    ),
    MedianRange(Point("long", 60, MIDDLE), 0.05, 0.0675),
    document="209122",
    cites="209122, 4",
    reversion_cites="209122, 7",
)

CIA_2021 = Criteria(
    _("CIA 2021 criteria (221065)"),
    (
        *_table(
            "long",
            _LONG_COLUMNS,
            {
                2.5: (2.75, 4.35, 6.55, 2.05, 2.65, 3.90, 1.90),
                5: (2.90, 4.65, 6.90, 2.25, 3.05, 4.50, 2.20),
                10: (3.10, 4.95, 7.25, 2.55, 3.60, 5.20, 2.60),
                90: (5.20, 7.60, 10.45, 6.75, 9.05, 11.55, 10.00),
                95: (5.55, 8.00, 10.90, 7.75, 10.00, 12.70, 11.80),
                97.5: (5.85, 8.35, 11.35, 8.55, 10.90, 13.70, 13.15),
            },
        ),
        *_table(
            "short",
            [(2, LOW), (2, MIDDLE), (2, HIGH), (60, MIDDLE)],
            {
                2.5: (0.45, 1.20, 2.90, 0.60),
                5: (0.65, 1.55, 3.65, 0.75),
                10: (0.90, 2.10, 4.55, 0.80),
                90: (4.25, 7.50, 11.00, 9.95),
                95: (5.10, 8.35, 12.00, 11.90),
                97.5: (5.95, 9.10, 12.90, 13.65),
            },
        ),
        *_table("slope", [(60, MIDDLE)], {5: (-1.00,), 10: (-0.10,), 90: (2.50,), 95: (3.00,)}),
    ),
    document="221065",
    cites="221065, 4.1",
    reversion_cites="221065, 4.1",
)

PROMULGATED = {"cia-2009": CIA_2009, "cia-2021": CIA_2021}
