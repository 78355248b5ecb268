"""The scenario editor's live charts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simulations.curves.curve import Curve
from simulations.scenarios.scenario import Scenario
from simulations.text import Message, _
from simulations.units import Unit
from valuation.charts.spec import Axis, Chart, Series

CURVE_YEAR, _LONGEST_TERM = 10, 30
_RATE = Axis(_("Rate"), Unit.RATE)


def _paths(scenarios: Sequence[Scenario], key: str, title: Message, y: Axis) -> Chart:
    lines = [Series(s.name, s.timeline.times, getattr(s, key)) for s in scenarios]
    return Chart(key, title, Axis(_("Year"), Unit.YEARS), y, lines)


def rate_charts(scenarios: Sequence[Scenario]) -> list[Chart]:
    return [
        _paths(scenarios, "long", _("Long rate by scenario"), _RATE),
        _paths(scenarios, "short", _("Short rate by scenario"), _RATE),
    ]


def curve_charts(scenarios: Sequence[Scenario], opening: Curve) -> list[Chart]:
    """A scenario that gives only a short and a long rate is drawn as two points, not a curve."""
    terms, lines = np.arange(1, _LONGEST_TERM + 1), []
    for s in scenarios:
        per_year = s.timeline.per_year
        step = CURVE_YEAR * per_year
        if s.par_yields:
            yields = s.par_yields(_LONGEST_TERM * per_year)[step, per_year - 1 :: per_year]
            lines.append(Series(s.name, terms, yields))
        else:
            lines.append(Series(s.name, [1, 20], [s.short[step], s.long[step]], "points"))
    lines.append(Series(_("Opening"), terms, opening.par(terms), "dashed", "muted"))
    title = _("Par yields in year {year:index}", year=CURVE_YEAR)
    share = Axis(_("Share"), Unit.RATE)
    return [
        Chart("curves", title, Axis(_("Term"), Unit.YEARS), _RATE, lines),
        _paths(scenarios, "spread_factor", _("Spreads, as a share of the opening ones"), share),
    ]
