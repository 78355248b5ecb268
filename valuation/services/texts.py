"""Checks on the names and reasons that people type."""

from __future__ import annotations

from simulations.errors import refuse
from simulations.files.names import nfc
from simulations.text import _

NAME_LENGTH = 120
REASON_LENGTH = 4000


def cleaned(text: str, key: str, *, most: int = REASON_LENGTH, required: bool = True) -> str:
    # PostgreSQL cannot store a NUL.
    text = text.replace("\0", "").strip()
    if required and not text:
        raise refuse(_("This is required."), key=key)
    if len(text) > most:
        raise refuse(_("Expected at most {count:count} characters.", count=most), key=key)
    return text


def cleaned_name(text: str, key: str = "name") -> str:
    return cleaned(nfc(" ".join(text.split())), key, most=NAME_LENGTH)
