"""Text that the product stored as finished words, found again in the catalogues.

An audit event, or the name of a run's output, can never be changed, and holds the language in
which it was written. Matching it to its template gives a message for any reader.
"""

from __future__ import annotations

import datetime as dt
import re
import string
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

from babel.dates import get_month_names

from calmweb.languages import FRENCH, french_texts
from simulations.text import ENGLISH, Message, Text, current_language

# Placeholders that hold the product's own labels. In any other, a word or two may be a user's.
_LABELS = {
    *("output", "label", "labels", "check", "checks", "figure", "section", "setting", "title"),
    *("change", "changes", "margin", "basis", "kind", "option", "criteria", "verdict"),
}
# Placeholders that hold a user's text, even if it is a whole sentence.
_TYPED = {"name", "reason", "note", "run", "segment"}
# With fewer letters of its own, as "{low} to {high}" has, a template would match almost anything.
_TELLING_LETTERS = 8
# These bound the time that matching takes.
_LONGEST, _LONGEST_FOR_SHORT_WORDINGS = 2000, 250
_MONTHS = {name: number for number, name in get_month_names("abbreviated", locale=FRENCH).items()}
DATE = r"\d{4}-\d\d-\d\d|\d\d? (?:" + "|".join(map(re.escape, _MONTHS)) + r") \d{4}"
_NUMBER = r"-?\d(?:[\d,.\xa0]*\d)?(?:\xa0?%)?"
_TO_FRENCH = str.maketrans({",": "\xa0", ".": ",", "%": "\xa0%"})
_TO_ENGLISH = str.maketrans({"\xa0": ",", ",": "."})


@dataclass(frozen=True)
class _Wording:
    """A template as one language writes it."""

    template: str
    written: str
    locale: str

    @cached_property
    def parts(self) -> list[tuple[str, str | None, str | None]]:
        return [part[:3] for part in string.Formatter().parse(self.written)]

    @cached_property
    def clue(self) -> str:
        return max((words for words, _name, _unit in self.parts), key=len)

    @cached_property
    def letters(self) -> int:
        return sum(map(str.isalpha, "".join(words for words, _name, _unit in self.parts)))

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        pattern = ""
        for words, name, unit in self.parts:
            pattern += re.escape(words)
            if name:
                one = DATE if unit == "date" else _NUMBER
                pattern += f"((?:{one})(?:, (?:{one}))*)" if unit else "(.*?)"
        return re.compile(pattern, re.DOTALL)

    def values_in(self, text: str) -> dict[str, Any] | None:
        if self.clue not in text or not (found := self.pattern.fullmatch(text)):
            return None
        fields = [(name, unit) for _words, name, unit in self.parts if name]
        try:
            return {
                name: self._value(name, unit, written, shorter=written != text)
                for (name, unit), written in zip(fields, found.groups(), strict=True)
            }
        except ValueError:  # no such date
            return None

    def _value(self, name: str, unit: str | None, written: str, *, shorter: bool) -> Any:
        if unit == "date":
            return [date_in(one) for one in written.split(", ")]
        if unit:
            return [self._number(one) for one in written.split(", ")]
        if name in _TYPED or not shorter:
            return written
        if re.fullmatch(_NUMBER, written) and re.search(r"[,%\xa0]", written):
            return self._number(written)
        if name not in _LABELS and written.count(" ") < 2:
            return written
        if isinstance(whole := retold(written), Message) or ", " not in written:
            return whole
        items = [retold(item) for item in written.split(", ")]
        return items if all(isinstance(item, Message) for item in items) else written

    def _number(self, written: str) -> Message:
        if self.locale == FRENCH:
            written = written.replace("\xa0%", "%").translate(_TO_ENGLISH)
        return _Digits(written)


class _Digits(Message):
    """A number as English writes it. Its digits are kept, so that nothing is rounded twice."""

    def __str__(self) -> str:
        french = current_language().locale == FRENCH
        return self.template.translate(_TO_FRENCH) if french else self.template


def date_in(written: str) -> dt.date:
    """From a text that matches `DATE`."""
    if " " not in written:
        return dt.date.fromisoformat(written)
    day, month, year = written.split(" ")
    return dt.date(int(year), _MONTHS[month], int(day))


@cache
def _wordings(template: str) -> tuple[_Wording, _Wording]:
    french = french_texts().get(template, template)
    return _Wording(template, template, ENGLISH.locale), _Wording(template, french, FRENCH)


def _plain() -> dict[str, str]:
    """Without those that have a context, which a control character marks."""
    return {english: french for english, french in french_texts().items() if "\x04" not in english}


@cache
def _fixed() -> dict[str, str]:
    """The template of each text that has no values, by its English or its French."""
    fixed = {english: french for english, french in _plain().items() if "{" not in english}
    return {french: english for english, french in reversed(fixed.items())} | {e: e for e in fixed}


@cache
def _with_values() -> tuple[list[_Wording], list[_Wording]]:
    """Those with enough letters to be told by, and the others."""
    wordings = [one for english in _plain() if "{" in english for one in _wordings(english)]
    wordings.sort(key=lambda wording: -wording.letters)
    telling = [wording for wording in wordings if wording.letters >= _TELLING_LETTERS]
    return telling, wordings[len(telling) :]


@lru_cache(maxsize=4096)
def retold(text: str) -> Text:
    """The message that the product wrote as this text, or else the text itself.

    Never give it what a user typed, which could happen to be one of the product's words.
    """
    if text in _fixed():
        return Message(_fixed()[text])
    telling, short = _with_values()
    found = _matches(text, telling, _LONGEST) or _matches(text, short, _LONGEST_FOR_SHORT_WORDINGS)
    # One message can hold another, and then both match. The outer one explains more.
    return min(found, key=_unexplained, default=text)


def _matches(text: str, wordings: list[_Wording], longest: int) -> list[Text]:
    matched = ((one, one.values_in(text)) for one in wordings if len(text) <= longest)
    return [
        Message(wording.template, values)
        for wording, values in matched
        if values is not None and _is_likely(wording, values)
    ]


def _is_likely(wording: _Wording, values: dict[str, Any]) -> bool:
    known = [not isinstance(value, str) or value.isdecimal() for value in values.values()]
    if wording.letters >= _TELLING_LETTERS or all(known):
        return True
    # Punctuation, as in "{place}: {problem}", is a better sign than a small word.
    return any(known) and any(re.search("[:(›]", words) for words, _name, _unit in wording.parts)


def _unexplained(value: Any) -> int:
    """How many characters are left as they were written."""
    if isinstance(value, Message):
        return _unexplained(list(value.values.values()))
    if isinstance(value, list):
        return sum(map(_unexplained, value))
    return len(value) if isinstance(value, str) else 0


@lru_cache(maxsize=4096)
def retold_as(text: str, templates: tuple[str, ...]) -> Text:
    """Like `retold`, for a text that is one of these templates or else a user's own."""
    for wording in (one for template in templates for one in _wordings(template)):
        if (values := wording.values_in(text)) is not None:
            return Message(wording.template, values)
    return text


def sentences_in(text: str, templates: tuple[str, ...]) -> Iterator[Text]:
    """Each sentence of a text that the product began, and to which someone may have added."""
    return (retold_as(part, templates) for part in re.split(r"(?<=\.) ", text))


def clues(templates: Sequence[str]) -> set[str]:
    """Words of which one is in every text that these templates give, for a query."""
    return {wording.clue for template in templates for wording in _wordings(template)}
