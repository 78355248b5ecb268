"""The exported chain, checked by a verifier that follows docs/approvals.md and nothing else."""

import csv
import hashlib
import io
import json
import re

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from tests.processes import ROOT
from valuation.models import Action, AuditEvent, User
from valuation.services import audit
from valuation.services.accounts import people
from valuation.services.history import telling

MANUAL = (ROOT / "docs/approvals.md").read_text("utf-8")
NAMES = [
    *("+100 bp", "-100 bp", "=1+1", "@close", "'+quoted", "-5", "Échéance 𝛑"),
    *("two\nlines\r\n", "\ttab", 'a "b" \\ c/d', "\b\f\x01\x7f\u2028"),
]
SHORT_ESCAPES = dict(zip('"\\\b\f\n\r\t', '"\\bfnrt', strict=True))


def escaped(character):
    if character in SHORT_ESCAPES:
        return "\\" + SHORT_ESCAPES[character]
    if " " <= character <= "~":
        return character
    return "".join(f"\\u{unit}" for unit in character.encode("utf-16-be").hex(" ", 2).split())


def written(value):
    if isinstance(value, str):
        return '"' + "".join(map(escaped, value)) + '"'
    return "null" if value is None else str(value)


def head_of(export):
    keys = re.search(r"^    \[(sequence, .*)\]$", MANUAL, re.MULTILINE)[1].split(", ")
    previous = "0" * 64
    for number, line in enumerate(export.decode("ascii").splitlines(), start=1):
        event = json.loads(line)
        assert (event["sequence"], event["previous_hash"]) == (number, previous)
        array = "[" + ",".join(written(event[key]) for key in keys) + "]"
        previous = hashlib.sha256(array.encode("ascii")).hexdigest()
        assert event["hash"] == previous
    return f"{number}:{previous}"


@pytest.fixture
def reader(auditor, sign_in):
    """A browser and a script with a read-only token, after events with awkward names."""
    secret = people.create_token(actor=auditor, name="x", days=1, read_only=True)[1]
    for name in NAMES:
        auditor.first_name, auditor.last_name = name, "x"
        token = auditor.tokens.get()
        token.name = name
        audit.record(auditor, Action.EXPORTED, token, after={"file": name})
    audit.record(None, Action.EXPORTED)
    return sign_in(auditor), Client(headers={"authorization": f"Bearer {secret}"})


@pytest.mark.parametrize("way", ["page", "api", "command", "file"])
def test_the_whole_chain_verifies_by_the_manual(reader, way, capsys, tmp_path):
    (browser, script), head = reader, str(audit.head())
    if way == "page":
        export = browser.get("/history/chain/").content
    elif way == "api":
        export = script.get("/api/v1/events/chain/").content
    elif way == "command":
        call_command("audit", "export")
        export = capsys.readouterr().out.encode()
    else:
        call_command("audit", "export", "--out", tmp_path / "chain")
        export = (tmp_path / "chain").read_bytes()
    assert head_of(export) == head
    assert set(NAMES) <= {json.loads(line)["object_name"] for line in export.splitlines()}
    assert json.loads(audit.head().after).keys() == {"file"}


def test_the_manuals_script_prints_the_head_and_finds_an_edit(
    reader, tmp_path, monkeypatch, capsys
):
    script, head = re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], audit.head()
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "audit-chain.jsonl"
    call_command("audit", "export", "--out", path)
    exec(script, {})
    assert capsys.readouterr().out == f"{head}\n"
    path.write_text(path.read_text().replace("+100", "+200"))
    with pytest.raises(SystemExit, match="Event 2 fails"):
        exec(script, {})


def test_an_export_that_cannot_be_written_says_so_and_is_not_recorded(db, tmp_path):
    with pytest.raises(CommandError, match="Cannot write"):
        call_command("audit", "export", "--out", tmp_path / "absent" / "chain")
    assert not AuditEvent.objects.exists()


def test_the_csv_holds_no_formula(reader):
    text = reader[0].get("/history/export/").content.decode("utf-8-sig")
    cells = {cell for row in csv.reader(io.StringIO(text, newline="")) for cell in row}
    assert {"'+100 bp", "'-100 bp", "'=1+1", "'@close"} <= cells
    assert {cell for cell in cells if cell.startswith(tuple("=+-@\t"))} == {"-5"}


def test_a_read_only_token_verifies_and_still_changes_nothing(reader):
    script, head = reader[1], str(audit.head())
    answer = script.post("/api/v1/events/verify/", {"head": head}, "application/json")
    assert (answer.json()["intact"], answer.json()["head"]) == (True, head)
    assert script.patch("/api/v1/me/", {"language": "fr"}, "application/json").status_code == 403


def test_a_mistyped_head_is_explained_beside_what_was_typed(reader):
    page = reader[0].post("/history/verify/", {"head": "12:abc"})
    assert page.status_code == 200
    assert 'value="12:abc"' in page.text
    assert "Expected a head as it was shown" in page.text


def test_each_word_is_sought_in_the_person_the_object_and_the_sentence(
    manager, analyst, auditor, sign_in
):
    client = sign_in(auditor)
    off, on = (
        audit.record(manager, Action.USER_CHANGED, analyst, after={"is_active": active})
        for active in (False, True)
    )
    locked, unlocked = (
        audit.record(None, a, analyst) for a in (Action.LOCKED_OUT, Action.UNLOCKED)
    )
    exported = audit.record(analyst, Action.EXPORTED, manager, after={"file": "q4-report.pdf"})

    def found(words):
        return list(client.get("/history/", {"q": words}).context["page"])

    assert found("deactivated") == found("Manager deactivated analyst.") == [off]
    assert found("reactivated analyst") == [on]
    assert found("auditor deactivated") == found("désactivé") == []
    assert found("locked") == [locked]
    assert found("system analyst") == [unlocked, locked]
    assert found("report.pdf") == [exported]
    User.objects.filter(pk=auditor.pk).update(language="fr")
    assert found("désactivé") == found("desactive manager") == [off]
    text = client.get("/history/export/", {"q": "désactivé"}).content.decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(text))
    assert list(row)[-2:] == ["hash", "sentence"]
    assert (row["action"], row["hash"]) == ("user.changed", off.hash)
    assert row["sentence"].startswith("manager a désactivé")
    assert telling.worded([exported]) == ["analyst exported q4-report.pdf from manager."]
