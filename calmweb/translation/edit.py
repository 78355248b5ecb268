"""Bring an area's catalogue up to date, and fill it from a plain list of translations.

A text has one translation, held by the first area that needed it.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from babel.messages import Catalog, Message
from babel.messages.pofile import write_po

from calmweb.languages import catalog_folder, forms, new_catalog, read_areas
from calmweb.translation.check import faults, key_of, translated
from calmweb.translation.extract import needed_texts

PLURAL_SEPARATOR = " || "
_HEADER = "# Canadian French, model-written. See docs/french.md."
_SPACED = re.compile(r" (?=[:»])|(?<=«) |(?<=[\d}]) (?=%(?![(a-z])|\$)")


def update(root: Path, area: str, paths: Sequence[str] = ()) -> list[str]:
    """Add the new texts under `paths`, and drop those that are unused or held by another area.

    Returns a line for each text that awaits translation: its code, then the English.
    """
    areas = read_areas(root)
    catalog = areas.pop(area, new_catalog(header_comment=_HEADER))
    elsewhere = {_english(m) for other in areas.values() for m in other if translated(m)}
    needed = {key_of(m): m for m in needed_texts(root) if m.id and _english(m) not in elsewhere}
    # Texts keep their places, so that moving a module changes no catalogue.
    held = [needed[key_of(m)] for m in catalog if key_of(m) in needed]
    template = new_catalog()
    for message in [*held, *(m for m in needed.values() if _is_under(m, paths))]:
        template[message.id] = message
        known = catalog.get(message.id, message.context)
        if known and _english(known) != _english(message):
            # Babel would take a reworded plural for translated.
            catalog.delete(message.id, message.context)
    catalog.update(template, no_fuzzy_matching=True, update_creation_date=False)
    _write(root, area, catalog)
    codes = _codes(catalog)
    return [f"{code} {_one_line(m)}" for code, m in codes.items() if not translated(m)]


def fill(root: Path, area: str, lines: Iterable[str]) -> list[str]:
    """Store lines of "code translation". Returns the reason for each line that was refused."""
    catalog = read_areas(root).get(area)
    if catalog is None:
        return [f"There is no {area}.po: run update first."]
    digests = {_digest(message): message for message in catalog if message.id}
    refused = []
    for line in filter(str.strip, lines):
        code, _space, text = line.strip().partition(" ")
        matches = [message for digest, message in digests.items() if digest.startswith(code)]
        if len(matches) != 1 or not text:
            refused.append(f"{code}: expected a code from update, a space and the translation")
            continue
        (message,) = matches
        french = [_typeset(part, forms(message.id)[0]) for part in text.split(PLURAL_SEPARATOR)]
        proposed = Message(message.id, tuple(french) if len(french) > 1 else french[0])
        if wrong := list(faults(proposed)):
            refused.append(f"{code}: {'; '.join(wrong)}: {_one_line(message)}")
        else:
            message.string = proposed.string
            message.flags.discard("fuzzy")
    _write(root, area, catalog)
    return refused


def _english(message: Message) -> tuple[str | None, tuple[str, ...]]:
    return message.context, forms(message.id)


def _is_under(message: Message, paths: Sequence[str]) -> bool:
    return any(Path(file).is_relative_to(path) for file, _ in message.locations for path in paths)


def _typeset(french: str, english: str) -> str:
    """Give typed text its no-break spaces and curly apostrophes, and the English's margins."""
    text = _SPACED.sub("\N{NO-BREAK SPACE}", french.strip().replace("\\n", "\n"))
    text = re.sub(r"(?<=\w)'(?=[\w{%<«])", "’", text)
    return english[: len(english) - len(english.lstrip())] + text + english[len(english.rstrip()) :]


def _digest(message: Message) -> str:
    return hashlib.sha256(repr(key_of(message)).encode()).hexdigest()


def _codes(catalog: Catalog) -> dict[str, Message]:
    """Short codes that come from the text itself, so that a list stays valid as others change."""
    digests = {_digest(message): message for message in catalog if message.id}
    codes = {}
    for digest, message in digests.items():
        length = 4
        while sum(other.startswith(digest[:length]) for other in digests) > 1:
            length += 1
        codes[digest[:length]] = message
    return codes


def _one_line(message: Message) -> str:
    text = PLURAL_SEPARATOR.join(form.strip() for form in forms(message.id)).replace("\n", "\\n")
    return f"{text}  [context: {message.context}]" if message.context else text


def _write(root: Path, area: str, catalog: Catalog) -> None:
    catalog_folder(root).mkdir(parents=True, exist_ok=True)
    catalog.revision_date = catalog.creation_date
    catalog.last_translator = catalog.language_team = catalog.msgid_bugs_address = "none"
    catalog.version = ""
    for message in catalog:
        # Babel guesses these from the text, and takes "5% of" for a placeholder.
        message.flags -= {"python-format", "python-brace-format"}
    with (catalog_folder(root) / f"{area}.po").open("wb") as file:
        write_po(file, catalog, width=0, no_location=True, ignore_obsolete=True)
