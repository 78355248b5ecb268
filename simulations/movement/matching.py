"""Match two files of policies or contracts by number, and list those that came and went."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simulations.arrays import Floats, Integers, Mask
from simulations.cases.movement import Stage
from simulations.files.findings import first_few
from simulations.files.source import FileInput
from simulations.files.table import Records
from simulations.movement.steps import MOVED_IN, MOVED_OUT
from simulations.movement.transfers import Unread, places_among
from simulations.results import Column, Table
from simulations.text import Message, Text, _
from simulations.units import Unit

Columns = Mapping[str, NDArray[Any]]
_SAME = 1e-11
_MOST_NAMED = 10
_OPENING, _CLOSING = _("Liability at the opening date"), _("Liability at the closing date")
_EXITS = {
    "death": _("Death"),
    "ended": _("Lapse or other exit"),
    "unknown": _("No reason given"),
    "due": _("End of the term"),
}
_CHANGES = {
    "returned": _("Reinstated, or reported late"),
    "changed": _("Its record changed"),
}


@dataclass(frozen=True, eq=False)
class Selection:
    """Some rows of a file as it reads at a date, with other values in some columns."""

    read_at: dt.date
    rows: Mask
    columns: Columns

    def of(self, records: Records) -> Records:
        return records.with_values(**self.columns).take(self.rows)


@dataclass(frozen=True, kw_only=True)
class Register:
    """A file's rows, each with a number. Amounts are for the whole row, or NaN if not known."""

    numbers: NDArray[Any]
    # What tells apart the rows that share a number.
    coverages: NDArray[Any]
    file_rows: Integers
    count: Floats
    amount: Floats
    liability: Floats
    valued: Mask
    ended: Mask
    died: Mask
    status: NDArray[Any]
    unread: Unread


