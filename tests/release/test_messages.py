"""A stored result holds English templates, so each release's must stay in the French catalogues."""

import json
import re
from pathlib import Path

import pytest

from calmweb.languages import get_language, read_areas, read_catalog
from tests.processes import ROOT

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/cases.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def pinned(release):
    catalog = read_catalog(ROOT / "locale" / "released" / f"{release.name}.pot")
    return {message.id for message in catalog if message.id}


@each_release
def test_each_of_its_messages_is_still_translated(release):
    written = {m.id: m.string for area in read_areas(ROOT).values() for m in area if not m.context}
    french = get_language("fr").translate
    assert [text for text in pinned(release) if french(text) != written.get(text)] == []


@each_release
def test_the_templates_in_its_stored_results_are_pinned(release):
    stored = {
        json.loads(template)
        for path in (release / "data" / "files").rglob("*")
        if path.is_file()
        for template in re.findall(rb'"template": ?("(?:[^"\\]|\\.)*")', path.read_bytes())
    }
    assert stored
    assert stored - pinned(release) == set()
