"""What the user said about a file, and the problems found in it so far."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from simulations.arrays import Mask
from simulations.errors import InputError, Problem
from simulations.files import limits
from simulations.files.dates import Order
from simulations.files.grid import Cells, Grid, column_letters
from simulations.files.marks import Marks
from simulations.files.numbers import Mark
from simulations.files.rates import RateUnit
from simulations.files.statements import Statements
from simulations.text import Message, Text, _

# A message, or a function from the cell's text to one.
Complaint = Message | Callable[[str], Message]
Scale = Literal["units", "thousands", "millions", "billions"]

SCALES = {"units": 0, "thousands": 3, "millions": 6, "billions": 9}
BLANK_CELL = _("The cell is blank. A value is required.")


@dataclass(frozen=True)
class ReadOptions:
    """What the user said about a file. None leaves the matter to the file."""

    sheet: str | None = None
    encoding: str | None = None
    decimal_mark: Mark | None = None
    date_order: Order | None = None
    unit: RateUnit | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    scale: Scale | None = None


class Findings:
    def __init__(
        self, name: str, grid: Grid, options: ReadOptions, note: Callable[[Text], None]
    ) -> None:
        self.name = name
        self.grid = grid
        self.options = options
        self.note = note
        self.problems: list[Problem] = []
        # The rows that have a faulty cell, by index.
        self.faulty = np.zeros(grid.height, dtype=bool)
        self._unlisted = 0
        # The rows of segments that were not asked for. A fault in one is not this reading's.
        self.passed_over: Mask | None = None
        # What the file holds for each option, as in `Context.offers`.
        self.offers: dict[str, dict[str, Text]] = {}
        # Takes a code and a cause, and perhaps `key` and `choices`, as `FileInput.doubt` does.
        self.doubt: Callable[..., None] = lambda code, cause, **answer: None
        # What the text around the table says, once its rows are known.
        self.stated = Statements()
        # The headers of all the table's amounts, since a unit may be said of only some.
        self.amount_headers: Sequence[str] = ()
        # The currency that amounts should be in, or None for any.
        self.currency: str | None = "CAD"
        # For a column that was not used, the option that would take it in.
        self.key_for_unused: Callable[[str], str] | None = None
        # How many rows make a year, so that a header may call the amounts monthly.
        self.periods_a_year = 1
        # The units that a workbook's formats show, and those that its sheets of notes state.
        self.format_units = Marks()
        self.said_elsewhere: list[str] = []
        self.currencies_doubted: set[str] = set()

    def problem(self, message: Text, **place: Any) -> None:
        """Record a problem. `place` is any of a `Problem`'s row, column, key and choices."""
        if self.grid.turned and "row" in place:
            place.update(row=None, column=column_letters(place["row"] - 1))
        if len(self.problems) < limits.MAX_PROBLEMS or place.get("key"):
            self.problems.append(Problem(message, file=self.name, **place))
        else:
            self._unlisted += 1

    def reject(
        self,
        cells: Cells,
        where: Mask,
        complaint: Complaint | Callable[[int], Message],
        *,
        by_position: bool = False,
    ) -> None:
        """Record a problem at each cell that `where` marks."""
        positions = np.flatnonzero(where)
        rows = cells.rows.ravel()[positions // max(cells.columns.size, 1)]
        self.faulty[rows] = True
        if self.passed_over is not None:
            positions = positions[~self.passed_over[rows]]
        room = max(limits.MAX_PROBLEMS - len(self.problems), 0)
        self._unlisted += len(positions[room:])
        for position in positions[:room].tolist():
            row, column = cells.place(position)
            subject: Any = position if by_position else abridged(cells.text[position].as_py())
            self.problem(
                complaint(subject) if callable(complaint) else complaint, row=row, column=column
            )

    def ask(
        self, cells: Cells, position: int, message: Message, key: str, choices: Sequence[str]
    ) -> None:
        """Record an ambiguity that the option `key` settles. No value in the cells can be used."""
        self.faulty[cells.rows] = True
        if all(problem.key != key for problem in self.problems):
            row, column = cells.place(position)
            self.problem(message, row=row, column=column, key=key, choices=tuple(choices))

    def raise_problems(self) -> None:
        if not self.problems:
            return
        problems = sorted(self.problems, key=lambda problem: problem.row or 0)
        if self._unlisted:
            message = _("Further problems, not listed: {count:count}.", count=self._unlisted)
            problems.append(Problem(message, file=self.name))
        raise InputError(*problems)

    def refusal(self, message: Text, **place: Any) -> InputError:
        """An error for a problem that stops the reading: `raise sheet.refusal(...)`."""
        return InputError(*self.problems, Problem(message, file=self.name, **place))


def question(cause: Message, key: str, choices: Sequence[str]) -> Message:
    """A cause, and the option that settles it in a case file or the API."""
    listed = [abridged(choice, 120) for choice in first_few(choices, 30)]
    return _(
        "{cause} Set the option “{key}” to one of: {choices}.", cause=cause, key=key, choices=listed
    )


def cause_of(message: Text) -> Text:
    """A question without the name of its option, for a form that shows it beside the field."""
    cause: Text = message.values.get("cause", message) if isinstance(message, Message) else message
    return cause


def first_few(items: Sequence[Any], most: int) -> list[Any]:
    """For a message, with an ellipsis if some are left out."""
    return [*items[:most], *["…"] * (len(items) > most)]


def abridged(text: str, length: int = 60) -> str:
    return text if len(text) <= length else f"{text[:length]}…"
