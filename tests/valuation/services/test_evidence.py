"""The audit chain, reproduction and comparison, with tampering by someone who owns the database."""

import dataclasses
import hashlib
import json
from pathlib import Path

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection, transaction

from simulations.text import text_from_json
from tests.valuation.sample_business import PAR, curve_csv, finished, liabilities_csv, present_value
from valuation.models import AuditEvent, Run, Segment
from valuation.models.guards import remove_guards
from valuation.services import audit
from valuation.services.data import segments
from valuation.services.runs import calculation, comparisons, reproductions
from valuation.services.runs.differences import differences_between


def event(sequence):
    return AuditEvent.objects.filter(sequence=sequence)


def faults(**options):
    return [str(fault) for fault in audit.verify_chain(actor=None, **options).faults]


def test_the_hash_is_as_the_manual_describes_it(book):
    first = event(1).get()
    at = first.at.strftime("%Y-%m-%dT%H:%M:%S.%f+00:00")
    content = [1, at, book.analyst.pk, "analyst", "segment.created", "segment", book.segment.pk]
    content += ["Annuities", "", first.after, "0" * 64]
    assert (
        first.hash
        == hashlib.sha256(json.dumps(content, separators=(",", ":")).encode()).hexdigest()
    )
    assert faults() == []


def test_events_are_append_only(book):
    for change in (lambda: event(2).update(actor_name="x"), lambda: event(2).delete()):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            change()


def test_a_change_and_its_event_are_one_transaction(analyst, monkeypatch):
    def full_disk(*arguments, **options):
        raise OSError

    monkeypatch.setattr(AuditEvent, "save", full_disk)
    with pytest.raises(OSError):  # noqa: PT011
        segments.save_segment(actor=analyst, name="Lost")
    assert not Segment.objects.exists()


def edit():
    event(3).update(actor_name="manager")


def edit_and_rehash():
    edit()
    event(3).update(hash=event(3).get().expected_hash())


def reorder():
    for old, new in ((2, 999), (3, 2), (999, 3)):
        event(old).update(sequence=new)


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (edit, "Event 3 was edited or moved."),
        (edit_and_rehash, "Event 4 does not follow the one before it."),
        (lambda: event(3).delete(), "Events 3 to 3 were removed."),
        (lambda: event(1).delete(), "Events 1 to 1 were removed."),
        (reorder, "Event 2 does not follow the one before it."),
    ],
)
def test_tampering_is_found(book, tamper, fault):
    remove_guards(connection)
    tamper()
    assert faults()[0] == fault
    with pytest.raises(CommandError, match=fault) as failure:
        call_command("audit", "verify")
    assert failure.value.returncode == 1


def test_only_a_recorded_head_reveals_a_cut_tail(book):
    head = audit.head()
    assert faults(recorded_head=str(head)) == []
    remove_guards(connection)
    AuditEvent.objects.filter(sequence__gte=head.sequence).delete()
    assert faults() == []
    assert "is not in the chain" in faults(recorded_head=str(head))[0]


def reproduce(run, auditor):
    done = finished(reproductions.request_reproduction(actor=auditor, run=run))
    return done.outcome, " ".join(map(str, text_from_json(done.differences)))


@pytest.mark.parametrize(
    ("drift", "outcome"), [(0, "identical"), (1e-12, "within_tolerance"), (1e-7, "different")]
)
def test_a_reproduction_grades_a_drifting_engine(book, auditor, monkeypatch, drift, outcome):
    run, engine = book.run(), calculation.run_case

    def drifting(case, context):
        result = engine(case, context)
        figure = result.figures["adopted_liability"]
        moved = dataclasses.replace(figure, value=figure.value * (1 + drift))
        return dataclasses.replace(result, figures={**result.figures, "adopted_liability": moved})

    monkeypatch.setattr(calculation, "run_case", drifting)
    found, where = reproduce(run, auditor)
    assert (found, "Adopted liability" in where) == (outcome, outcome == "different")
    if outcome == "different":
        with pytest.raises(CommandError, match="1 of 1 runs did not reproduce"):
            call_command("reproduce", "--all")
    else:
        call_command("reproduce", run.pk)


@pytest.mark.parametrize("which", ["input", "result"])
def test_a_stored_file_that_no_longer_matches_its_hash_is_reported(book, auditor, which):
    run = book.run()
    sha256 = book.liabilities.sha256 if which == "input" else run.result_sha256
    path = Path(default_storage.path(f"{sha256[:2]}/{sha256}"))
    original = path.read_bytes()
    path.write_bytes(original + b"0")
    try:
        outcome, where = reproduce(run, auditor)
    finally:
        path.write_bytes(original)
    assert outcome == "damaged"
    assert f"no longer matches its hash {sha256}" in where


def test_an_edited_run_no_longer_agrees_with_the_audit_trail(book, auditor):
    run = book.run()
    remove_guards(connection)
    Run.objects.filter(pk=run.pk).update(headline=run.headline - 1)
    assert reproduce(run, auditor) == (
        "damaged",
        "The run differs from the audit trail in: adopted_liability.",
    )


def test_a_decision_that_the_audit_trail_lacks_is_reported(book, auditor, second_manager):
    run = book.run()
    book.sign(run)
    assert reproduce(run, auditor) == ("identical", "")
    remove_guards(connection)
    run.sign_offs.update(signed_by=second_manager)
    book.version.assumption_set.versions.update(approved_by=second_manager)
    outcome, where = reproduce(run, auditor)
    assert (outcome, "approved_by" in where, "signed_by" in where) == ("damaged", True, True)


def test_the_history_opens_on_an_event_that_was_tampered_with(book, sign_in, auditor):
    remove_guards(connection)
    event(2).update(after="scrawl")
    assert "scrawl" in sign_in(auditor).get("/history/").text


def test_a_change_is_attributed_to_each_group_of_inputs_and_adds_up(book, auditor):
    before = book.run()
    curve = book.save("curve", curve_csv(0.05), options=PAR)
    doubled = book.save("liabilities", liabilities_csv(2))
    after = book.run(curve=curve.pk, liabilities=doubled.pk)
    assert {c.row.key for c in differences_between(before, after).inputs} == {
        "curve",
        "liabilities",
    }
    asked = comparisons.request_comparison(actor=auditor, before=before, after=after)
    changes = [step.change for step in comparisons.attribution(finished(asked))]
    # The curve sets only the first year's rate: the scenario gives the later ones.
    on_new_curve = present_value(0.04) * 1.04 / 1.05
    assert changes == pytest.approx([on_new_curve - present_value(0.04), on_new_curve])
    assert sum(changes) == pytest.approx(after.headline - before.headline, rel=1e-14)
