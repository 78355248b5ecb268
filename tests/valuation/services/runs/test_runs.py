import pytest
from django.db import IntegrityError, transaction

from simulations.errors import InputError
from tests.valuation.sample_business import PAR, curve_csv, finished, liabilities_csv, present_value
from valuation.models import Input, Run, SignOff
from valuation.services import audit
from valuation.services.data import inputs, segments
from valuation.services.errors import Conflict, Forbidden
from valuation.services.queue import jobs
from valuation.services.runs import attention, official_results, results, sign_offs


def test_a_run_is_queued_and_then_calculated(book, published, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        run = book.queue()
    assert (published, run.job.status, run.headline) == ([run.job_id], "queued", None)
    run = finished(run)
    assert run.headline == pytest.approx(present_value(0.04))
    assert run.manifest["assumptions"] == {"name": "Basis", "version": 1, "approver": "manager"}
    assert book.curve.sha256 in {file["sha256"] for file in run.manifest["inputs"]}
    actions = [event.action for event in audit.events_of(run)]
    assert actions == ["run.completed", "job.started", "run.submitted"]


def test_later_edits_do_not_reach_a_submitted_run(book):
    draft = book.revise(0.04)
    run = book.queue(draft)
    book.revise(0.01, version=draft)
    book.save("liabilities", liabilities_csv(2), replaces=book.liabilities, reason="Doubled.")
    book.approve(draft)
    run = finished(run)
    assert run.headline == pytest.approx(present_value(0.04))
    assert (run.trial, run.on_corrected_input) == (True, True)
    assert run.manifest["assumptions"]["approver"] == ""


def test_a_submission_cannot_override_what_was_approved(book):
    with pytest.raises(InputError, match="strategy: This is not chosen at submission"):
        book.queue(strategy={"shortfall": "sell"})
    assert not Run.objects.exists()


def test_a_stale_curve_or_another_segments_file_is_refused_at_submission(book):
    other = segments.save_segment(actor=book.analyst, name="Term")
    stale = book.save("curve", curve_csv(0.04), options=PAR | {"date": "2024-09-30"})
    theirs = book.save("liabilities", liabilities_csv(), segment=other)
    with pytest.raises(InputError) as refusal:
        book.queue(curve=stale.pk, liabilities=theirs.pk)
    assert {problem.key for problem in refusal.value.problems} == {"curve", "liabilities"}


def test_a_repeated_key_gives_the_first_run_and_a_reused_one_is_refused(book):
    assert book.queue(key="k") == book.queue(key="k")
    with pytest.raises(Conflict):
        book.queue(key="k", valuation_date="2024-09-30")
    assert Run.objects.count() == 1


def test_a_failed_run_keeps_its_reason(book, monkeypatch):
    bonds = b"id,par,coupon,frequency,maturity,book_value\nB1,100,0.04,1,2020-12-31,100\n"
    assets = book.save("assets", bonds)
    # A file that is too large to read at submission.
    monkeypatch.setattr("valuation.services.data.uploads.READ_IN_REQUEST_BYTES", len(bonds) - 1)
    run = book.run(assets=assets.pk)
    assert (run.job.status, run.result_sha256) == ("failed", "")
    assert "assets.csv" in str(run.job.reasons[0])


def test_a_cancelled_run_is_never_calculated(book, auditor):
    run = book.queue()
    with pytest.raises(Forbidden):
        jobs.cancel(actor=auditor, job=run.job)
    jobs.cancel(actor=book.analyst, job=run.job)
    run = finished(run)
    assert (run.job.status, run.headline) == ("cancelled", None)


def test_an_input_that_a_run_used_cannot_be_changed_or_deleted(book):
    unused = book.save("curve", curve_csv(0.05), options=PAR)
    run = book.run()
    inputs.delete_input(actor=book.analyst, saved=unused)
    with pytest.raises(Conflict, match="can only be corrected"):
        inputs.delete_input(actor=book.analyst, saved=book.curve)
    for change in (
        lambda: Input.objects.filter(pk=book.curve.pk).update(options={}),
        lambda: Run.objects.filter(pk=run.pk).update(headline=1),
        lambda: run.inputs.all().delete(),
    ):
        with pytest.raises(IntegrityError), transaction.atomic():
            change()
    assert list(Input.objects.filter(kind="curve")) == [book.curve]


def test_a_run_on_a_trials_output_is_a_trial(book):
    trial = book.run(book.revise(0.03))
    derived = book.save("liabilities", liabilities_csv(), source=(trial, "liabilities"))
    assert book.queue(liabilities=derived.pk).trial
    assert not book.queue().trial


def test_sign_off_needs_a_reason_for_each_failed_check(book):
    run = book.run()
    failed = {f"reasons.{c.id}" for c in results.result_of(run).checks if not c.passed}
    assert list(attention.runs_to_sign(book.manager)) == [run]
    with pytest.raises(InputError) as refusal:
        sign_offs.sign_off(actor=book.manager, run=run, reasons={})
    assert {problem.key for problem in refusal.value.problems} == failed != set()
    book.sign(run)
    assert results.status_of(run) == "official"
    assert not attention.runs_to_sign(book.manager)


def test_trials_own_runs_and_unfinished_runs_cannot_be_signed(book, second_manager):
    own, trial, waiting = book.run(actor=book.manager), book.run(book.revise(0.03)), book.queue()
    for run, error in ((own, Forbidden), (trial, Conflict), (waiting, Conflict)):
        with pytest.raises(error):
            book.sign(run)
        with pytest.raises(IntegrityError), transaction.atomic():
            SignOff.objects.create(run=run, scope=run.scope, signed_by=book.manager, reasons={})
    assert book.sign(own, second_manager).signed_by == second_manager


def test_a_run_on_superseded_assumptions_cannot_be_signed(book):
    run = book.run()
    book.approve(book.revise(0.03))
    with pytest.raises(Conflict, match="superseded"):
        book.sign(run)


def test_a_sign_off_is_superseded_with_a_reason_and_never_erased(book):
    first, second, other_date = book.run(), book.run(), book.run(valuation_date="2024-09-30")
    book.sign(first)
    book.sign(other_date)
    with pytest.raises(InputError, match="Say why this replaces"):
        book.sign(second)
    book.sign(second, note="Late data.")
    found = [results.status_of(run) for run in (first, second, other_date)]
    assert found == ["superseded", "official", "official"]
    assert [standing.history for standing in official_results.official_standings()] == [
        [other_date, second]
    ]
    with pytest.raises(IntegrityError), transaction.atomic():
        second.sign_offs.all().delete()
