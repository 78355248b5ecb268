"""A fixed cast, and a queue whose jobs are performed when a test says so."""

import json
from types import SimpleNamespace

import pytest
from django.core.cache import cache
from django.core.files.base import ContentFile
from django.db.models.signals import post_save

from calmweb.celery import app
from simulations.scenarios.design_rows import DesignRow
from tests.valuation.accounts import person
from tests.valuation.sample_business import PAR, Book, curve_csv
from tests.valuation.sample_close import SECOND, Company
from valuation.demo.builder import Demo
from valuation.models import AuditEvent, Role
from valuation.services import work
from valuation.services.accounts import people
from valuation.services.closes.boards import Board
from valuation.services.data import designs, uploads
from valuation.services.history import facts
from valuation.services.queue import leases


@pytest.fixture(autouse=True)
def published(monkeypatch):
    """The id in each message that was sent. Real brokers are tested with real processes."""
    sent = []
    monkeypatch.setattr(app, "send_task", lambda name, args, **options: sent.extend(args))
    return sent


@pytest.fixture(autouse=True)
def _no_heartbeat(monkeypatch):
    """Its thread cannot see into a test's transaction, and would take the job for lost."""
    monkeypatch.setattr(leases, "HEARTBEAT_SECONDS", 3600)


@pytest.fixture(autouse=True)
def _every_recorded_key_has_its_wording():
    """So a test of any service fails if the history could not tell what the service records."""
    unworded = set()

    def note(instance, **signal):
        keys = json.loads(instance.before or "{}") | json.loads(instance.after or "{}")
        action = instance.action
        unworded.update((action, key) for key in keys if not facts.reader_of(action, key))

    post_save.connect(note, AuditEvent)
    yield
    post_save.disconnect(note, AuditEvent)
    assert not unworded, "Add these to valuation.services.history.facts.KEYS."


@pytest.fixture
def analyst(db):
    return person("analyst", Role.ANALYST)


@pytest.fixture
def manager(db):
    return person("manager", Role.MANAGER)


@pytest.fixture
def second_manager(db):
    return person("second-manager", Role.MANAGER)


@pytest.fixture
def auditor(db):
    return person("auditor", Role.AUDITOR)


@pytest.fixture
def administrator(db):
    return person("administrator", Role.ADMINISTRATOR)


@pytest.fixture
def outsider(db):
    return person("outsider")


@pytest.fixture
def demo(analyst, manager):
    return Demo(analyst, manager, work.perform_job)


@pytest.fixture
def sign_in(client):
    def signed_in(user):
        client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
        return client

    return signed_in


@pytest.fixture
def book(analyst, manager):
    return Book(analyst, manager)


@pytest.fixture
def company(book):
    return Company(book)


@pytest.fixture(autouse=True)
def _no_throttling_between_tests():
    cache.clear()


@pytest.fixture
def objects(book, outsider):
    """One of everything that an address can name."""
    company = Company(book, {"Annuities": 1.0})
    company.run(company.fill(company.first()))
    close = company.run(company.fill(company.start(SECOND)))
    (row,) = Board(close).rows
    analyst, queued = book.analyst, book.queue()
    file = ContentFile(curve_csv(0.03), "curve.csv")
    upload = uploads.stage_upload(actor=analyst, kind="curve", file=file)
    uploads.read_upload(actor=analyst, upload=upload, options=PAR)
    return {
        "token": people.create_token(actor=analyst, name="x", days=1, read_only=False)[0],
        "person": outsider,
        "segment": book.segment,
        "upload": upload,
        "input": book.curve,
        "design": designs.save_design(actor=analyst, name="x", rows=[DesignRow("a", 1)]),
        "version": book.submitted(book.revise(0.03)),
        "run": book.run(),
        "queued": queued,
        "job": queued.job,
        "close": close,
        "line": row.line,
        "step": close.steps.get(),
        "slot": close.slots.first(),
        "movement": row.movement,
        "detail": SimpleNamespace(pk=row.movement_steps[0].tables[0]),
    }
