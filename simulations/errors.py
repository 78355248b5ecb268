"""The ways in which a calculation ends without a result."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from simulations.text import Message, Text, _, text_from_json, text_to_json

_ROWS_NAMED = 5


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input, and where it is.

    `key` is the dotted setting at fault, or the one that would settle the matter, so that a form
    shows the problem beside that field. `choices` are the values that the file offers for it.
    Screens show its `label` in place of the key.
    """

    message: Text
    file: str | None = None
    row: int | None = None
    column: str | None = None
    key: str | None = None
    choices: tuple[str, ...] = ()
    label: Text | None = field(default=None, compare=False)
    # The other rows with the same problem, once it has been `folded`.
    also_rows: tuple[int, ...] = ()

    def described(self) -> Text:
        place: list[Text] = [self.file] if self.file else []
        if self.also_rows:
            rows = [self.row, *self.also_rows[: _ROWS_NAMED - 1]]
            more = ["…"] if len(self.also_rows) >= _ROWS_NAMED else []
            place.append(_("rows {rows}", rows=[*rows, *more]))
        elif self.row is not None:
            place.append(_("row {row}", row=self.row))
        if self.column is not None:
            place.append(_("column “{column}”", column=self.column))
        if self.key and not place:
            # `simulations.cases.screen_words` rewords both of these.
            if not self.label:
                return _("{key}: {problem}", key=self.key, problem=self.message)
            place.append(_("{key}", key=self.key, label=self.label))
        if not place:
            return self.message
        return _("{place}: {problem}", place=place, problem=self.message)

    def __str__(self) -> str:
        return str(self.described())


def folded(problems: Iterable[Problem]) -> list[Problem]:
    """Each problem once, with all the rows of a file that have it."""
    groups: dict[str, list[Problem]] = {}
    for problem in problems:
        place = (problem.file, problem.column, problem.key, problem.row is None)
        groups.setdefault(repr((place, text_to_json(problem.message))), []).append(problem)
    once = []
    for group in groups.values():
        rows = (row for one in group for row in (one.row, *one.also_rows))
        others = dict.fromkeys(row for row in rows if row not in (None, group[0].row))
        once.append(replace(group[0], also_rows=tuple(filter(None, others))))
    return once


def first_of_each(problems: Iterable[Problem], most: int) -> list[Problem]:
    """At most so many for each setting, and then a count of its others."""
    groups: dict[str | None, list[Problem]] = {}
    for problem in problems:
        groups.setdefault(problem.key, []).append(problem)
    kept = []
    for key, group in groups.items():
        kept += group[:most]
        if rest := group[most:]:
            message = _("Further problems, not listed: {count:count}.", count=len(rest))
            kept.append(Problem(message, key=key, label=rest[0].label))
    return kept


def problems_to_json(problems: Iterable[Problem]) -> list[dict[str, Any]]:
    return [
        {name: text_to_json(value) for name, value in vars(problem).items()} for problem in problems
    ]


def problems_from_json(stored: Iterable[dict[str, Any]]) -> list[Problem]:
    return [
        replace(
            Problem(**item),
            message=text_from_json(item["message"]),
            choices=tuple(item["choices"]),
            label=text_from_json(item.get("label")),
            also_rows=tuple(item.get("also_rows", ())),
        )
        for item in stored
    ]


class InputError(Exception):
    """Input that the user can correct. It carries every problem found, not only the first."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refuse(message: Message, *, key: str | None = None, file: str | None = None) -> InputError:
    """An error with one problem: `raise refuse(...)`."""
    return InputError(Problem(message, file=file, key=key))


class CalculationError(InputError):
    """Well-formed input with no answer, such as a scenario that does not converge."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the calculation between blocks."""
