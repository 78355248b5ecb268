"""Text that is translated when it is shown, not when it is made.

A result is stored once and read in both languages, so the engine hands out messages: an English
template and its values. A plain `str` is always a user's own text, and is never translated.
"""

from __future__ import annotations

import datetime as dt
import math
import string
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Self

from simulations.units import Unit, format_value


@dataclass(frozen=True)
class Language:
    locale: str
    translate: Callable[[str], str]


ENGLISH = Language("en_CA", lambda template: template)
_language: ContextVar[Language] = ContextVar("language", default=ENGLISH)


def current_language() -> Language:
    return _language.get()


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


class _UnitFormatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, list | tuple):
            return ", ".join(self.format_field(item, format_spec) for item in value)
        if isinstance(value, Spoken | Message):
            return str(value.text if isinstance(value, Spoken) else value)
        return shown(value, Unit(format_spec)) if format_spec else str(value)


@dataclass(frozen=True)
class Message:
    """A template such as "{gap:money} over {years:count} years": the format is a `Unit`."""

    template: str
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)
    context: str = ""

    def __str__(self) -> str:
        return _UnitFormatter().vformat(translated(self.template, self.context), (), self.values)

    def english(self) -> str:
        with speaking(ENGLISH):
            return str(self)


Text = Message | str


class Spoken(str):
    """A text in the language of the moment, for where only a `str` will do, such as `__str__`.

    As a value of a message, it is translated with that message, and so never fixes its language.
    """

    text: Text

    @classmethod
    def of(cls, text: Text) -> Self:
        spoken = cls(text)
        spoken.text = text
        return spoken


def _(template: str, /, **values: Any) -> Message:
    """Mark a literal for translation. Values are numbers, dates, texts or lists of them."""
    return Message(template, values)


def in_context(context: str, text: str, /) -> Message:
    """Like `_`, for a word whose French depends on where it stands, as an adjective's does."""
    return Message(text, context=context)


def catalogue_key(english: str, context: str | None) -> str:
    """As gettext joins them."""
    return f"{context}\x04{english}" if context else english


def translated(english: str, context: str = "") -> str:
    """The product's own words, which were stored in English, in the current language."""
    translate, key = _language.get().translate, catalogue_key(english, context)
    found = translate(key)
    return translate(english) if context and found == key else found


def shown(value: Any, unit: Unit, decimals: int | None = None) -> str:
    """A value as it is written in the current language."""
    if hasattr(value, "item"):
        value = value.item()
    if unit is Unit.VERDICT:
        return str(_("Not tested") if value is None else _("Pass") if value else _("Fail"))
    return format_value(value, unit, _language.get().locale, decimals)


def time_of_day(at: dt.datetime | dt.time) -> str:
    """As "09:05", or "9 h 05" in French."""
    if _language.get().locale.startswith("fr"):
        return f"{at.hour}\N{NO-BREAK SPACE}h\N{NO-BREAK SPACE}{at:%M}"
    return f"{at:%H:%M}"


def date_and_time(at: dt.datetime) -> str:
    """In the zone that `at` is in, which is not named."""
    return str(_("{day:date} {clock}", day=at.date(), clock=time_of_day(at)))


def text_to_json(text: Any) -> Any:
    if isinstance(text, Spoken):
        return text_to_json(text.text)
    if isinstance(text, Message):
        values = {name: text_to_json(value) for name, value in text.values.items()}
        context = {"context": text.context} if text.context else {}
        return {"template": text.template, "values": values, **context}
    if isinstance(text, list | tuple):
        return [text_to_json(item) for item in text]
    if hasattr(text, "item"):
        return text_to_json(text.item())
    if isinstance(text, float) and not math.isfinite(text):
        # JSON has no such number, so it becomes what a message would show for it.
        return "" if math.isnan(text) else "∞" if text > 0 else "-∞"
    return text.isoformat() if isinstance(text, dt.date) else text


def text_from_json(stored: Any) -> Any:
    if isinstance(stored, dict):
        values = {name: text_from_json(value) for name, value in stored["values"].items()}
        return Message(stored["template"], values, stored.get("context", ""))
    if isinstance(stored, list):
        return [text_from_json(item) for item in stored]
    return stored
