"""The steps from an opening liability to a closing one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from simulations.text import Message, Text, _, text_from_json, text_to_json

# In the order in which they are shown.
CODES: dict[str, Message] = {
    "interest": _("Interest"),
    "cash_flows": _("Expected cash flows"),
    "margins": _("Release of margins"),
    "new_business": _("New business"),
    "exits": _("Deaths, lapses and other exits against expected"),
    "data": _("Other data changes"),
    "assumption": _("Assumption changes"),
    "market": _("Market rates"),
    "assets": _("Assets and strategy"),
    "method": _("Method"),
    "unexplained": _("Unexplained"),
}
# The step with no item, where its code may have others beside it.
PLAIN: dict[str, Message] = {
    "data": _("Changes in policy, claim or cash flow data"),
    "market": _("Changes in curves and market data"),
    "assets": _("Changes in holdings and hedges"),
    "method": _("Changes in the choices made for the run"),
}
# The items of other data for policies that changed segment.
MOVED_OUT, MOVED_IN = "moved_out", "moved_in"
# What the opening valuation foresaw.
EXPECTED = ("interest", "cash_flows", "margins")


@dataclass(frozen=True)
class Step:
    part: str
    code: str
    # Tells apart the steps of one code. It is the same for the same change in any segment.
    item: str
    label: Text
    amount: float
    # The keys of its detail among the analysis's tables.
    tables: tuple[str, ...]
    # How the amount was found, or why it is unexplained.
    note: Text
    # For a change that a manager approved, whatever its code, the name of the set that holds it.
    assumption_set: str = ""

    def to_json(self) -> dict[str, Any]:
        return {name: text_to_json(value) for name, value in vars(self).items()}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Step:
        values = {name: text_from_json(value) for name, value in stored.items()}
        values["tables"] = tuple(values["tables"])
        return cls(**values)
