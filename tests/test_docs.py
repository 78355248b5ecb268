"""The manual's links, paths, test names, commands and examples hold."""

import importlib
import pkgutil
import re
import shlex
import tomllib
from pathlib import Path

import pytest

import simulations
from calmweb import run_command
from calmweb.translation.check import problems
from simulations.cases.fields import fields_of
from simulations.cases.kind import all_kinds
from simulations.conventions import Correction
from simulations.variants import variant_of
from tests.processes import ROOT
from tests.release.interface import commands_and_pages

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SOURCE = r"(?<![\w./-])(?:benchmarks|calmweb|scripts|simulations|tests|valuation)/[\w./-]*[\w/]"


def found(pattern):
    return [(p, match) for p in PAGES for match in re.findall(pattern, p.read_text(), re.M | re.S)]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_every_page_is_linked():
    linked = set()
    for page, (path, anchor) in found(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)"):
        target = (page.parent / path).resolve() if path else page
        assert target.exists(), (page.name, path)
        assert not anchor or anchor in anchors(target), (page.name, path, anchor)
        linked.add(target)
    assert set(PAGES[1:]) <= linked


def test_every_test_and_example_that_a_page_names_exists():
    tests = list((ROOT / "tests").rglob("test_*.py"))
    known = {name for path in tests for name in re.findall(r"def (test_\w+)", path.read_text())}
    named = {name for _page, name in found(r"\btest_\w+")}
    known.add("test_age")  # the id of a check
    assert named - known - {path.stem for path in tests} == set()
    assert [
        name for _p, name in found(r"examples/[a-z0-9_/-]+\.\w+") if not (ROOT / name).exists()
    ] == []


def meanings(page, path):
    """A page gives a path from the project's root, or from a folder that the page names."""
    folders = [ROOT]
    for folder in re.findall(r"`(\w[\w/]*/)`", page.read_text()):
        folders += [base / folder for base in folders if (base / folder).is_dir()]
    return [folder / path for folder in folders if (folder / path).exists()]


def test_every_source_and_test_path_that_a_page_names_exists():
    named = found(SOURCE) + found(r"`([\w./-]+\.py)\b")
    assert named
    assert [
        (page.name, path) for page, path in named if "NAME" not in path and not meanings(page, path)
    ] == []


def test_a_test_that_is_named_with_its_file_is_in_that_file():
    named = found(r"([\w./-]+\.py)::(\w+)")
    assert named
    assert [
        (page.name, path, test)
        for page, (path, test) in named
        if not any(f"def {test}(" in file.read_text() for file in meanings(page, path))
    ] == []


def test_every_command_and_flag_that_a_page_shows_exists():
    known = set(commands_and_pages())
    for page, (command, rest) in found(r"(?:^\$ |^|`|bin/)calmweb ([a-z]+)((?: [^`\n#]*)?)"):
        if command not in ("migrate", "check", "changepassword") and "--" in rest:
            flags = {f"calmweb {command} {flag}" for flag in re.findall(r"--[a-z-]+", rest)}
            assert flags <= known, page.name


@pytest.mark.parametrize(
    "line", sorted({line for _page, line in found(r"^\$ (?:\S+/)?calmweb run (examples/[^\n#]*)")})
)
@pytest.mark.slow
def test_the_commands_that_run_an_example_work(line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    case, *options = shlex.split(line)
    assert run_command.main([str(ROOT / Path(case)), *options]) == 0
    assert re.search("[0-9a-f]{64}", capsys.readouterr().out)


def test_the_python_example_adopts_the_level_that_it_sets(monkeypatch):
    monkeypatch.chdir(ROOT)
    page, names = (ROOT / "docs/case-files.md").read_text(), {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)
    assert names["result"]["adopted_liability"] == names["result"]["cte80"]


def unknown_keys(schema, values):
    for key, value in values.items():
        field = fields_of(variant_of(schema, values)).get(key)
        # `scenarios.file` and `.unit` are shorthand for a file's own section.
        if field is None and key not in ("file", "unit"):
            yield key
        elif field and field.section:
            for item in value if isinstance(value, list) else [value]:
                yield from unknown_keys(field.section, item) if isinstance(item, dict) else ()


def test_every_fragment_of_a_case_file_uses_the_keys_of_some_kind():
    for page, fragment in found(r"```toml\n(.*?)```"):
        values = tomllib.loads(fragment)
        assert min((list(unknown_keys(k.case, values)) for k in all_kinds()), key=len) == [], (
            page.name
        )


def test_every_correction_is_listed_for_those_who_upgrade():
    modules = pkgutil.walk_packages(simulations.__path__, "simulations.")
    values = (value for m in modules for value in vars(importlib.import_module(m.name)).values())
    titles = {value.title.english() for value in values if isinstance(value, Correction)}
    page = (ROOT / "docs/upgrading.md").read_text()
    assert titles
    assert [title for title in titles if title not in page] == []


def test_every_text_has_its_french():
    assert problems(ROOT) == []
