"""Go from the opening inputs to the closing ones a move at a time, and keep what each changed."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from simulations.errors import InputError
from simulations.movement.steps import CODES, PLAIN
from simulations.movement.tree import Node
from simulations.movement.valuer import Valuer
from simulations.results import Table
from simulations.text import Text, _


@dataclass(frozen=True)
class Position:
    root: Node
    # Each part's rows among the segments valued together.
    rows: Mapping[str, Sequence[int]]


@dataclass(frozen=True, eq=False)
class Detail:
    table: Table
    # The row of the segment that it describes, or None if it concerns them all.
    row: int | None = None


@dataclass(frozen=True)
class Cause:
    code: str
    note: Text
    item: str = ""
    # Empty for the plain step of its code.
    label: Text = ""
    details: Sequence[Detail] = ()
    assumption_set: str = ""
    # By row, a note that replaces the usual one.
    notes: Mapping[int, Text] = field(default_factory=dict)

    @property
    def title(self) -> Text:
        return self.label or PLAIN.get(self.code) or CODES[self.code]


@dataclass(frozen=True, eq=False)
class Move:
    cause: Cause
    apply: Callable[[Position], Position]


@dataclass(frozen=True)
class Found:
    """A step of one part, with only the details of that part."""

    part: str
    cause: Cause
    amount: float


def jump(cause: Cause, to: Position) -> Move:
    return Move(cause, lambda _position: to)


def editing(cause: Cause, edit: Callable[[Node], Node]) -> Move:
    return Move(cause, lambda position: replace(position, root=edit(position.root)))


class Walk:
    """Each step starts where the last ended, so the steps add up to the whole."""

    def __init__(self, valuer: Valuer, start: Position) -> None:
        self.valuer, self.position = valuer, start
        self.found: list[Found] = []
        # Moves that could not be valued when their turn came, and wait for those that follow.
        self.unmade: list[Move] = []
        # Why the last position that could not be valued was refused.
        self.refusal: Text = ""

    def liabilities(self, position: Position) -> dict[str, float]:
        shares = self.valuer.shares(position.root)
        return {part: float(shares[list(rows)].sum()) for part, rows in position.rows.items()}

    def can_value(self, position: Position) -> bool:
        try:
            self.valuer.shares(position.root)
        except InputError as error:
            self.refused(error)
            return False
        return True

    def refused(self, error: InputError) -> None:
        self.refusal = error.problems[0].described()

    def attempt(self, *moves: Move) -> bool:
        """Make the moves as one step, unless half old and half new is no valid case."""
        reached = self.position
        for move in moves:
            reached = move.apply(reached)
        return self.reach(reached, [move.cause for move in moves])

    def reach(self, position: Position, causes: Sequence[Cause]) -> bool:
        if not self.can_value(position):
            return False
        cause = causes[0] if len(causes) == 1 else self._combined(causes)
        was, now = self.liabilities(self.position), self.liabilities(position)
        for part, rows in position.rows.items():
            self.record(part, cause, now[part] - was[part], rows)
        self.position = position
        return True

    def record(self, part: str, cause: Cause, amount: float, rows: Sequence[int]) -> None:
        details = [detail for detail in cause.details if detail.row is None or detail.row in rows]
        note = next((cause.notes[row] for row in rows if row in cause.notes), cause.note)
        self.found.append(Found(part, replace(cause, details=details, note=note), amount))

    def make(self, moves: Sequence[Move]) -> None:
        """Make each move alone if it can be, now or later, or else with one that it needs."""
        waiting: list[Move] = []
        for move in moves:
            if self.attempt(move):
                waiting = [other for other in waiting if not self.attempt(other)]
            elif partner := next((other for other in waiting if self.attempt(other, move)), None):
                waiting.remove(partner)
            else:
                waiting.append(move)
        self.unmade += waiting

    def _combined(self, causes: Sequence[Cause]) -> Cause:
        titles = [cause.title for cause in causes]
        note = _(
            "These could not be valued apart: {changes}. The inputs in between were refused: "
            "{reason}",
            changes=titles,
            reason=self.refusal,
        )
        details = [detail for cause in causes for detail in cause.details]
        if len({(cause.code, cause.assumption_set) for cause in causes}) > 1:
            return Cause("unexplained", note, details=details)
        item = "+".join(dict.fromkeys(cause.item for cause in causes))
        label = _("{labels}", labels=titles)
        return replace(causes[0], note=note, item=item, label=label, details=details, notes={})
