"""Charts across runs: official liabilities over time, and the change from one run to another."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Sequence

from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.spec import Axis, Chart, Series


def official_trend(points: Iterable[tuple[str, dt.date, float]]) -> Chart | None:
    """Each point is a line's name, a valuation date and the official liability."""
    lines: dict[str, list[tuple[dt.date, float]]] = {}
    for name, date, liability in sorted(points):
        lines.setdefault(name, []).append((date, liability))
    series = [
        Series(name, [date for date, _value in line], [value for _date, value in line])
        for name, line in lines.items()
    ]
    x, y = Axis(_("Valuation date"), Unit.DATE), Axis(_("Liability"), Unit.MONEY)
    title = _("Official liabilities over time")
    return Chart("official", title, x, y, series, wide=True) if series else None


def attribution_chart(bars: Sequence[tuple[Text, float]], measure: Axis) -> Chart:
    """The first and last bars are the two runs' figures, and those between are the changes."""
    names, values = zip(*bars, strict=True)
    return Chart(
        "attribution",
        _("What moved the figure"),
        Axis("", Unit.TEXT),
        measure,
        [Series(measure.title, names, values, "waterfall")],
        caption=_("Inputs are swapped from left to right, so each step includes those before it."),
        wide=True,
    )
