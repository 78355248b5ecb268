"""Snapshots: what each release offered and stored must work in every later one."""

import copy
import json
import shutil
from pathlib import Path

import pytest
from django.core.management import call_command

from simulations.cases.kind import kind_names
from tests.processes import Site
from tests.release import interface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/cases.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def pinned(release, name):
    return json.loads((release / name).read_text())


@each_release
def test_its_data_migrates_verifies_and_reproduces(release, tmp_path):
    site = Site(Path(shutil.copytree(release / "data", tmp_path / "home")))
    assert site.command("migrate").returncode == 0
    assert "The chain is intact" in site.command("audit", "verify").stdout
    reproduced = site.command("reproduce", "--all")
    assert reproduced.returncode == 0, reproduced.stdout + reproduced.stderr
    kinds = {line.split()[1].rstrip(":") for line in reproduced.stdout.splitlines()}
    assert kinds == pinned(release, "cases.json").keys() <= set(kind_names())


@each_release
def test_nothing_was_removed_from_the_case_format(release):
    was, now = map(interface.case_lines, (pinned(release, "cases.json"), interface.case_schemas()))
    assert interface.breaks(was, now) == []


@each_release
def test_nothing_was_removed_from_the_api(release, db):
    was, now = map(interface.api_lines, (pinned(release, "openapi.json"), interface.api_schema()))
    assert interface.breaks(was, now) == []


@each_release
def test_no_command_flag_or_page_was_removed(release):
    assert set(pinned(release, "commands-and-pages.json")) <= set(interface.commands_and_pages())


@each_release
def test_no_python_entry_point_was_removed(release):
    was, now = set(pinned(release, "python.json")), set(interface.python_lines())
    assert interface.breaks(was, now) == []


def test_a_removed_key_or_value_and_a_new_demand_count_as_breaks():
    keys = {"step": {"type": "string", "enum": ["annual", "monthly"]}, "seed": {"type": "integer"}}
    was = {"type": "object", "properties": keys}
    now = copy.deepcopy(was) | {"required": ["step"]}
    now["properties"]["step"]["enum"] = ["annual", "weekly"]
    now["properties"]["count"] = now["properties"].pop("seed")
    found = interface.breaks(*(interface.case_lines({"k": schema}) for schema in (was, now)))
    assert found == ["k.seed: integer", "k.step = monthly", "k.step required"]


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run")
