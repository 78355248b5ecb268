import datetime as dt

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from valuation.models import Job, Process
from valuation.services import work
from valuation.services.operations import health


def announce(name, role, seconds):
    now = timezone.now()
    until = now + dt.timedelta(seconds=seconds)
    Process.objects.create(
        name=name, role=role, host="elsewhere", threads=1, started_at=now, alive_until=until
    )


def test_readiness_needs_a_worker_and_a_sweeper_that_were_lately_heard(db, capsys):
    announce("gone", "worker", -1)
    announce("sweeping", "sweeper", 600)
    with pytest.raises(CommandError):
        call_command("ready")
    failed = [line for line in capsys.readouterr().out.splitlines() if "FAILED" in line]
    assert failed == ["Workers: FAILED. None is running, so runs wait in the queue."]
    announce("working", "worker", 600)
    call_command("ready")
    with pytest.raises(CommandError):
        call_command("ready", "--here", "--only", "workers")


def test_waits_and_outcomes_are_counted_by_period(db):
    def ended(status, hours_ago, wait):
        end = timezone.now() - dt.timedelta(hours=hours_ago)
        submitted = end - dt.timedelta(seconds=wait)
        Job.objects.create(status=status, created_at=submitted, started_at=end, finished_at=end)

    for job in [("done", 2, 10), ("failed", 3, 30), ("done", 30, 110), ("done", 200, 999)]:
        ended(*job)
    assert [(p.done, p.failed, p.waits) for p in health.periods()] == [
        (0, 0, [None, None, None]),
        (1, 1, [20, 29, 30]),
        (2, 1, [30, 102, 110]),
    ]


def test_the_page_shows_the_queue_and_why_a_run_failed(submit, sign_in, administrator, monkeypatch):
    def exhausted(run, lease):
        raise MemoryError

    monkeypatch.setitem(work._PERFORMERS, "run", exhausted)
    work.perform_job(submit(title="Too large").job_id)
    submit()
    page = sign_in(administrator).get("/operations/")
    assert (page.context["depth"].queued, page.context["depth"].running) == (1, 0)
    for text in ("Too large", "too little memory", "Not ready"):
        assert text in page.text


def test_a_storage_failure_in_a_request_is_explained(submit, sign_in, analyst, tmp_path):
    run = submit(changes={"stochastic.count": 2000})
    work.perform_job(run.job_id)
    (tmp_path / "files").rename(tmp_path / "elsewhere")
    (tmp_path / "files").touch()
    for path in (f"/runs/{run.pk}/", f"/api/v1/runs/{run.pk}/result/"):
        answer = sign_in(analyst).get(path)
        assert answer.status_code == 503
        assert "The file storage failed" in answer.text
