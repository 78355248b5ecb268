"""A run keeps the conventions of its release, and says what has been corrected since."""

import dataclasses
from contextlib import contextmanager

import pytest
from django.core.management import call_command

from calmweb.run_command import main
from simulations.results import Check, Figure, Table, merged
from simulations.text import text_from_json
from tests.valuation.sample_business import finished, liabilities_csv, present_value
from valuation.services.runs import calculation, reproductions, results

IN_THOUSANDS = b"Annuities\nCAD 000s\n\n" + liabilities_csv()


@contextmanager
def release(monkeypatch, version):
    with monkeypatch.context() as patch:
        patch.setattr("simulations.__version__", version)
        patch.setattr("valuation.services.work.__version__", version)
        yield


@pytest.fixture
def misread(book, monkeypatch):
    liabilities = book.save("liabilities", IN_THOUSANDS)
    with release(monkeypatch, "1.0.0"):
        return book.run(liabilities=liabilities.pk)


def reproduced(run, auditor):
    done = finished(reproductions.request_reproduction(actor=auditor, run=run))
    return done.outcome, *(
        " ".join(map(str, text_from_json(lines))) for lines in (done.differences, done.remarks)
    )


def test_a_misread_file_is_an_outcome_of_its_own_with_the_amount(misread, auditor, capsys):
    assert misread.headline == pytest.approx(present_value(0.04))
    outcome, said, _remarks = reproduced(misread, auditor)
    assert outcome == "corrected"
    assert "Corrected in release 2.0.0" in said
    assert f"a change of {999 * present_value(0.04):,.0f}" in said
    call_command("reproduce", "--all")
    assert "Changed by a corrected reading" in capsys.readouterr().out


def test_a_new_run_on_the_same_file_is_right_and_reproduces(book, misread, auditor):
    again = book.run(**misread.choices)
    assert again.headline == pytest.approx(present_value(0.04, 1000))
    assert reproduced(again, auditor)[0] == "identical"


def test_an_old_runs_drill_down_agrees_with_its_stored_result(misread):
    detail = results.detail_of(misread, "scenario", {"scenario": "flat"})
    assert detail["liability"] == pytest.approx(misread.headline)


def test_an_old_bundle_and_its_copy_keep_their_release(misread, tmp_path, capsys):
    bundle = tmp_path / "old.zip"
    bundle.write_bytes(results.export(misread, "bundle").content)
    assert main(["--out", str(tmp_path / "out"), str(bundle)]) == 0
    first = capsys.readouterr().err
    assert main([str(next((tmp_path / "out").glob("*.zip")))]) == 0
    for said in (first, capsys.readouterr().err):
        assert "identical to the bundle" in said
        assert f"a change of {999 * present_value(0.04):,.0f}" in said


def test_what_was_added_since_is_no_difference(book, auditor, monkeypatch):
    run, engine = book.run(), calculation.run_case

    def richer(case, context):
        result = engine(case, context)
        old = result.tables["scenarios"]
        wider = Table(old.title, {**old.columns, "again": old.columns["liability"]})
        added = {
            "figures": {"new": Figure("New", 1.0)},
            "checks": [Check("new", "New", False, "Look at this.")],
            "tables": {"scenarios": wider, "new": old},
        }
        return merged(result, dataclasses.replace(result, **added))

    monkeypatch.setattr(calculation, "run_case", richer)
    outcome, differences, remarks = reproduced(run, auditor)
    assert (outcome, differences) == ("identical", "")
    assert remarks == "A check that was added since fails: Look at this."
