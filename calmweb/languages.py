"""The languages that calmweb speaks, read from the catalogues in locale/ with no gettext tools."""

from __future__ import annotations

import contextlib
import io
import uuid
from functools import cache
from pathlib import Path
from typing import Any

from babel.messages import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

from calmweb.resources import RESOURCES
from simulations.text import ENGLISH, Language, catalogue_key

# Each language's code, and its name in that language.
LANGUAGES = (("en", "English"), ("fr", "Français"))
FRENCH = "fr_CA"


def catalog_folder(root: Path) -> Path:
    return root / "locale" / "fr"


def new_catalog(**headers: Any) -> Catalog:
    catalog = Catalog(FRENCH, project="calmweb", fuzzy=False, **headers)
    # Babel would add a third plural form for round millions, which no message here needs.
    catalog.mime_headers = [("Plural-Forms", "nplurals=2; plural=(n > 1);")]
    return catalog


def read_catalog(path: Path) -> Catalog:
    with path.open("rb") as file:
        return read_po(file, locale=FRENCH, abort_invalid=True)


def read_areas(root: Path) -> dict[str, Catalog]:
    return {path.stem: read_catalog(path) for path in sorted(catalog_folder(root).glob("*.po"))}


def forms(text: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    """A catalogue entry's one text, or its singular and plural."""
    return (text or "",) if text is None or isinstance(text, str) else tuple(text)


@cache
def _french(root: Path) -> Catalog:
    merged = new_catalog()
    for catalog in read_areas(root).values():
        # The date is part of the compiled file, which must not change between starts.
        merged.creation_date = merged.revision_date = catalog.creation_date
        for message in catalog:
            if message.id and all(forms(message.string)) and not message.fuzzy:
                known = merged.get(message.id, message.context)
                if known is None or (message.pluralizable and not known.pluralizable):
                    merged[message.id] = message
    return merged


@cache
def french_texts(root: Path = RESOURCES) -> dict[str, str]:
    """By their English, after any context."""
    entries = (message for message in _french(root) if message.id)
    return {catalogue_key(forms(m.id)[0], m.context): forms(m.string)[0] for m in entries}


@cache
def get_language(code: str | None, root: Path = RESOURCES) -> Language:
    """For a code such as "fr" or "fr-ca". Any other language gets English."""
    if not (code or "").lower().startswith("fr"):
        return ENGLISH
    texts = french_texts(root)
    return Language(FRENCH, lambda template: texts.get(template, template))


def compile_django_catalogs(folder: Path, root: Path = RESOURCES) -> Path:
    """Compile the catalogues into `folder`, and return it for Django's LOCALE_PATHS."""
    compiled = io.BytesIO()
    write_mo(compiled, _french(root))
    target = folder / "fr" / "LC_MESSAGES" / "django.mo"
    with contextlib.suppress(OSError):
        if target.read_bytes() == compiled.getvalue():
            return folder
    target.parent.mkdir(parents=True, exist_ok=True)
    # The server and its workers start together, and none may read half a file.
    partial = target.with_name(uuid.uuid4().hex)
    partial.write_bytes(compiled.getvalue())
    try:
        partial.replace(target)
    except PermissionError:
        # Windows cannot replace a file that is open, as when another process was quicker.
        partial.unlink()
        if not target.exists():
            raise
    return folder
