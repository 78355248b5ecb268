"""Everything that an export says about a close. A bundle keeps it as JSON."""

from __future__ import annotations

import datetime as dt
import hashlib
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import StrEnum
from typing import Annotated, Any, Literal

from pydantic import ConfigDict

from simulations.cases.kind import get_kind
from simulations.results import Result
from simulations.text import Text, _
from valuation.exports.manifest import Document

# Half a cent: a smaller amount is none.
NOTHING = 0.005


class _Outside:
    """Marks a field that the digest leaves out."""


# The application's own words, in the language of the export.
Wording = Annotated[str, _Outside]
Wordings = Annotated[tuple[str, ...], _Outside]


class Fact(Document):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid")


class Standing(StrEnum):
    INCOMPLETE = "incomplete"
    OUT_OF_DATE = "out_of_date"
    UNSIGNED = "unsigned"
    SIGNED = "signed"
    LOCKED = "locked"

    @property
    def label(self) -> Text:
        return {
            Standing.INCOMPLETE: _("DRAFT: incomplete, with no total"),
            Standing.OUT_OF_DATE: _("DRAFT: out of date, with no total"),
            Standing.UNSIGNED: _("DRAFT: not signed off, not locked"),
            Standing.SIGNED: _("DRAFT: signed off, not locked"),
            Standing.LOCKED: _("Signed off and locked"),
        }[self]


class Act(Fact):
    """Who decided something, when, and what they wrote."""

    by: str
    at: dt.datetime
    comment: str = ""


class Position(Fact):
    """One segment's figure in a close, in its own currency."""

    segment: int
    name: str
    run: int | None
    figure: float | None
    currency: str
    rate: float | None
    signed: bool
    # If the figure is a share of a joint run: its rows of that run's table, and the other segments.
    rows: tuple[int, ...] = ()
    shared_with: tuple[str, ...] = ()

    @property
    def converted(self) -> float | None:
        return None if self.figure is None or self.rate is None else self.figure * self.rate


class LargeMovement(Fact):
    label: Wording
    # None for the segment's whole change, which is printed as the difference of its two figures.
    amount: float | None


class Segment(Fact):
    number: int
    name: str
    # None for a segment that was removed.
    now: Position | None
    # None for one that was added, or if there is no last close.
    before: Position | None
    commentary: str = ""
    # Why its figure is missing, or is not the one that would be calculated now.
    faults: Wordings = ()
    large_movements: Annotated[tuple[LargeMovement, ...], _Outside] = ()
    reason: Act | None = None

    @property
    def opening(self) -> float | None:
        return self.before.converted if self.before else 0.0

    @property
    def closing(self) -> float | None:
        return self.now.converted if self.now else 0.0


class Move(Fact):
    """One segment's part of a step of the movement, in the close's currency."""

    segment: int
    code: str
    item: str
    # What all the steps of its code are called together.
    heading: Wording
    label: Wording
    amount: float
    note: Wording = ""
    assumption_set: str = ""


class RunAmount(Fact):
    """A figure of a whole run, in the close's currency, and the segments that count that run."""

    key: str
    label: Wording
    owners: tuple[int, ...]
    value: float


class RunAmounts(Fact):
    """Each field is named after the attribute of `Kind` that lists its figures."""

    provisions: tuple[RunAmount, ...] = ()
    beside: tuple[RunAmount, ...] = ()


class Setting(Fact):
    label: Wording
    before: Wording
    after: Wording
    # The step of the movement that it falls in, if it has none of its own.
    counted_under: Wording = ""


class Approval(Act):
    version: int
    # What its author said of it.
    note: str


class AssumptionChange(Fact):
    """A version that some segments use, in place of the one that the last close used."""

    name: str
    version: int
    old_name: str
    old_version: int | None
    owners: tuple[int, ...]
    settings: tuple[Setting, ...]
    approvals: tuple[Approval, ...]


class FailedCheck(Fact):
    id: str
    title: Wording
    finding: Wording
    reason: str


class ConfirmedDoubt(Fact):
    """What was doubted about a file and said to be no fault, and the segments that rest on it."""

    file: str
    cause: Wording
    owners: tuple[int, ...]


