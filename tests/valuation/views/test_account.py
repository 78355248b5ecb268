import datetime as dt
import re

import pytest
from django.contrib.sessions.models import Session
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from tests.valuation.accounts import PASSWORD
from valuation.models import AuditEvent, User
from valuation.services import audit
from valuation.services.accounts import people
from valuation.services.data import segments
from valuation.services.errors import Forbidden

NEW = {"new_password1": "a long new phrase", "new_password2": "a long new phrase"}


def try_password(password, username="analyst"):
    return (
        Client().post("/account/sign-in/", {"username": username, "password": password}).status_code
    )


def choose_password(link):
    client = Client()
    return client.post(client.get(link).get("Location", link), NEW)


def test_repeated_failures_lock_the_account_until_it_is_unlocked(analyst, manager, administrator):
    assert [try_password("wrong") for _ in range(5)] == [200, 200, 200, 200, 429]
    assert (try_password(PASSWORD), try_password(PASSWORD, "manager")) == (429, 302)
    assert people.is_locked(analyst)
    people.unlock(actor=administrator, person=analyst)
    assert try_password(PASSWORD) == 302
    assert {event.action for event in audit.events_of(analyst)} == {
        "user.sign_in_failed",
        "user.locked_out",
        "user.unlocked",
        "user.signed_in",
    }


def test_a_password_typed_as_a_name_is_not_recorded(db):
    try_password("x", username="my secret phrase")
    assert "secret" not in str(list(AuditEvent.objects.values()))


def test_an_administrator_adds_someone_who_chooses_their_password_once(sign_in, administrator):
    form = {"username": "new", "role": "auditor", "is_active": "on"}
    link = sign_in(administrator).post("/people/new/", form).context["link"]
    assert choose_password(link).status_code == 302
    assert try_password(NEW["new_password1"], "new") == 302
    assert b"has been used" in choose_password(link).content
    assert User.objects.get(username="new").role == "auditor"


def test_deactivation_ends_access_and_history_keeps_the_name(sign_in, analyst, administrator):
    client = sign_in(analyst)
    segment = segments.save_segment(actor=analyst, name="Term")
    people.change_person(actor=administrator, person=analyst, is_active=False, first_name="Gone")
    assert (client.get("/").status_code, try_password(PASSWORD)) == (302, 200)
    assert audit.events_of(segment).get().actor_name == "analyst"


def test_an_administrator_cannot_make_themselves_a_manager(administrator):
    with pytest.raises(Forbidden):
        people.change_person(actor=administrator, person=administrator, role="manager")


def test_a_password_is_changed_or_reset_by_email(
    sign_in, analyst, settings, mailoutbox, django_capture_on_commit_callbacks
):
    weak = {"old_password": PASSWORD, "new_password1": "short", "new_password2": "short"}
    assert sign_in(analyst).post("/account/password/", weak).status_code == 200
    other = {"new_password1": "another long one", "new_password2": "another long one"}
    sign_in(analyst).post("/account/password/", weak | other)
    assert try_password("another long one") == 302
    settings.EMAIL_ENABLED = True
    with django_capture_on_commit_callbacks(execute=True):
        for email in (analyst.email, "nobody@example.com"):
            assert Client().post("/account/reset/", {"email": email}).status_code == 302
    (mail,) = mailoutbox
    choose_password(re.search(r"http\S+", mail.body)[0])
    assert try_password(NEW["new_password1"]) == 302


def test_a_session_expires(sign_in, analyst):
    client = sign_in(analyst)
    assert Session.objects.get().expire_date <= timezone.now() + dt.timedelta(hours=8)
    Session.objects.update(expire_date=timezone.now())
    assert client.get("/").status_code == 302
    polled = client.get("/queue/", headers={"HX-Current-URL": "http://testserver/runs/1/"})
    assert polled["HX-Redirect"] == "/account/sign-in/?next=%2Fruns%2F1%2F"


def test_a_post_without_its_token_is_refused_and_scripts_come_only_from_the_server(analyst):
    client = Client(enforce_csrf_checks=True)
    client.force_login(analyst, "django.contrib.auth.backends.ModelBackend")
    assert client.post("/segments/new/", {"name": "x"}).status_code == 403
    assert client.post("/api/v1/segments/", {"name": "x"}, "application/json").status_code == 403
    policy = client.get("/")["Content-Security-Policy"].split("; ")
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy)


def test_the_language_is_each_persons_own(sign_in, analyst, manager):
    client = sign_in(analyst)
    assert client.post("/account/language/", {"language": "fr", "next": "//x.example"}).url == "/"
    client.cookies.pop("django_language")
    assert client.get("/")["Content-Language"] == "fr"
    assert sign_in(manager).get("/")["Content-Language"] == "en"


def test_commands_leave_no_change_to_people_out_of_the_history(analyst, capsys):
    assert [try_password("wrong") for _ in range(5)][-1] == 429
    call_command("changepassword", "analyst")
    assert audit.head().action == "user.password_changed"
    assert try_password(capsys.readouterr().out.strip()) == 302
    with pytest.raises(CommandError, match="adduser"):
        call_command("createsuperuser", "--no-input", "--username", "root")
