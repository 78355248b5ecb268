"""Every URL and method, against every role and an anonymous caller."""

import pytest
from django.core.files.base import ContentFile
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from simulations.scenarios.design_rows import DesignRow
from tests.valuation.books import PAR, curve_csv
from valuation.models import Action, AuditEvent
from valuation.services import designs, people, uploads

PREPARERS = {"analyst", "manager"}
MANAGERS = {"manager"}
ADMINISTRATORS = {"administrator"}
RECALCULATORS = PREPARERS | {"auditor"}
READERS = RECALCULATORS | ADMINISTRATORS
SIGNED_IN = READERS | {"outsider"}
ANYONE = SIGNED_IN | {"anonymous"}
# The analyst owns the job, the token, the upload and the submission.
CANCELLERS = PREPARERS | ADMINISTRATORS
REVOKERS = {"analyst", "administrator"}
OWNER = {"analyst"}


def route(*arguments, **allowed):
    """A URL's arguments, by the name of the object or as a literal, and who may use each method."""
    return arguments, allowed


ROUTES = {
    "home": route(GET=READERS),
    "healthz": route(GET=ANYONE),
    "profile": route(GET=READERS, POST=READERS),
    "sign-in": route(GET=ANYONE, POST=ANYONE),
    # Absent until they are configured: see operations/test_single_sign_on.py.
    "single-sign-on": route(),
    "single-sign-on-return": route(),
    "operations": route(GET=ADMINISTRATORS),
    "sign-out": route(POST=SIGNED_IN),
    "language": route(POST=ANYONE),
    "password-change": route(GET=SIGNED_IN, POST=SIGNED_IN),
    "password-reset": route(GET=ANYONE, POST=ANYONE),
    "password-choose": route("x", "x", GET=ANYONE, POST=ANYONE),
    "token-revoke": route("token", POST=REVOKERS),
    "people": route(GET=ADMINISTRATORS),
    "person-new": route(GET=ADMINISTRATORS, POST=ADMINISTRATORS),
    "person": route("person", GET=ADMINISTRATORS, POST=ADMINISTRATORS),
    "person-link": route("person", GET=ADMINISTRATORS, POST=ADMINISTRATORS),
    "person-unlock": route("person", POST=ADMINISTRATORS),
    "segments": route(GET=READERS),
    "segment-new": route(GET=PREPARERS, POST=PREPARERS),
    "segment": route("segment", GET=READERS),
    "segment-edit": route("segment", GET=PREPARERS, POST=PREPARERS),
    "segment-archive": route("segment", POST=PREPARERS),
    "segment-restore": route("segment", POST=PREPARERS),
    "inputs": route(GET=READERS),
    "upload-new": route("curve", GET=PREPARERS, POST=PREPARERS),
    "upload-template": route("curve", GET=READERS),
    "upload": route("upload", GET=OWNER, POST=OWNER),
    "upload-discard": route("upload", POST=OWNER),
    "input": route("input", GET=READERS),
    "input-file": route("input", GET=READERS),
    "input-delete": route("input", POST=PREPARERS),
    "designs": route(GET=READERS),
    "design-new": route(GET=PREPARERS, POST=PREPARERS),
    "design-edit": route("design", GET=PREPARERS, POST=PREPARERS),
    "assumptions-list": route(GET=READERS),
    "assumptions-new": route("calm", GET=PREPARERS, POST=PREPARERS),
    "assumptions": route("version", GET=READERS),
    "assumptions-edit": route("version", GET=PREPARERS, POST=PREPARERS),
    "assumptions-submit": route("version", POST=PREPARERS),
    "assumptions-discard": route("version", POST=PREPARERS),
    "assumptions-withdraw": route("version", POST=OWNER),
    "assumptions-approve": route("version", POST=MANAGERS),
    "assumptions-reject": route("version", POST=MANAGERS),
    "assumptions-comment": route("version", POST=PREPARERS),
    "assumptions-cost": route("version", "run", POST=PREPARERS),
    "runs": route(GET=READERS),
    "run-kinds": route(GET=PREPARERS),
    "run-new": route("calm", GET=PREPARERS, POST=PREPARERS),
    "compare": route(GET=READERS),
    "compare-attribute": route("run", "run", POST=RECALCULATORS),
    "run": route("run", GET=READERS),
    "run-tables": route("run", GET=READERS),
    "run-case": route("run", GET=READERS),
    "run-detail": route("run", "scenario", GET=READERS),
    "run-export": route("run", "bundle", GET=READERS),
    "run-evidence": route("run", GET=READERS),
    "run-reproduce": route("run", POST=RECALCULATORS),
    "run-sign-off": route("run", GET=MANAGERS, POST=MANAGERS),
    "run-output": route("run", "x", POST=PREPARERS),
    "run-proposal": route("run", 1, POST=PREPARERS),
    "queue": route(GET=READERS),
    "job-progress": route("job", GET=READERS),
    "job-cancel": route("job", POST=CANCELLERS),
    "history": route(GET=READERS),
    "history-export": route(GET=READERS),
    "history-chain": route(GET=READERS),
    "history-verify": route(GET=READERS, POST=READERS),
    "api:kind-list": route(GET=READERS),
    "api:input-kind-list": route(GET=READERS),
    "api:segment-list": route(GET=READERS, POST=PREPARERS),
    "api:segment-detail": route("segment", GET=READERS, PATCH=PREPARERS),
    "api:segment-archive": route("segment", POST=PREPARERS),
    "api:segment-restore": route("segment", POST=PREPARERS),
    "api:input-list": route(GET=READERS, POST=PREPARERS),
    "api:input-check": route(POST=PREPARERS),
    "api:input-detail": route("input", GET=READERS, DELETE=PREPARERS),
    "api:input-preview": route("input", GET=READERS),
    "api:input-file": route("input", GET=READERS),
    "api:assumptions-list": route(GET=READERS, POST=PREPARERS),
    "api:assumptions-detail": route("version", GET=READERS),
    "api:assumptions-revise": route("version", POST=PREPARERS),
    "api:assumptions-submit": route("version", POST=PREPARERS),
    "api:assumptions-discard": route("version", POST=PREPARERS),
    "api:assumptions-withdraw": route("version", POST=OWNER),
    "api:assumptions-approve": route("version", POST=MANAGERS),
    "api:assumptions-reject": route("version", POST=MANAGERS),
    "api:assumptions-changes": route("version", GET=READERS),
    "api:assumptions-comments": route("version", GET=READERS, POST=PREPARERS),
    "api:assumptions-costs": route("version", GET=READERS, POST=PREPARERS),
    "api:run-list": route(GET=READERS, POST=PREPARERS),
    "api:run-detail": route("run", GET=READERS),
    "api:run-cancel": route("queued", POST=CANCELLERS),
    "api:run-result": route("run", GET=READERS),
    "api:run-table": route("run", "scenarios", GET=READERS),
    "api:run-drill-down": route("run", "scenario", GET=READERS),
    "api:run-export": route("run", "bundle", GET=READERS),
    "api:run-sign-off": route("run", POST=MANAGERS),
    "api:run-reproductions": route("run", GET=READERS, POST=RECALCULATORS),
    "api:run-comparison": route("run", "run", GET=READERS, POST=RECALCULATORS),
    "api:run-save-output": route("run", "x", POST=PREPARERS),
    "api:run-save-proposal": route("run", 1, POST=PREPARERS),
    "api:job-list": route(GET=READERS),
    "api:job-detail": route("job", GET=READERS),
    "api:job-cancel": route("job", POST=CANCELLERS),
    "api:event-list": route(GET=READERS),
    "api:event-detail": route(1, GET=READERS),
    "api:event-export": route(GET=READERS),
    "api:event-chain": route(GET=READERS),
    "api:event-verify": route(POST=READERS),
    "api:person-list": route(GET=ADMINISTRATORS, POST=ADMINISTRATORS),
    "api:person-detail": route("person", GET=ADMINISTRATORS, PATCH=ADMINISTRATORS),
    "api:person-password-link": route("person", POST=ADMINISTRATORS),
    "api:person-unlock": route("person", POST=ADMINISTRATORS),
    "api:token-list": route(GET=READERS, POST=READERS),
    "api:token-detail": route("token", DELETE=REVOKERS),
    "api:me": route(GET=READERS, PATCH=READERS),
    "api:operations": route(GET=ADMINISTRATORS),
    "api:schema": route(GET=READERS),
    "api:docs": route(GET=READERS),
    "api:unknown": route(),
}