class Run(Fact):
    number: int
    kind: str
    # As it was stored, in JSON. A later release would spell out more defaults than this does.
    stored_case: str
    digest: str
    # By dotted key: each file's hash, and the run of the bundle and the output that it came from.
    files: dict[str, str]
    fed_by: dict[str, tuple[int, str]]
    assumption_set: str
    version: int
    submitted_by: str
    # False for a run of the last close, which has none of the fields below.
    own: bool
    owners: tuple[int, ...] = ()
    sign_off: Act | None = None
    failed_checks: tuple[FailedCheck, ...] = ()


class ChainLink(Fact):
    run: int
    fed_by: dict[str, tuple[int, str]]


class Analysis(Fact):
    """What an analysis of movement was given, and what it found in each segment's own currency."""

    before: tuple[ChainLink, ...]
    after: tuple[ChainLink, ...]
    parts: dict[str, tuple[tuple[int, ...], tuple[int, ...]]]
    # Each step's part, code, item and amount.
    steps: tuple[tuple[str, str, str, float], ...]
    # That of the tables behind its steps.
    digest: str

    @property
    def pair(self) -> tuple[int, int]:
        return self.before[-1].run, self.after[-1].run


class Lock(Act):
    head: str
    total: float
    # By segment, its run, figure and exchange rate.
    figures: dict[int, tuple[int, float, float]]
    exceptions: Wordings = ()
    reopening: Act | None = None


class CloseRecord(Fact):
    format: Literal[1] = 1
    engine: Annotated[str, _Outside]
    company: Wording
    date: dt.date
    basis: str
    basis_title: Wording
    currency: str
    rates: dict[str, float]
    standing: Standing
    # None unless every segment has a figure that is locked or up to date.
    total: float | None
    # The last close's date, if there is one, and its total, if it has one.
    last_date: dt.date | None
    last_total: float | None
    threshold: float
    threshold_amount: float | None
    commentary: str
    segments: tuple[Segment, ...]
    # In the order in which their steps are shown.
    moves: tuple[Move, ...]
    amounts: RunAmounts
    last_amounts: RunAmounts
    assumption_changes: tuple[AssumptionChange, ...]
    runs: tuple[Run, ...]
    analyses: tuple[Analysis, ...]
    lock: Lock | None
    earlier_locks: tuple[Lock, ...]
    # While it is open: what stops the lock, or would have to be accepted.
    outstanding: Wordings
    since_lock: Wordings
    # The digest has the answers already, among each run's settings.
    confirmed: Annotated[tuple[ConfirmedDoubt, ...], _Outside] = ()

    @property
    def draft(self) -> bool:
        return self.standing is not Standing.LOCKED

    def names(self, numbers: Sequence[int]) -> str:
        return ", ".join(one.name for one in self.segments if one.number in numbers)

    def digest(self) -> str:
        """Of its figures and of what people wrote and decided, so the same in either language."""
        text = json.dumps(_substance(self), sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


def _substance(value: Any) -> Any:
    if isinstance(value, Fact):
        fields = type(value).model_fields
        kept = (name for name, field in fields.items() if _Outside not in field.metadata)
        return {name: _substance(getattr(value, name)) for name in kept}
    if isinstance(value, tuple):
        return [_substance(item) for item in value]
    if isinstance(value, dt.datetime):
        return value.astimezone(dt.UTC).isoformat()
    return value.isoformat() if isinstance(value, dt.date) else value


def sum_of(amounts: Iterable[float | None]) -> float | None:
    """None unless all are known."""
    listed = list(amounts)
    return None if None in listed else math.fsum(one for one in listed if one is not None)


def amounts_of(
    positions: Iterable[Position], results: Mapping[int, tuple[str, Result]]
) -> RunAmounts:
    """`results` has each run's kind and result. A joint run gives its figures once."""
    by_run: dict[int, list[Position]] = {}
    for position in positions:
        if position.run and position.converted is not None:
            by_run.setdefault(position.run, []).append(position)

    def listed_under(attribute: str) -> Iterator[RunAmount]:
        for run, own in by_run.items():
            kind, result = results[run]
            for key in getattr(get_kind(kind), attribute):
                if figure := result.figures.get(key):
                    yield RunAmount(
                        key=key,
                        label=str(figure.label),
                        owners=tuple(position.segment for position in own),
                        value=figure.value * (own[0].rate or 0.0),
                    )

    return RunAmounts(**{name: tuple(listed_under(name)) for name in RunAmounts.model_fields})
