"""A margin is there to raise a liability (210059, 2320.53), so one that lowers it fails."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from simulations.results import Check
from simulations.text import Message, Text, _


@dataclass(frozen=True)
class Effect:
    """What one margin does to one liability."""

    margin: Text
    place: Text
    without: float
    liability: float

    @property
    def change(self) -> float:
        return self.liability - self.without

    def described(self) -> Message:
        return _(
            "{margin}, from {without:money} to {liability:money} ({place})",
            margin=self.margin,
            without=self.without,
            liability=self.liability,
            place=self.place,
        )


def margins_check(effects: Sequence[Effect], rounding: float) -> Check:
    """It names each margin once, where it lowers a liability most."""
    lowered = sorted((one for one in effects if one.change < -rounding), key=lambda e: -e.change)
    worst = list({one.margin: one for one in lowered}.values())
    message = _("No margin lowers the liability.")
    if worst:
        message = _(
            "These margins lower a liability: {margins}. A margin should add a provision, so "
            "review them before relying on the result.",
            margins=[one.described() for one in worst],
        )
    title = _("No margin lowers a liability")
    return Check("margins_raise_liability", title, not worst, message, "210059, 2320.53")
