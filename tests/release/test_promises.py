"""Snapshots: what each release offered and stored must work in every later one."""

import copy
import json
import shutil
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.core.management import call_command

from simulations.cases.kind import kind_names
from tests.processes import Site
from tests.release import interface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/cases.json"))
# What each release's own `calmweb backup` made of its data folder.
BACKUPS = Path(__file__).parent / "backups"
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)

CLOSES_AND_RUNS = """
import json
from valuation.models import AuditEvent, Close, Run
from valuation.services.closes.boards import Board
from valuation.services.history.telling import told
totals = {close.basis: Board(close).total for close in Close.objects.filter(locks=None)}
signed = Run.objects.exclude(sign_offs=None).values_list("kind", "headline")
events = told(AuditEvent.objects.all())
raw = [fact.label for one in events for fact in one.changes + one.statements if fact.is_raw]
print(json.dumps([totals, dict(signed), raw]))
"""


def pinned(release, name):
    return json.loads((release / name).read_text())


def rows_in(backup):
    with ZipFile(backup) as archive:
        return {
            table: [
                dict(zip(columns, json.loads(line), strict=True))
                for line in archive.read(f"tables/{table}.jsonl").splitlines()
            ]
            for table, columns in json.loads(archive.read("backup.json"))["schema"].items()
            if table != "migrations"
        }


@each_release
@pytest.mark.slow
def test_its_data_migrates_verifies_and_reproduces(release, tmp_path):
    site = Site(Path(shutil.copytree(release / "data", tmp_path / "home")))
    assert site.command("migrate").returncode == 0
    assert "The chain is intact" in site.command("audit", "verify").stdout
    reproduced = site.command("reproduce", "--all")
    assert reproduced.returncode == 0, reproduced.stdout + reproduced.stderr
    kinds = {line.split()[1].rstrip(":") for line in reproduced.stdout.splitlines()}
    assert kinds == pinned(release, "cases.json").keys() <= set(kind_names())
    closes, official, without_wording = json.loads(site.python(CLOSES_AND_RUNS))
    assert without_wording == []
    assert closes == pytest.approx(
        {
            "calm": official["calm"] + official["approximation"] + official["segfund"],
            "ifrs17": official["ifrs17"],
        }
    )


@each_release
@pytest.mark.slow
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_its_backup_restores_whole(release, database, tmp_path, request):
    url = request.getfixturevalue(database).new_database() if database == "postgresql" else ""
    site, backup = Site(tmp_path, CALMWEB_DATABASE_URL=url), BACKUPS / f"{release.name}.zip"
    restored = site.command("restore", backup)
    assert "The audit chain is intact" in restored.stdout, restored.stderr
    assert site.command("backup", tmp_path / "again.zip").returncode == 0
    was, now = rows_in(backup), rows_in(tmp_path / "again.zip")
    assert was["valuation_run"]
    for table, rows in was.items():
        assert len(now[table]) >= len(rows)
        assert [new | old for old, new in zip(rows, now[table], strict=False)] == (
            now[table][: len(rows)]
        )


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