@dataclass(frozen=True, kw_only=True, eq=False)
class Matching:
    old: Register
    new: Register
    amount_label: Message
    # How each row's liability was found, to follow its label.
    measure: Message
    # By old row: the shares that were expected to die and to lapse, and whether its term ends.
    deaths: Floats
    lapses: Floats
    due: Mask
    # By new row, whether it was issued in the period: surely, and perhaps.
    issued: tuple[Mask, Mask]

    @cached_property
    def _repeated(self) -> set[str]:
        repeats = (one.numbers[pd.Index(one.numbers).duplicated()] for one in (self.old, self.new))
        return {number for numbers in repeats for number in numbers}

    @cached_property
    def partner(self) -> Integers:
        """Each old row's position in the new file, or -1."""

        def keys(register: Register) -> NDArray[Any]:
            shared = pd.Index(register.numbers).isin(self._repeated)
            found = register.numbers.copy()
            found[shared] += "\n" + register.coverages[shared]
            return found

        new = self.new
        # A number that a new policy has taken over is not the old policy's.
        rows = np.flatnonzero(~self.issued[0])
        rows = rows[np.argsort(~new.valued[rows], kind="stable")]
        index = pd.Index(keys(new)[rows])
        first = ~index.duplicated()
        found = np.append(rows[first], -1)[index[first].get_indexer(pd.Index(keys(self.old)))]
        return np.where(self.old.valued, found, -1)

    def of_partner(self, values: NDArray[Any], otherwise: Any) -> NDArray[Any]:
        return np.where(self.partner >= 0, values[self.partner], otherwise)

    @cached_property
    def _elsewhere(self) -> tuple[Integers, Integers]:
        """Each old row's position among the new file's unread rows or -1, and the reverse."""
        old, new = self.old, self.new
        # Where segments have numbers in common, a number alone does not identify a policy.
        common = any(pd.Index(one.unread.numbers).isin(one.numbers).any() for one in (old, new))

        def keys(rows: Register | Unread) -> NDArray[Any]:
            shared = pd.Index(rows.numbers).isin(self._repeated) | common
            found = rows.numbers.copy()
            found[shared] += "\n" + rows.coverages[shared]
            return found

        was, now = keys(old.unread), keys(new.unread)
        return places_among(keys(old), now, was), places_among(keys(new), was, now)

    @cached_property
    def left(self) -> Mask:
        """The old rows that are now in a segment that is not read."""
        return self._missing & (self._elsewhere[0] >= 0)

    @cached_property
    def arrived(self) -> Mask:
        """The new rows that were in a segment that was not read."""
        return self._strangers & (self._elsewhere[1] >= 0) & self.sound

    @cached_property
    def expected(self) -> Floats:
        """The number expected in each old row at the closing date."""
        return self.old.count * (1 - self.deaths - self.lapses) * (self.old.valued & ~self.due)

    @cached_property
    def staying(self) -> Floats:
        """The number of each old row that is in force. Any more than it had are other data."""
        found = self.of_partner(self.new.count * ~self.new.ended, 0.0)
        found[self.left] = self.new.unread.count[self._elsewhere[0][self.left]]
        return np.fmin(found, self.old.count) * ~self.due

    @property
    def _missing(self) -> Mask:
        return self.old.valued & ~self.due & (self.partner < 0)

    @property
    def _strangers(self) -> Mask:
        return self._unmatched & ~self.issued[0]

    @cached_property
    def _unmatched(self) -> Mask:
        """The new rows that are valued, and continue no old one."""
        unmatched = self.new.valued.copy()
        unmatched[self.partner[self.partner >= 0]] = False
        return unmatched

    @cached_property
    def fresh(self) -> Mask:
        """The new rows that are new business."""
        surely, perhaps = self.issued
        known = pd.Index(self.new.numbers).isin(self.old.numbers[self.old.ended])
        return self._unmatched & (surely | (perhaps & ~known & ~self.arrived & self.sound))

    @cached_property
    def sound(self) -> bool:
        """False if most rows are in only one file, as when the numbers have been changed."""
        strangers = self._strangers & (self._elsewhere[1] < 0)
        missing = self._missing & ~self.left
        return bool((self.partner >= 0).sum() >= min(strangers.sum(), missing.sum()))

    def exits(self, file: FileInput) -> list[Stage]:
        """`file` has the old rows that stayed."""
        if not self.sound or np.allclose(self.staying, self.expected, rtol=_SAME, atol=0):
            return []
        note = _(
            "The liability of the opening policies that are still in force, less that of those "
            "expected to be. It leaves out what was paid to those that left."
        )
        note = self._with_caveat(note, _OPENING)
        if self._repeated:
            note = _(
                "{note} Numbers that several rows share: {count:count}. Those rows were matched "
                "by their product and coverage too.",
                note=note,
                count=len(self._repeated),
            )
        return [Stage("exits", file, note, self._exit_tables())]

    def moved_out(self, file: FileInput) -> list[Stage]:
        """`file` has the old rows that stayed, without those that are in another segment."""
        if not (self.sound and self.left.any()):
            return []
        rows, label = np.flatnonzero(self.left), _("Moved to another segment")
        names = self.new.unread.segments[self._elsewhere[0][rows]]
        columns = self._listed(self.old, rows, _OPENING) | {
            "segment": Column(_("Segment in the closing file"), Unit.TEXT, names)
        }
        note = _(
            "These policies are in force in the closing file, under a segment name that this run "
            "does not read: {names}. Check that another segment values them.",
            names=first_few(list(dict.fromkeys(names)), _MOST_NAMED),
        )
        note = self._with_caveat(note, _OPENING)
        return [Stage("data", file, note, [Table(label, columns)], MOVED_OUT, label)]

    def moved_in(self, file: FileInput) -> list[Stage]:
        """`file` has the new rows but for new business."""
        if not self.arrived.any():
            return []
        rows, label = np.flatnonzero(self.arrived), _("Moved from another segment")
        names = self.old.unread.segments[self._elsewhere[1][rows]]
        columns = self._listed(self.new, rows, _CLOSING) | {
            "segment": Column(_("Segment in the opening file"), Unit.TEXT, names)
        }
        note = _(
            "These policies were in force in the opening file, under a segment name that the "
            "opening run did not read: {names}.",
            names=first_few(list(dict.fromkeys(names)), _MOST_NAMED),
        )
        note = self._with_caveat(note, _CLOSING)
        return [Stage("data", file, note, [Table(label, columns)], MOVED_IN, label)]

    def other_data(
        self, file: FileInput, old: Columns, new: Columns, labels: Mapping[str, Text]
    ) -> list[Stage]:
        """`file` lacks the rows that are fresh or arrived. `old` is as expected at its date."""
        if not self.sound:
            note = _(
                "Most policy numbers are in only one of the two files, so exits could not be told "
                "from other changes in the data."
            )
            return [Stage("unexplained", file, note)]
        returned = np.flatnonzero(self._unmatched & ~self.fresh & ~self.arrived)
        stayed = np.flatnonzero((self.partner >= 0) & ~self.of_partner(self.new.ended, True))
        now = self.partner[stayed]
        differs = {key: _differs(old[key][stayed], new[key][now]) for key in labels}
        differs["count"] = _differs(self.staying[stayed], self.new.count[now])
        changed = np.any(list(differs.values()), axis=0) & (
            self.new.valued[now] | ~self.due[stayed]
        )
        if not (changed.any() or returned.size):
            return []
        # Each record is listed once, under the first column that differs.
        keys = np.array(list(differs), dtype=object)[np.argmax(list(differs.values()), axis=0)]
        rows = np.r_[returned, now[changed]]
        reasons = ["returned"] * len(returned) + ["changed"] * int(changed.sum())
        columns = self._listed(self.new, rows, _CLOSING) | {
            "reason": Column(_("Reason"), Unit.TEXT, reasons, _CHANGES),
            "column": Column(
                _("First column that differs"),
                Unit.TEXT,
                [*[""] * len(returned), *keys[changed]],
                {**labels, "count": _("Policies")},
            ),
        }
        note = _(
            "The liability on the closing records of the policies that are not new, less that on "
            "their opening records. It includes reinstatements."
        )
        note = self._with_caveat(note, _CLOSING)
        return [Stage("data", file, note, [Table(_("Records that changed"), columns)])]

    def new_business(self, file: FileInput) -> list[Stage]:
        if not self.fresh.any():
            return []
        rows = np.flatnonzero(self.fresh)
        table = Table(_("New business"), self._listed(self.new, rows, _CLOSING))
        note = _(
            "The liability that the new policies add at the closing date, on the opening "
            "assumptions and market rates. A new product has its closing assumptions."
        )
        return [Stage("new_business", file, self._with_caveat(note, _CLOSING), [table])]

    def _measured(self, liability: Message) -> Message:
        return _("{first}, {second}", first=liability, second=self.measure)

    def _with_caveat(self, note: Message, liability: Message) -> Message:
        return _(
            "{note} The column “{column}” is each policy's figure in the run of that date, so it "
            "need not add up to the step. The step values the whole segment again by its own "
            "method, at the closing date and on the opening assumptions and market rates.",
            note=note,
            column=self._measured(liability),
        )

    def _listed(self, register: Register, rows: Integers, liability: Message) -> dict[str, Column]:
        return {
            "id": Column(_("Policy number"), Unit.TEXT, register.numbers[rows]),
            "row": Column(_("Row of the file"), Unit.INDEX, register.file_rows[rows]),
            "count": Column(_("Policies"), Unit.NUMBER, register.count[rows]),
            "amount": Column(self.amount_label, Unit.MONEY, register.amount[rows]),
            "liability": Column(self._measured(liability), Unit.MONEY, register.liability[rows]),
        }

    def _exit_tables(self) -> list[Table]:
        old = self.old
        gone = old.valued * (1 - self.staying / np.where(old.count > 0, old.count, 1))
        died, ended = self.of_partner(self.new.died, False), self.of_partner(self.new.ended, False)
        reason = np.select([died, self.due, ended], ["death", "due", "ended"], "unknown")
        rows = np.flatnonzero(gone > _SAME)
        left = replace(
            old, count=old.count * gone, amount=old.amount * gone, liability=old.liability * gone
        )
        listed = self._listed(left, rows, _OPENING) | {
            "reason": Column(_("Reason"), Unit.TEXT, reason[rows], _EXITS),
            "status": Column(_("Status"), Unit.TEXT, self.of_partner(self.new.status, "")[rows]),
        }
        expected = {
            "death": self.deaths,
            "ended": self.lapses,
            "unknown": np.zeros(len(gone)),
            "due": self.due * (1 - self.deaths - self.lapses),
        }
        summary = {"reason": Column(_("Reason"), Unit.TEXT, list(_EXITS), _EXITS)}
        for key, label, unit, values in (
            ("count", _("Policies"), Unit.NUMBER, old.count),
            ("amount", self.amount_label, Unit.MONEY, old.amount),
            ("liability", self._measured(_OPENING), Unit.MONEY, old.liability),
        ):
            actual = [(values * gone)[old.valued & (reason == code)].sum() for code in _EXITS]
            foreseen = [(values * expected[code])[old.valued].sum() for code in _EXITS]
            summary[key] = Column(_("{amount}, actual", amount=label), unit, actual)
            summary[f"expected_{key}"] = Column(
                _("{amount}, expected", amount=label), unit, foreseen
            )
        return [
            Table(_("Exits against expected"), summary),
            Table(_("Policies that left"), listed),
        ]


def ending_on(
    closing: FileInput, expected: FileInput, stages: Sequence[Stage]
) -> tuple[FileInput, list[Stage]]:
    """The expected file and the stages, the last of which has the closing file's own rows."""
    if not stages:
        return closing, []
    return expected, [*stages[:-1], replace(stages[-1], file=closing)]


def _differs(old: NDArray[Any], new: NDArray[Any]) -> Mask:
    if old.dtype.kind in "fiu" and new.dtype.kind in "fiu":
        return ~np.isclose(old, new, rtol=_SAME, atol=0, equal_nan=True)
    return np.asarray((old != new) & ~(pd.isna(old) & pd.isna(new)))
