"""What could change a result and was not understood. Unanswered, a doubt is a failed check."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from simulations.text import Text, _, text_from_json, text_to_json


@dataclass(frozen=True)
class Doubt:
    """The file is read in the stated way all the same, so `cause` says what was done."""

    # Its kind, then its subject, as in "unused:Surrenders". A file's `confirmed` lists these, so
    # the same file must always give the same code, and another cause another code.
    code: str
    cause: Text
    file: str
    # An option of the file that would read it another way, and the values that suit the file.
    key: str | None = None
    choices: tuple[str, ...] = ()
    # The user has said that the file is right as it was read.
    confirmed: bool = False
    # It is about the run that made the file, so nothing said about the file settles it.
    inherited: bool = False
    # The section of the case that names the file. Two may name one workbook.
    source: object = field(default=None, repr=False)

    @property
    def of_assumptions(self) -> bool:
        """The file was read rightly, and the assumptions give it to lives that it is not for."""
        return self.code.startswith("lives:")

    @property
    def finding(self) -> Text:
        found = _("{place}: {problem}", place=self.file, problem=self.cause)
        return (
            _("{cause} This was confirmed to be right.", cause=found) if self.confirmed else found
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "code": self.code,
            "cause": text_to_json(self.cause),
            "file": self.file,
            "key": self.key,
            "choices": list(self.choices),
            "confirmed": self.confirmed,
            "inherited": self.inherited,
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Doubt:
        read = {"cause": text_from_json(stored["cause"]), "choices": tuple(stored["choices"])}
        return cls(**{**stored, **read})
