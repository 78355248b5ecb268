"""What people do on a site, through the same services as the pages. See `cluster.Users`."""

import io
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from django.core.management import CommandError, call_command
from django.db import connection
from django.test import Client

from simulations.cases.kind import get_kind
from simulations.cases.run import build_case, run_case
from simulations.context import Context
from valuation import storage
from valuation.demo.builder import Demo
from valuation.models import Action, Role, Run, User
from valuation.services import audit, work
from valuation.services.data import freezing
from valuation.services.queue import jobs
from valuation.services.runs import calculation, submissions


def command(*arguments, **options):
    """Its exit status, and what it printed."""
    output = io.StringIO()
    try:
        call_command(*map(str, arguments), stdout=output, **options)
    except CommandError as error:
        return error.returncode, f"{output.getvalue()}{error}"
    return 0, output.getvalue()


def evaluate(code):
    """The value that `code` leaves in `answer`."""
    names = dict(globals())
    exec("from valuation.models import *\n" + code, names)
    return names.get("answer")


def person(name, role=Role.ANALYST):
    return User.objects.get_or_create(username=name, defaults={"role": role})[0]


def demo():
    return Demo(person("analyst"), person("manager", Role.MANAGER), work.perform_job)


@cache
def _prepared(example, changes):
    builder = demo()
    segment = builder.segment(example)
    case = builder.example(example, segment)
    for key, value in changes:
        freezing.put_value(case, key, value)
    version, kind = builder.approved(f"{example} {changes}", case), get_kind(case["kind"])
    return {
        "version": version,
        "choices": freezing.choices_in(kind, case, version.assumptions),
        "segment": segment if kind.values_segment else None,
    }


def submit(example="calibration.toml", changes=None, by="analyst", **options):
    prepared = _prepared(example, tuple((changes or {}).items()))
    return submissions.submit_run(actor=person(by), **prepared, **options).pk


def submit_at_once(times, **options):
    together = threading.Barrier(times)

    def click(_number):
        together.wait()
        try:
            return submit(**options)
        finally:
            connection.close()

    _prepared("calibration.toml", ())
    with ThreadPoolExecutor(times) as pool:
        return list(pool.map(click, range(times)))


def perform(run):
    work.perform_job(Run.objects.get(pk=run).job_id)


def cancel(run):
    run = Run.objects.get(pk=run)
    jobs.cancel(actor=run.submitted_by, job=run.job)


def publish(run):
    jobs.publish(Run.objects.get(pk=run).job_id)


def state(run):
    run = Run.objects.select_related("job").get(pk=run)
    job, events = run.job, audit.events_of(run)
    return {
        "status": job.status,
        "worker": job.worker,
        "attempts": job.attempts,
        "setbacks": job.setbacks,
        "reasons": " ".join(map(str, job.reasons)),
        "digest": (run.manifest or {}).get("digest"),
        "completions": events.filter(action=Action.RUN_COMPLETED).count(),
        # Who calculated each finished shard.
        "shards": list(job.shards.exclude(sha256="").values_list("worker", flat=True)),
        "finished_at": job.finished_at and job.finished_at.timestamp(),
    }


def clean_digest(run):
    """With no queue and no shards."""
    run = Run.objects.get(pk=run)
    return run_case(build_case(run.case), Context(calculation.file_reader(run))).digest()


def stored_shards():
    folders = storage.listed("shards")[0]
    return [name for folder in folders for name in storage.listed(f"shards/{folder}")[1]]


def client(name="analyst"):
    browser = Client(headers={"host": "localhost"})
    browser.force_login(person(name), backend="django.contrib.auth.backends.ModelBackend")
    return browser


def page(path):
    response = client().get(path)
    return response.status_code, response.text
