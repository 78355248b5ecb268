"""A table that holds several segments, with a column that says whose each row is."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulations.arrays import Indices, Mask
from simulations.files.columns import Header
from simulations.files.findings import Findings, question
from simulations.files.grid import column_letters, plain
from simulations.files.names import name_key
from simulations.files.unit_words import searchable
from simulations.text import Message, _

# The key by which the user names the column, and the name by which rows with none are chosen.
SEGMENT, BLANK = "segment", "(blank)"
# A column with more names than this identifies rows, and is not taken for segments unasked.
MOST_NAMES = 500


@dataclass(frozen=True)
class Split:
    """Whose each row of a table is."""

    header: str
    column: int
    # As each is first spelt.
    names: list[str]
    # The table's rows, the position in `names` of each one's segment, and whether it is read.
    rows: Indices
    which: Indices
    wanted: Mask

    @property
    def counts(self) -> dict[str, int]:
        return dict(zip(self.names, np.bincount(self.which).tolist(), strict=True))


@dataclass(frozen=True)
class Wanted:
    """The segments to read, or none for all, and how their column is known."""

    only: Sequence[str]
    # Patterns for its header, best first.
    headers: Sequence[re.Pattern[str]]
    # Whether a name may be on the first row of its segment only.
    fills_down: bool

    def split(self, source: Findings, header: Header, rows: Indices) -> Split | None:
        """None if the table has no such column."""
        column = self._column(source, header)
        if column is None:
            return None
        spelt, which = source.grid.cells(rows, column).distinct()
        if len(spelt) > MOST_NAMES and not (self.only or self.fills_down):
            return None
        written = which
        if self.fills_down:
            named = source.grid.filled[rows, column]
            which = which[np.maximum.accumulate(np.where(named, np.arange(len(rows)), 0))]
            self._question_filling(source, rows, written, which)
        which, used = pd.factorize(which)
        spelt = [spelt[index] or BLANK for index in used]
        codes, keys = pd.factorize(np.array([name_key(name) for name in spelt], dtype=object))
        names = [spelt[index] for index in np.unique(codes, return_index=True)[1]]
        chosen = {name_key(name) for name in self.only}
        wanted = np.array([not chosen or key in chosen for key in keys])[codes[which]]
        title = header.names[column] or column_letters(column)
        return Split(title, column, names, rows, codes[which], wanted)

    def account_for(self, source: Findings, split: Split) -> None:
        """Refuse a segment that the file lacks, and say what was not read."""
        held = {name_key(name) for name in split.names}
        for name in self.only:
            if name_key(name) not in held:
                ask_segments(source, _("There is no segment “{name}”.", name=name), split.names)
        if not split.wanted.any():
            source.raise_problems()
        if split.wanted.all():
            return
        message = _(
            "{file}: only the rows of {names} were read, {read:count} of {count:count}.",
            file=source.name,
            names=list(self.only),
            read=int(split.wanted.sum()),
            count=len(split.rows),
        )
        source.note(message)
        chosen, alike = set(map(name_key, self.only)), set(map(plain, self.only))
        for name in split.names:
            if name_key(name) not in chosen and plain(name) in alike:
                cause = _(
                    "The rows of “{name}” were not read, though it is nearly the name of a "
                    "segment that was.",
                    name=name,
                )
                source.doubt(f"near_segment:{name}", cause, key="only", choices=split.names)
        if BLANK in split.names:
            blank = (split.which == split.names.index(BLANK)) & ~split.wanted
            if blank.any():
                cause = _(
                    "Rows with nothing under “{header}” were not read: {count:count}, starting "
                    "with row {row}.",
                    header=split.header,
                    count=int(blank.sum()),
                    row=int(split.rows[blank.argmax()]) + 1,
                )
                source.doubt("no_segment", cause, key="only", choices=split.names)

    def _column(self, source: Findings, header: Header) -> int | None:
        key, chosen = f"columns.{SEGMENT}", source.options.columns.get(SEGMENT)
        names = [name or column_letters(index) for index, name in enumerate(header.names)]
        choices = tuple(filter(None, header.names))
        if chosen:
            found = [i for i, name in enumerate(names) if name == chosen] or [
                i for i, name in enumerate(names) if plain(name) == plain(chosen)
            ]
            cause = _("There is no column “{name}”.", name=chosen)
        else:
            # A column that the reader takes for something else is never the segment's unasked.
            taken = {indices[0] for indices in header.matches.values()}
            found = [
                index
                for pattern in self.headers
                for index, name in enumerate(header.names)
                if index not in taken and pattern.fullmatch(searchable(name).replace("_", " "))
            ]
            cause = _("No column of segments was found.")
        recognised = {"": names[found[0]]} if found and not chosen else {}
        source.offers[key] = {**recognised, **{name: name for name in choices[:200]}}
        if not found and (chosen or self.only):
            raise source.refusal(question(cause, key, choices), key=key, choices=choices)
        return found[0] if found else None

    def _question_filling(
        self, source: Findings, rows: Indices, written: Indices, filled: Indices
    ) -> None:
        """Where a name is repeated, a blank may not stand for a repeat."""
        blank = written != filled
        named = written[~blank]
        if self.only and blank.any() and (named[1:] == named[:-1]).any():
            cause = _(
                "Rows that name no segment were given the one above: {count:count}, starting with "
                "row {row}.",
                count=int(blank.sum()),
                row=int(rows[blank.argmax()]) + 1,
            )
            source.doubt("segment_above", cause)


def ask_segments(source: Findings, cause: Message, names: Sequence[str]) -> None:
    source.problem(question(cause, "only", names), key="only", choices=tuple(names))
