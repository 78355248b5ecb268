"""Every form that a link leads to, on PostgreSQL: no control fails or loses what was typed."""

import re

import pytest
from django.urls import URLPattern, get_resolver

from tests.browser.form_walker import Walk
from tests.processes import Site, free_port, wait_until

# No link leads to these: one comes by email, and the other needs a mail server.
UNLINKED = {"password-choose", "password-reset"}


@pytest.fixture(scope="module")
def site(chromium_path, postgresql, tmp_path_factory):
    """The demo, then a team's web server with no worker, so that what is submitted just waits."""
    variables = {"CALMWEB_DATABASE_URL": postgresql.new_database(), "CALMWEB_QUEUE_LIMIT": "500"}
    with Site(tmp_path_factory.mktemp("walk"), **variables).serving("--demo") as served:
        log = served.server.log
        wait_until(lambda: "The whole demo is loaded" in log.read_text(), "the demo", 600)
    address = f"127.0.0.1:{free_port()}"
    server = served.start("calmweb.wsgi", "--bind", address, "--threads=2", module="gunicorn")
    try:
        wait_until(lambda: "Booting worker" in server.log.read_text(), "gunicorn")
        served.address = f"http://{address}"
        yield served
    finally:
        server.terminate()
        server.wait(60)


def routes_that_take_a_form(page):
    for route in get_resolver().url_patterns:
        if isinstance(route, URLPattern):
            path = "/" + re.sub("<.*?>", "1", str(route.pattern))
            if "POST" in page.request.fetch(path, method="OPTIONS").headers.get("allow", ""):
                yield route.name


def lock_out(page, username):
    page.goto("/")
    for _attempt in range(5):
        token = page.locator("main [name=csrfmiddlewaretoken]").input_value()
        wrong = {"username": username, "password": "wrong", "csrfmiddlewaretoken": token}
        page.request.post(page.url, form=wrong)


def test_no_control_of_any_form_fails_or_loses_what_was_typed(visit_as):
    walk, stranger = Walk(), visit_as("auditor")
    expected = set(routes_that_take_a_form(stranger))
    # A manager may do all that an auditor may. Only an analyst is left with work to withdraw.
    for role in ("manager", "analyst"):
        walk.everywhere(page := visit_as(role))
        # Left on a job's progress, it would go on asking after the administrator changes its role.
        page.close()
    stranger.context.clear_cookies()
    walk.everywhere(stranger)
    lock_out(stranger, "auditor")
    walk.everywhere(page := visit_as("administrator"))
    page.locator(".top .menu summary").click()
    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url("**/sign-in/")
    unreached = expected - walk.posted
    assert (walk.faults, unreached) == ([], UNLINKED), "\n".join(
        map(str, [*walk.faults, unreached])
    )
