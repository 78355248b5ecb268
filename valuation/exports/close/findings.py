"""What the reproduction of a close finds, one subject at a time."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from simulations.text import Text, _
from valuation.exports.comparison import TOLERANCE, Agreement


def worst(agreements: Iterable[Agreement]) -> Agreement:
    return max(agreements, key=list(Agreement).index, default=Agreement.IDENTICAL)


@dataclass
class Finding:
    subject: Text
    agreement: Agreement = Agreement.IDENTICAL
    # Where it differs, and any remark that is no difference.
    lines: list[Text] = field(default_factory=list)

    def note(self, agreement: Agreement, *lines: Text) -> None:
        self.agreement = worst([self.agreement, agreement])
        self.lines += lines

    def differs(self, *lines: Text) -> None:
        self.note(Agreement.DIFFERENT, *lines)

    def compare(
        self, place: Text, stored: float | None, again: float | None, size: float = 0.0
    ) -> None:
        """A difference of two amounts is only as exact as they are, so give their `size`."""
        if stored == again:
            return
        if stored is not None and again is not None:
            allowed = TOLERANCE * max(abs(stored), abs(again), abs(size))
            if abs(stored - again) <= allowed:
                self.note(Agreement.WITHIN_TOLERANCE)
                return
        before, after = (_("nothing") if value is None else value for value in (stored, again))
        self.differs(_("{place}: {before} became {after}", place=place, before=before, after=after))
