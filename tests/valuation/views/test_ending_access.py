"""Sessions, API tokens and password links end when they should, and never come back."""

import datetime as dt
import json

import pytest
from axes.models import AccessAttempt
from django.contrib.auth.tokens import default_token_generator
from django.core.management import call_command
from django.db.models import F
from django.test import Client

from tests.valuation.accounts import PASSWORD
from valuation.models import Action, ApiToken, User
from valuation.services import audit
from valuation.services.accounts import people
from valuation.services.errors import Conflict

NEW = {"new_password1": "a long new phrase", "new_password2": "a long new phrase"}


def try_password(password, browser="one"):
    form = {"username": "analyst", "password": password}
    return Client(headers={"user-agent": browser}).post("/account/sign-in/", form).status_code


def opens(link):
    return Client().get(link, follow=True).context["validlink"]


class Keys:
    """A session, a token and a password link, all of one person."""

    def __init__(self, person):
        self.browser = Client()
        self.browser.force_login(person, "django.contrib.auth.backends.ModelBackend")
        self.secret = people.create_token(actor=person, name="x", days=1, read_only=False)[1]
        self.link = people.issue_password_link(None, person)
        assert self.working() == {"session", "token", "link"}

    def working(self):
        script = Client(headers={"authorization": f"Bearer {self.secret}"})
        works = {
            "session": self.browser.get("/account/").status_code == 200,
            "token": script.get("/api/v1/me/").status_code == 200,
            "link": opens(self.link),
        }
        return {name for name in works if works[name]}


@pytest.fixture
def keys(analyst):
    return Keys(analyst)


@pytest.fixture
def change(administrator, analyst):
    return lambda **details: people.change_person(actor=administrator, person=analyst, **details)


def test_reactivation_revives_nothing_and_others_lose_nothing(keys, change, manager):
    others = Keys(manager)
    change(is_active=False)
    revoked = audit.events_of(ApiToken.objects.get(user__username="analyst")).first()
    assert (revoked.action, revoked.actor_name) == (Action.TOKEN_REVOKED, "administrator")
    assert json.loads(revoked.after) == {"reason": "Its owner was deactivated."}
    person = change(is_active=True)
    assert keys.working() == set()
    assert others.working() == Keys(person).working()
    assert try_password(PASSWORD) == 302


def test_nor_for_someone_whom_the_first_release_deactivated(keys, change):
    # It only cleared the flag.
    User.objects.filter(username="analyst").update(is_active=False)
    assert not opens(keys.link)
    change(is_active=True)
    assert keys.working() == set()


def test_getting_a_role_back_revives_no_session_or_token(keys, change):
    change(role="")
    assert keys.working() == {"link"}
    change(role="auditor")
    assert keys.working() == {"link"}


def test_a_new_name_or_role_ends_nothing(keys, change):
    change(role="manager", first_name="Renamed")
    assert keys.working() == {"session", "token", "link"}


def test_a_link_stays_ended_when_the_address_is_changed_back(keys, change, analyst):
    change(email="other@example.com")
    change(email=analyst.email)
    assert keys.working() == {"session", "token"}


def test_a_reset_by_link_ends_everything(keys):
    browser = Client()
    browser.post(browser.get(keys.link).url, NEW)
    assert keys.working() == set()
    assert try_password(NEW["new_password1"]) == 302


@pytest.mark.parametrize("command", [("changepassword", "analyst"), ("linkuser", "analyst", "s")])
def test_a_command_that_replaces_the_password_ends_everything(keys, command, settings):
    settings.OIDC = {"issuer": "http://localhost"}
    call_command(*command)
    assert keys.working() == set()


def test_changing_ones_own_password_says_what_it_ends_and_keeps_that_session(keys, analyst):
    elsewhere = Keys(analyst)
    assert "revokes your API tokens" in keys.browser.get("/account/password/").text
    keys.browser.post("/account/password/", NEW | {"old_password": PASSWORD})
    assert (keys.working(), elsewhere.working()) == ({"session"}, set())


def test_a_newer_link_ends_an_earlier_one_even_if_it_is_open(analyst, administrator):
    first = people.password_link(actor=administrator, person=analyst)
    browser = Client()
    form = browser.get(first).url
    second = people.password_link(actor=administrator, person=analyst)
    assert (opens(first), opens(second)) == (False, True)
    assert "was replaced" in browser.post(form, NEW).text
    with pytest.raises(Conflict):
        people.set_password_by_link(person=analyst, code=first.split("/")[-2], password="x")
    assert try_password(PASSWORD) == 302


def test_a_link_from_the_first_release_works_until_the_next(analyst, administrator):
    *folders, _code, _end = people.issue_password_link(None, analyst).split("/")
    User.objects.update(link_generation=0)
    old = "/".join([*folders, default_token_generator.make_token(analyst), ""])
    assert opens(old)
    people.password_link(actor=administrator, person=analyst)
    assert not opens(old)


def wait(minutes):
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - dt.timedelta(minutes=minutes))


@pytest.mark.parametrize("last_browser", ["one", "another"])
def test_a_lockout_lasts_thirty_minutes_from_the_fifth_failure(analyst, last_browser):
    assert [try_password("wrong") for _ in range(4)] == [200] * 4
    wait(20)
    assert try_password("wrong", last_browser) == 429
    wait(25)
    assert (try_password(PASSWORD), try_password("wrong", "a third")) == (429, 429)
    wait(4)
    assert people.is_locked(analyst)
    wait(2)
    assert not people.is_locked(analyst)
    assert try_password(PASSWORD) == 302
    actions = [event.action for event in audit.events_of(analyst)]
    assert (actions.count(Action.LOCKED_OUT), actions.count(Action.SIGN_IN_FAILED)) == (1, 7)
