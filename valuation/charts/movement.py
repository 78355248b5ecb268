"""The waterfall from one close to the next."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.spec import Axis, Chart, Series


def movement_chart(
    opening: float, steps: Sequence[tuple[Text, float]], closing: float, currency: str
) -> Chart:
    """The steps are usually small beside the liability, so the axis is cut just below them."""
    levels = list(accumulate((amount for _label, amount in steps), initial=opening))
    low, high = min(levels), max(levels)
    room = (high - low) / 3
    span = (low - room, high + room / 2) if room and (low > room or high < -room) else None
    names = [_("Opening"), *(label for label, _amount in steps), _("Closing")]
    values = [opening, *(amount for _label, amount in steps), closing]
    measure = Axis(_("Liability, {currency}", currency=currency), Unit.MONEY, span=span)
    return Chart(
        "movement",
        _("From the last close to this one"),
        Axis("", Unit.TEXT),
        measure,
        [Series(measure.title, names, values, "waterfall")],
        caption=_("The axis does not start at zero.") if span else "",
        wide=True,
    )
