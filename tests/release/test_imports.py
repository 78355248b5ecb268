"""Snapshots: whatever a program imported from a release is still found at the same path."""

import importlib
import json
from pathlib import Path

import pytest

from tests.release import imports, interface

PINNED = sorted((Path(__file__).parent / "names").glob("*.json"))
each_release = pytest.mark.parametrize("release", PINNED, ids=lambda path: path.stem)
# Neither functions nor classes, and gone with the code that used them.
DROPPED = {
    "simulations.files.packages.Place",
    "simulations.files.workbook.Rows",
    "valuation.forms.schema.MOST_ROWS",
    "valuation.services.notifications.logger",
}


def pinned(release, part):
    return json.loads(release.read_text(encoding="utf-8"))[part]


@each_release
def test_every_public_name_is_found_where_it_was(release):
    lost = {
        f"{module}.{name}"
        for module, names in pinned(release, "names").items()
        for found in [importlib.import_module(module)]
        for name in names.split()
        if not hasattr(found, name)
    }
    assert lost - DROPPED == set()


@each_release
def test_what_was_documented_is_called_as_it_was(release):
    was, now = set(pinned(release, "signatures")), set(imports.signature_lines())
    assert interface.breaks(was, now) == []
