"""What is wrong with the catalogues: texts missing, left over, in conflict or malformed."""

from __future__ import annotations

import re
import string
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Message

from calmweb.languages import forms, read_areas
from calmweb.translation.extract import Key, needed_texts

_PERCENT = re.compile(r"%\([\w.]+\)[-#0 +.\d]*[a-z]|%[sd]\b|%%")
_TAG = re.compile(r"</?[a-z][^<>]*>")


def key_of(message: Message) -> Key:
    return message.context, forms(message.id)[0]


def translated(message: Message) -> bool:
    return all(forms(message.string)) and not message.fuzzy


def problems(root: Path) -> list[str]:
    lines: list[str] = []
    needed = {key_of(message): message for message in needed_texts(root, lines) if message.id}
    done: dict[Key, tuple[str, Message]] = {}
    for area, catalog in read_areas(root).items():
        for message in (message for message in catalog if message.id):
            key = key_of(message)
            if key not in needed:
                lines.append(f"{area}.po: obsolete: {key[1]!r}")
            elif translated(message):
                lines += [f"{area}.po: {fault}: {key[1]!r}" for fault in faults(message)]
                other, first = done.setdefault(key, (area, message))
                if forms(first.string) != forms(message.string):
                    lines.append(f"{area}.po: translated differently in {other}.po: {key[1]!r}")
    for key, message in needed.items():
        if key not in done or (message.pluralizable and forms(done[key][1].id) != message.id):
            lines.append(f"{message.locations[0][0]}: untranslated: {key[1]!r}")
    return lines


def faults(message: Message) -> Iterator[str]:
    """Ways in which a translation would lose a value or fail when it is filled in."""
    english, french = forms(message.id), forms(message.string)
    if len(english) != len(french):
        yield "expected a singular and a plural" if len(english) > 1 else "expected no plural"
        return
    allowed = set().union(*map(_placeholders, english))
    for source, target in zip(english, french, strict=True):
        present = _placeholders(target)
        if missing := _placeholders(source) - present:
            yield f"missing {', '.join(sorted(missing))}"
        if unknown := present - allowed:
            yield f"unexpected {', '.join(sorted(unknown))}"
        if _PERCENT.search(source) and "%" in _PERCENT.sub("", target):
            yield "a percent sign must be doubled"


def _placeholders(text: str) -> set[str]:
    try:
        fields = [field for field in string.Formatter().parse(text) if field[1] is not None]
        braces = {f"{{{name}:{unit}}}" if unit else f"{{{name}}}" for _, name, unit, _ in fields}
    except ValueError:
        braces = {"an unmatched brace"}
    return (braces | set(_PERCENT.findall(text)) | set(_TAG.findall(text))) - {"%%"}
