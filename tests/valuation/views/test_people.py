"""The forms for people and tokens: stale, sent twice, or sent by another of their buttons."""

import re

import pytest
from django.test import Client

from valuation.models import Action, ApiToken, AuditEvent, User
from valuation.services.accounts import people


def fields(page, **typed):
    """What a browser would send from this page's form."""
    shown = {field.name: field.value() for field in page.context["form"]} | typed
    csrf = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page.text)[1]
    sent = {name: value for name, value in shown.items() if value not in (None, False)}
    return sent | {"csrfmiddlewaretoken": csrf}


def stored(person, *names):
    return User.objects.values_list(*names).get(pk=person.pk)


@pytest.fixture
def browser(sign_in, administrator):
    return sign_in(administrator)


def test_reloading_makes_no_second_token_but_the_form_does(browser):
    sent = fields(browser.get("/account/"), name="Close")
    page = browser.post("/account/", sent)
    reloaded = browser.post("/account/", sent, follow=True)
    assert "created already" in reloaded.text
    assert ApiToken.objects.count() == 1
    assert page.context["secret"] not in reloaded.text + str(dict(browser.session))
    assert browser.post("/account/", fields(page, name="Close")).context["secret"]
    browser.post("/account/", sent)
    assert ApiToken.objects.count() == 2


@pytest.mark.parametrize("adding", [False, True])
def test_reloading_issues_no_second_link(browser, analyst, adding):
    if adding:
        path, sent = "/people/new/", fields(browser.get("/people/new/"), username="new")
    else:
        path = f"/people/{analyst.pk}/password-link/"
        sent = fields(browser.get(analyst.get_absolute_url()))
    link = browser.post(path, sent).context["link"]
    reloaded = browser.post(path, sent, follow=True)
    assert "issued already" in reloaded.text
    assert reloaded.context["person"].username == ("new" if adding else "analyst")
    assert AuditEvent.objects.filter(action=Action.RESET_ISSUED).count() == 1
    assert Client().get(link, follow=True).context["validlink"]


def test_a_stale_form_shows_the_change_keeps_the_edit_and_then_saves(
    browser, administrator, analyst
):
    path = analyst.get_absolute_url()
    sent = fields(browser.get(path), first_name="Typed")
    people.change_person(actor=administrator, person=analyst, is_active=False, role="auditor")
    refused = browser.post(path, sent)
    assert stored(analyst, "first_name", "role", "is_active") == ("", "auditor", False)
    markup = "".join(refused.text.split())
    assert "Role</th><td>Analyst</td><td>Auditor</td>" in markup
    assert "Active</th><td>Yes</td><td>No</td>" in markup
    assert browser.post(path, fields(refused)).status_code == 302
    assert stored(analyst, "first_name", "role", "is_active") == ("Typed", "auditor", False)


def test_a_form_stays_stale_through_a_mistake_and_through_its_other_buttons(
    browser, administrator, analyst
):
    path = analyst.get_absolute_url()
    sent = fields(browser.get(path), email="not an address")
    people.change_person(actor=administrator, person=analyst, role="")
    page = browser.post(path, sent)
    page = browser.post(f"{path}unlock/", fields(page), follow=True)
    page = browser.post(f"{path}password-link/", fields(page))
    assert "Nothing was saved" in browser.post(path, fields(page, email="")).text
    assert stored(analyst, "role") == ("",)


def test_a_sign_in_or_a_new_language_does_not_make_the_form_stale(browser, analyst):
    sent = fields(browser.get(analyst.get_absolute_url()), role="manager")
    Client().force_login(analyst, "django.contrib.auth.backends.ModelBackend")
    people.set_language(actor=analyst, language="fr")
    browser.post(analyst.get_absolute_url(), sent)
    assert stored(analyst, "role", "language") == ("manager", "fr")


def test_the_api_refuses_a_change_to_what_was_not_seen(browser, administrator, analyst):
    def patch(**body):
        return browser.patch(f"/api/v1/people/{analyst.pk}/", body, "application/json")

    people.change_person(actor=administrator, person=analyst, is_active=False)
    refused = patch(is_active=True, seen={"role": "analyst", "is_active": True})
    assert (refused.status_code, stored(analyst, "is_active")) == (409, (False,))
    assert refused.json()["message"].endswith('{"is_active": false}')
    assert patch(role="manager", seen={"active": False}).status_code == 400
    assert patch(role="manager", seen={"is_active": False}).json()["role"] == "manager"
    assert patch(is_active=True).json()["is_active"]


@pytest.mark.parametrize("own_page", [False, True])
def test_revoke_comes_back_to_its_page_with_what_was_typed(browser, administrator, own_page):
    token, _secret = people.create_token(actor=administrator, name="x", days=1, read_only=False)
    path, typed = "/account/", {"name": "Typed", "days": "", "read_only": True}
    if own_page:
        path, typed = administrator.get_absolute_url(), {"last_name": "Typed"}
    sent = fields(browser.get(path), **typed)
    page = browser.post(f"/account/tokens/{token.pk}/revoke/", sent, follow=True)
    assert page.redirect_chain == [(path, 302)]
    assert typed.items() <= fields(page).items()
    assert not ApiToken.objects.get().usable
    assert "Typed" not in browser.get(path).text


def test_no_link_is_offered_or_issued_where_it_could_not_work(browser, administrator, analyst):
    path = analyst.get_absolute_url()
    sent = fields(browser.get(path), last_name="Typed")
    people.change_person(actor=administrator, person=analyst, is_active=False)
    page = browser.post(f"{path}password-link/", sent, follow=True)
    assert "no link would work" in page.text
    assert "Get a password link" not in page.text
    assert fields(page)["last_name"] == "Typed"
    added = browser.post("/people/new/", {"username": "later", "role": "analyst"}, follow=True)
    assert added.context["person"].username == "later"
    assert not AuditEvent.objects.filter(action=Action.RESET_ISSUED).exists()


def test_administrators_edit_their_own_name_but_are_not_offered_their_own_access(
    browser, administrator
):
    path = administrator.get_absolute_url()
    page = browser.get(path)
    assert re.search(r'<select name="role"[^>]* disabled', page.text)
    browser.post(path, fields(page, first_name="Typed", role=None, is_active=None))
    expected = ("Typed", "administrator", True)
    assert stored(administrator, "first_name", "role", "is_active") == expected
