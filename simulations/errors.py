"""The ways in which a calculation ends without a result."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from simulations.text import Message, Text, _, text_from_json, text_to_json


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input, and where it is.

    `key` is the dotted setting at fault, or the one that would settle the matter, so that a form
    shows the problem beside that field. `choices` are the values that the file offers for it.
    """

    message: Text
    file: str | None = None
    row: int | None = None
    column: str | None = None
    key: str | None = None
    choices: tuple[str, ...] = ()

    def described(self) -> Text:
        place: list[Text] = [self.file] if self.file else []
        if self.row is not None:
            place.append(_("row {row}", row=self.row))
        if self.column is not None:
            place.append(_("column “{column}”", column=self.column))
        if self.key and not place:
            place.append(self.key)
        if not place:
            return self.message
        return _("{place}: {problem}", place=place, problem=self.message)

    def __str__(self) -> str:
        return str(self.described())


def problems_to_json(problems: Iterable[Problem]) -> list[dict[str, Any]]:
    return [
        {name: text_to_json(value) for name, value in vars(problem).items()} for problem in problems
    ]


def problems_from_json(stored: Iterable[dict[str, Any]]) -> list[Problem]:
    return [
        replace(
            Problem(**item), message=text_from_json(item["message"]), choices=(*item["choices"],)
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
