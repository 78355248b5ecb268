"""Every URL and method, against every role and an anonymous caller."""

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from tests.valuation.routes import ANYONE, ROUTES
from valuation.models import Action, AuditEvent
from valuation.services.data import uploads


def url_names(resolver, prefix=""):
    for entry in resolver.url_patterns:
        if isinstance(entry, URLResolver):
            yield from url_names(entry, f"{entry.namespace}:" if entry.namespace else prefix)
        else:
            yield f"{prefix}{entry.name}"


def test_the_table_has_every_route_once():
    assert sorted(url_names(get_resolver())) == sorted(ROUTES)


def outcome(response, refusals):
    if response.status_code == 401 or "/sign-in/?next=" in response.get("Location", ""):
        return "asked to sign in"
    if response.status_code == 403:
        return "refused" if refusals == 1 else "refused with no record"
    if response.status_code in (404, 405) or response.status_code >= 500:
        return f"status {response.status_code}"
    return "allowed"


@pytest.mark.parametrize("role", sorted(ANYONE))
@pytest.mark.slow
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