def url_names(resolver, prefix=""):
    for entry in resolver.url_patterns:
        if isinstance(entry, URLResolver):
            yield from url_names(entry, f"{entry.namespace}:" if entry.namespace else prefix)
        else:
            yield f"{prefix}{entry.name}"


def test_the_table_has_every_route_once():
    assert sorted(url_names(get_resolver())) == sorted(ROUTES)


@pytest.fixture
def objects(book, outsider):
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
    }


def outcome(response, refusals):
    if response.status_code == 401 or "/sign-in/?next=" in response.get("Location", ""):
        return "asked to sign in"
    if response.status_code == 403:
        return "refused" if refusals == 1 else "refused with no record"
    if response.status_code in (404, 405) or response.status_code >= 500:
        return f"status {response.status_code}"
    return "allowed"


@pytest.mark.parametrize("role", sorted(ANYONE))
def test_each_role_can_do_exactly_what_the_table_says(role, objects, request, monkeypatch):
    # A discarded upload's file would not come back with the rollback.
    monkeypatch.setattr(uploads.default_storage, "delete", lambda name: None, raising=False)
    signed_in = Client()
    if role != "anonymous":
        backend = "django.contrib.auth.backends.ModelBackend"
        signed_in.force_login(request.getfixturevalue(role), backend)
    turned_away = "asked to sign in" if role == "anonymous" else "refused"
    client, wrong = Client(), {}
    for name, (arguments, allowed) in ROUTES.items():
        path = reverse(name, args=[objects[a].pk if a in objects else a for a in arguments])
        for method in ("GET", "POST", "PUT", "PATCH", "DELETE"):
            client.cookies.clear()
            client.cookies.load({key: morsel.value for key, morsel in signed_in.cookies.items()})
            with transaction.atomic():
                response = client.generic(method, f"{path}?scenario=flat")
                found = outcome(response, AuditEvent.objects.filter(action=Action.REFUSED).count())
                transaction.set_rollback(True)
            expected = (
                {"allowed" if role in allowed[method] else turned_away}
                if method in allowed
                else {turned_away, "status 404", "status 405"}
            )
            if found not in expected:
                wrong[f"{method} {name}"] = found
    assert wrong == {}
