"""Pin the messages of a release, so that its stored results keep their French."""

from __future__ import annotations

from pathlib import Path

from babel.messages.pofile import write_po

from calmweb.translation.extract import RELEASED, storable_messages


def pin_messages(root: Path, version: str) -> None:
    catalog = storable_messages(root)
    for message in catalog:
        message.flags.clear()
    (root / RELEASED).mkdir(parents=True, exist_ok=True)
    with (root / RELEASED / f"{version}.pot").open("xb") as file:
        write_po(file, catalog, width=0, no_location=True, omit_header=True, sort_output=True)
