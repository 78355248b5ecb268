"""The waterfall from one close to the next, and where any waterfall's axis is broken."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.spec import Axis, Chart, Series


def broken_span(levels: Sequence[float]) -> tuple[float, float] | None:
    """Steps are usually small beside a total, so the axis is cut just short of them.

    None if zero is among the levels, or so near that a cut would gain little.
    """
    low, high = min(levels), max(levels)
    room = (high - low) / 3
    if room and low > room:
        return low - room, high + room / 2
    return (low - room / 2, high + room) if room and high < -room else None


def waterfall_axis(axis: Axis, amounts: Sequence[float]) -> Axis:
    """`amounts` are the opening total, the changes and the closing total."""
    return replace(axis, span=broken_span([float(level) for level in accumulate(amounts[:-1])]))


def movement_chart(
    opening: float, steps: Sequence[tuple[Text, float]], closing: float, currency: str
) -> Chart:
    names = [_("Opening"), *(label for label, _amount in steps), _("Closing")]
    values = [opening, *(amount for _label, amount in steps), closing]
    measure = waterfall_axis(
        Axis(_("Liability, {currency}", currency=currency), Unit.MONEY), values
    )
    return Chart(
        "movement",
        _("From the last close to this one"),
        Axis("", Unit.TEXT),
        measure,
        [Series(measure.title, names, values, "waterfall")],
        caption=_("The axis does not start at zero.") if measure.span else "",
        wide=True,
    )
