"""Names in a case, in the form that the readers give to those in its files."""

from __future__ import annotations

from simulations.files.names import ONE_FORM_OF_ACCENTS, nfc


def one_form(name: str) -> str:
    joined = nfc(name)
    return joined if joined == name or ONE_FORM_OF_ACCENTS.applies() else name
