"""A valuation's deterministic scenarios as its result holds them: their names, and which bites."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulations.arrays import Floats
from simulations.calm.adoption import ROUNDING
from simulations.results import Result, Table
from simulations.scenarios.prescribed import TITLES
from simulations.scenarios.scenario import name_key
from simulations.text import Message, Text, _

_NICKNAMES = {
    "1": _("falling rates"),
    "2": _("rising rates"),
    "3": _("long rate cycling up first"),
    "4": _("long rate cycling down first"),
    "5": _("both rates cycling up first"),
    "6": _("both rates cycling down first"),
    "7": _("90% of base"),
    "8": _("110% of base"),
    "9": _("current rates"),
}
# Scenarios 1 and 2 head for their bounds, even from opening rates that are already beyond them.
_TO_BOUNDS = {"1": (-1, _("rates to the lower bounds")), "2": (1, _("rates to the upper bounds"))}


@dataclass(frozen=True)
class Scenarios:
    result: Result

    @classmethod
    def of(cls, result: Result) -> Scenarios | None:
        return cls(result) if "scenarios" in result.tables else None

    @property
    def table(self) -> Table:
        return self.result.tables["scenarios"]

    @cached_property
    def liabilities(self) -> dict[str, float]:
        return dict(zip(self.table["scenario"], self.table["liability"].tolist(), strict=True))

    @cached_property
    def names(self) -> list[str]:
        return list(self.liabilities)

    @cached_property
    def base(self) -> str | None:
        return next((name for name in self.names if name_key(name) == "base"), None)

    @cached_property
    def adopted(self) -> str | None:
        """None if a CTE was adopted."""
        if "adopted" not in self.table.columns:
            return None
        return next((row["scenario"] for row in self.table.rows() if row["adopted"]), None)

    @cached_property
    def highest(self) -> str:
        return max(self.names, key=self.liabilities.__getitem__)

    @cached_property
    def worst_prescribed(self) -> str | None:
        prescribed = filter(self.is_prescribed, self.names)
        return max(prescribed, key=self.liabilities.__getitem__, default=None)

    @cached_property
    def alike(self) -> bool:
        """Whether no scenario's liability differs from another's by more than rounding."""
        amounts = self.table["liability"]
        return bool(np.ptp(amounts) <= max(ROUNDING * np.abs(amounts).max(), 0.005))

    @cached_property
    def biting(self) -> str | None:
        """The one that sets the liability or, beside a CTE, the one that it is held against."""
        return None if self.alike else self.adopted or self.worst_prescribed or self.highest

    def is_prescribed(self, name: str) -> bool:
        """By its title, since a user's own scenario may also be called "1"."""
        return name in _NICKNAMES and self._stored_title(name) == TITLES[name]

    def _stored_title(self, name: str) -> Text:
        return self.table.columns["scenario"].labels.get(name, name)

    def path(self, name: str, rate: str) -> Floats:
        """By anniversary, from the valuation date."""
        rates = self.result.tables["rates"]
        return np.asarray(rates[rate][rates["scenario"] == name], dtype=float)

    def nickname(self, name: str) -> Text:
        if name in _TO_BOUNDS:
            way, otherwise = _TO_BOUNDS[name]
            paths = [self.path(name, rate) for rate in ("short", "long")]
            if any(way * (path[-1] - path[0]) <= 0 for path in paths):
                return otherwise
        return _NICKNAMES[name]

    def title(self, name: str) -> Text:
        """Such as "1 · falling rates". A caution in a stored title is kept."""
        if self.is_prescribed(name):
            return _("{name} · {nickname}", name=name, nickname=self.nickname(name))
        stored = self._stored_title(name)
        return _("Base") if name == self.base and not isinstance(stored, Message) else stored

    def legend(self, name: str) -> Text:
        """The title, kept short."""
        if self.is_prescribed(name) or name == self.base:
            return _("Base") if name == self.base else self.title(name)
        stored = self._stored_title(name)
        if not isinstance(stored, Message):
            return stored
        if "share" in stored.values:
            return _("{name} · spreads × {share:number}", name=name, share=stored.values["share"])
        return _("{name} · template", name=name) if "template" in stored.template else stored
