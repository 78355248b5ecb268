"""Reloads, Enter and second buttons on the pages for people, tokens and history."""

import pytest
from playwright.sync_api import expect

from tests.browser.buttons import press
from tests.processes import Site


@pytest.fixture(scope="module")
def site(chromium_path, tmp_path_factory):
    """Its own, since these tests deactivate people."""
    served = Site(tmp_path_factory.mktemp("people"))
    assert served.command("migrate").returncode == 0
    served.python("from valuation.demo.people import demo_sign_ins; demo_sign_ins()")
    with served.serving():
        yield served


def test_a_reload_makes_no_second_token_and_revoke_keeps_what_was_typed(visit_as):
    page = visit_as("manager")
    page.goto("/account/")
    page.get_by_label("What it is for").fill("Close")
    press(page, "Create a token")
    expect(page.locator("#secret")).to_be_visible()
    page.reload()
    expect(page.locator("#secret")).to_have_count(0)
    page.get_by_label("Days until it expires").fill("7")
    press(page, "Revoke")
    expect(page.locator("tbody tr")).to_contain_text(["Revoked"])
    expect(page.get_by_label("Days until it expires")).to_have_value("7")


def test_a_stale_form_keeps_its_edit_and_does_not_reactivate(visit_as, look):
    first, second = visit_as("administrator"), visit_as("administrator")
    first.goto("/people/new/")
    first.get_by_label("User name").fill("leaver")
    press(first, "Save")
    expect(first.locator("#link")).to_be_visible()
    first.reload()
    expect(first.locator("#link")).to_have_count(0)
    second.goto(first.url)
    first.get_by_label("Last name").fill("Typed")
    press(first, "Get a password link")
    expect(first.locator("#link")).to_be_visible()
    look(first, "person-link")

    second.get_by_label("Active").uncheck()
    press(second, "Save")
    expect(second.locator(".notice")).to_have_text("Saved.")
    first.get_by_label("Last name").press("Enter")
    expect(first.get_by_role("alert")).to_contain_text("Nothing was saved")
    look(first, "person-stale")
    press(first, "Save")
    expect(first.locator("h1")).to_have_text("Typed (leaver)")
    expect(first.get_by_label("Active")).not_to_be_checked()


def test_verifying_and_filtering_keep_what_was_typed_for_each_other(visit_as, look):
    page = visit_as("auditor")
    page.goto("/history/")
    head = page.locator("#head").inner_text()
    page.get_by_label("Search").fill("typed")
    page.get_by_label("A head that you recorded").fill(head)
    press(page, "Verify the chain")
    expect(page.locator(".notice")).to_contain_text("It still holds the head that you recorded.")
    look(page, "history-verified")
    expect(page.get_by_label("Search")).to_have_value("typed")
    expect(page.get_by_label("A head that you recorded")).to_have_value(head)
    press(page, "Filter")
    page.wait_for_url(lambda address: "q=typed" in address)
    expect(page.get_by_label("A head that you recorded")).to_have_value(head)
