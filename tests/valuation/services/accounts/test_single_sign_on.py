"""Against a real OpenID Connect provider, started here on a loopback port."""

from urllib.parse import parse_qs, urlsplit

import pytest
import requests
from django.contrib.auth import get_user
from django.core.management import call_command
from django.test import Client
from oidc_provider_mock import run_server_in_thread

from simulations.errors import InputError
from tests.processes import free_port
from valuation.models import Action, AuditEvent, User
from valuation.services.accounts import people

pytestmark = pytest.mark.django_db
START = "/account/sign-in/provider/"


@pytest.fixture(scope="module")
def issuer():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
        with run_server_in_thread(require_nonce=True) as server:
            yield f"http://localhost:{server.server_port}"


@pytest.fixture(autouse=True)
def _configured(settings, issuer):
    settings.OIDC = {
        "issuer": issuer,
        "client_id": "calmweb",
        "client_secret": "for tests",
        "scopes": "openid profile email",
        "groups_claim": "groups",
        "roles": {"valuation-leads": "manager", "actuaries": "analyst"},
    }


@pytest.fixture
def authorize(issuer):
    """Go to the provider as this subject, and return the address that it sends the browser to."""

    def at_the_provider(browser, subject="s-1", after="", **claims):
        claims = {"preferred_username": "sso-user", "groups": ["actuaries"]} | claims
        requests.put(f"{issuer}/users/{subject}", json=claims, timeout=30).raise_for_status()
        there = browser.get(START, {"next": after})["Location"]
        assert parse_qs(urlsplit(there).query)["code_challenge_method"] == ["S256"]
        answer = requests.post(there, {"sub": subject}, allow_redirects=False, timeout=30)
        return answer.headers["Location"]

    return at_the_provider


@pytest.fixture
def arrive(authorize):
    def signed_in(**options):
        browser = Client(headers={"host": "localhost"})
        page = browser.get(authorize(browser, **options), follow=True)
        return get_user(browser), page

    return signed_in


def test_the_sign_in_page_offers_it_only_where_it_is_set_up(client, settings):
    assert START in client.get("/account/sign-in/").text
    settings.OIDC = {}
    assert START not in client.get("/account/sign-in/").text
    assert client.get(START).status_code == 404


def test_a_first_sign_in_makes_an_account_with_the_role_of_the_group(arrive):
    person, page = arrive(after="/queue/", email="sso@example.com")
    assert (person.username, person.role, person.email) == (
        "sso-user",
        "analyst",
        "sso@example.com",
    )
    assert not person.has_usable_password()
    assert page.redirect_chain == [("/queue/", 302)]
    actions = AuditEvent.objects.order_by("sequence").values_list("action", flat=True)
    assert list(actions) == [Action.USER_ADDED, Action.SIGNED_IN]


def test_it_does_not_lead_on_to_another_site(arrive):
    assert arrive(after="//example.com/")[1].redirect_chain == [("/", 302)]


def test_the_role_follows_the_groups_at_every_sign_in(arrive):
    first, _page = arrive()
    _token, secret = people.create_token(actor=first, name="x", days=1, read_only=False)
    promoted, _page = arrive(groups=["actuaries", "valuation-leads"], preferred_username="renamed")
    assert (promoted.pk, promoted.username, promoted.role) == (first.pk, "sso-user", "manager")
    nobody, page = arrive(groups=["actuaries-alumni"])
    assert nobody.is_anonymous
    assert "None of your groups has a role" in page.text
    answer = Client().get("/api/v1/runs/", headers={"authorization": f"Bearer {secret}"})
    assert answer.status_code == 403


@pytest.mark.parametrize("groups", [[], "former-actuaries", None])
def test_someone_in_no_mapped_group_gets_no_account(arrive, groups):
    assert arrive(groups=groups)[0].is_anonymous
    assert not User.objects.exists()
    assert AuditEvent.objects.get().action == Action.SIGN_IN_FAILED


def test_an_existing_account_is_taken_over_only_by_the_command(arrive, manager):
    claims = {"preferred_username": "Manager", "email": manager.email}
    nobody, page = arrive(**claims)
    assert nobody.is_anonymous
    assert "exists already" in page.text
    assert '"subject": "s-1"' in AuditEvent.objects.get().after
    call_command("linkuser", "manager", "s-1")
    person, _page = arrive(**claims)
    assert (person.pk, person.has_usable_password()) == (manager.pk, False)


def test_a_deactivated_person_stays_out(arrive):
    arrive()
    User.objects.update(is_active=False)
    assert arrive()[0].is_anonymous


def test_a_password_cannot_bypass_the_provider(arrive, administrator):
    with pytest.raises(InputError, match="single sign-on"):
        people.password_link(actor=administrator, person=arrive()[0])


def test_an_answer_is_good_only_in_the_browser_that_asked(authorize):
    asked, other = (Client(headers={"host": "localhost"}) for _ in range(2))
    page = other.get(authorize(asked), follow=True)
    assert "did not succeed" in page.text
    assert not User.objects.exists()


def test_a_provider_that_is_down_is_said_so(client, settings):
    settings.OIDC = settings.OIDC | {"issuer": f"http://127.0.0.1:{free_port()}"}
    assert "did not succeed" in client.get(START, follow=True).text


OVERAGES = [{"_claim_names": {"groups": "src1"}}, {"hasgroups": True}]


@pytest.mark.parametrize("overage", OVERAGES)
def test_too_many_groups_to_list_keeps_the_role_and_refuses_the_sign_in(arrive, overage):
    assert arrive(groups=None, **overage)[0].is_anonymous
    assert not User.objects.exists()
    person, _page = arrive()
    _token, secret = people.create_token(actor=person, name="x", days=1, read_only=False)
    nobody, page = arrive(groups=None, **overage)
    assert nobody.is_anonymous
    assert "too many groups" in page.text
    assert "only the groups assigned to calmweb" in page.text
    assert "too many groups" in AuditEvent.objects.first().after
    assert User.objects.get().role == "analyst"
    assert arrive()[0] == people.find_token(secret).user


@pytest.mark.parametrize("overage", OVERAGES)
def test_too_many_groups_does_not_matter_where_app_roles_decide(arrive, settings, overage):
    settings.OIDC = settings.OIDC | {"groups_claim": "roles"}
    assert arrive(groups=None, roles=["actuaries"], **overage)[0].role == "analyst"
    assert "None of your groups" in arrive(groups=None, **overage)[1].text
    assert User.objects.get().role == ""


@pytest.mark.parametrize("silence", [{}, {"given_name": "", "email": "not an address"}])
def test_a_name_or_address_that_is_left_out_is_kept(arrive, silence):
    arrive(given_name="First", family_name="Last", email="sso@example.com")
    person, _page = arrive(**silence)
    assert (person.get_full_name(), person.email) == ("First Last", "sso@example.com")
    assert arrive(family_name="Other")[0].get_full_name() == "First Other"


def test_a_role_given_back_signs_in_this_browser_and_revives_nothing_else(authorize, arrive):
    here, elsewhere = (Client(headers={"host": "localhost"}) for _ in range(2))
    for browser in (here, elsewhere):
        browser.get(authorize(browser))
    _token, secret = people.create_token(actor=get_user(here), name="x", days=1, read_only=False)
    arrive(groups=[])
    assert here.get(authorize(here)).url == "/"
    assert (here.get("/").status_code, elsewhere.get("/").status_code) == (200, 302)
    assert people.find_token(secret) is None
