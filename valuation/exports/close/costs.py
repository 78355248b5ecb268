"""What each change of assumptions cost, from the steps of the movement."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from simulations.text import Text, _
from valuation.exports.close.record import NOTHING, AssumptionChange, CloseRecord, Move
from valuation.exports.close.statements import steps_of

# The codes of the steps that say only that some of the movement is not understood.
NOT_EXPLAINED = ("unexplained", "pending")


@dataclass(frozen=True)
class Cost:
    # None for the steps that no new version accounts for.
    change: AssumptionChange | None
    steps: list[tuple[Text, float]]
    # Why the steps may not be the whole of it.
    caveats: Sequence[Text] = ()

    @property
    def title(self) -> Text:
        change = self.change
        if change is None:
            return _("Steps for assumptions that have no new version")
        new = _("{name}, version {version}", name=change.name, version=change.version)
        if change.old_version is None:
            return _("{new}, which the last close did not use", new=new)
        if change.old_name == change.name:
            return _("{new}, in place of version {old}", new=new, old=change.old_version)
        old = _("{name}, version {version}", name=change.old_name, version=change.old_version)
        return _("{new}, in place of {old}", new=new, old=old)


def costs_of(record: CloseRecord) -> list[Cost]:
    """Each step is counted once."""
    costs, rest = [], [move for move in record.moves if move.code not in NOT_EXPLAINED]
    for change in record.assumption_changes:
        own = [m for m in rest if m.assumption_set == change.name and m.segment in change.owners]
        rest = [move for move in rest if move not in own]
        costs.append(Cost(change, _steps(own), list(_caveats(record, change, own))))
    if others := [move for move in rest if move.assumption_set or move.code == "assumption"]:
        costs.append(Cost(None, _steps(others)))
    return costs


def _steps(moves: list[Move]) -> list[tuple[Text, float]]:
    return list(steps_of(m.model_copy(update={"heading": m.label}) for m in moves).values())


def _caveats(record: CloseRecord, change: AssumptionChange, own: list[Move]) -> Iterator[Text]:
    elsewhere = [f"{x.label} ({x.counted_under})" for x in change.settings if x.counted_under]
    if elsewhere:
        yield _(
            "The cost of these is within another step of the movement, and is not shown here: "
            "{settings}.",
            settings=elsewhere,
        )
    doubtful = [m.segment for m in unexplained(record)]
    doubtful += [
        one.number
        for one in record.segments
        if one.faults or not one.before or None in (one.opening, one.closing)
    ]
    if names := record.names([number for number in doubtful if number in change.owners]):
        yield _(
            "The cost is not fully known for {names}, whose movement is not fully analysed.",
            names=names,
        )
    elif not (own or elsewhere):
        yield _("The analysis of movement has no step for this change.")


def unexplained(record: CloseRecord) -> list[Move]:
    return [m for m in record.moves if m.code in NOT_EXPLAINED and abs(m.amount) > NOTHING]
