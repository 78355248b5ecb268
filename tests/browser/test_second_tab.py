"""A file uploaded in a second tab reaches the form in the first, which loses nothing."""

import pytest
from playwright.sync_api import expect

from tests.browser.buttons import press

FORM = "**/runs/new/**"


@pytest.fixture
def page(visit_as):
    page = visit_as("analyst")
    page.goto("/runs/new/calm/?like=1")
    page.get_by_label("Title").fill("Kept")
    return page


def upload_one(page, name):
    with page.context.expect_page() as opened:
        page.locator(f"label[for='{name}'] + a").click()
    opened.value.wait_for_load_state()
    return opened.value


def save_curve(tab, name):
    tab.get_by_label("Or paste cells").fill("term\trate\n1\t0.03\n30\t0.04")
    tab.locator("[name='v.quote']").select_option("par")
    tab.locator("[name='v.compounding']").select_option("annual")
    press(tab, "Preview")
    tab.get_by_label("Name").fill(name)
    tab.get_by_label("Date of the curve").fill("2020-12-31")
    press(tab, "Save")
    expect(tab.locator("h1")).to_have_text(f"{name} v1")


def come_back(page):
    # A headless browser never loses the focus.
    page.evaluate("dispatchEvent(new Event('focus'))")


def wait_for_the_lists(page):
    expect(page.locator("#refresh-inputs.htmx-request")).to_have_count(0)


def test_upload_one_chooses_the_file_that_was_just_uploaded(page, visit_as):
    tab, colleague = upload_one(page, "v.curve"), visit_as("manager")
    colleague.goto(tab.url)
    save_curve(tab, "Mine")
    save_curve(colleague, "Theirs")
    come_back(page)
    expect(page.locator("[name='v.curve'] :checked")).to_contain_text("Mine v1")
    expect(page.locator("[name='v.curve']")).to_contain_text("Theirs v1")
    expect(page.get_by_role("status").first).to_contain_text("now chosen")
    expect(page.get_by_label("Title")).to_have_value("Kept")


def test_a_row_added_later_takes_the_file_and_what_is_entered_meanwhile_stays(page):
    page.get_by_text("More options").last.click()
    page.locator("[name=add_row][value=foreign]").click()
    save_curve(upload_one(page, "v.foreign.1.curve"), "Abroad")
    held, curve = [], page.locator("[name='v.curve']")
    page.route(FORM, lambda route: held.append(route), times=1)
    come_back(page)
    other = curve.locator("option:not(:checked)").last.get_attribute("value")
    curve.select_option(other)
    page.get_by_label("Title").fill("Typed meanwhile")
    held[0].continue_()
    expect(page.locator("[name='v.foreign.1.curve'] :checked")).to_contain_text("Abroad v1")
    expect(curve).to_contain_text("Abroad v1")
    expect(curve).to_have_value(other)
    expect(page.get_by_label("Title")).to_have_value("Typed meanwhile")
    expect(page.get_by_label("Title")).to_be_focused()


def test_an_absent_server_or_an_ended_session_leaves_the_form_until_the_next_try(page):
    save_curve(upload_one(page, "v.curve"), "Late")
    page.route(FORM, lambda route: route.fulfill(body="Back in a minute"), times=1)
    come_back(page)
    wait_for_the_lists(page)

    cookies = page.context.cookies()
    page.context.clear_cookies(name="sessionid")
    with page.expect_response(FORM) as refused:
        come_back(page)
    assert "sign-in" in refused.value.headers["hx-redirect"]
    wait_for_the_lists(page)

    page.context.add_cookies(cookies)
    come_back(page)
    expect(page.locator("[name='v.curve'] :checked")).to_contain_text("Late v1")
    expect(page.get_by_label("Title")).to_have_value("Kept")


def test_a_file_uploaded_in_a_tab_of_ones_own_is_offered_but_not_chosen(page):
    curve, tab = page.locator("[name='v.curve']"), page.context.new_page()
    chosen = curve.input_value()
    tab.goto(page.locator("label[for='v.curve'] + a").get_attribute("href"))
    save_curve(tab, "Elsewhere")
    come_back(page)
    expect(curve).to_contain_text("Elsewhere v1")
    expect(curve).to_have_value(chosen)
