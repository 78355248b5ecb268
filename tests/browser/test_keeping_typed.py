"""What was typed outlasts a slow or absent server, Back and a new sign-in."""

import json

from playwright.sync_api import expect

from tests.browser.buttons import press
from tests.browser.editing import box, paste


def run_form(visit_as):
    page = visit_as("analyst")
    page.goto("/runs/new/calm/?like=1")
    page.get_by_label("Title").fill("Kept")
    return page


def test_enter_adds_a_scenario_or_moves_down_and_never_saves(visit_as):
    page = visit_as("analyst")
    page.goto("/scenarios/new/")
    page.get_by_label("Name of the set").fill("Unsaved")
    page.get_by_label("Size").press("Enter")
    page.get_by_role("button", name="Add a row: Nodes").click()
    below = page.locator("[name='v.scenarios.1.nodes.2.long']")
    below.wait_for()
    page.locator("[name='v.scenarios.1.nodes.1.long']").press("Enter")
    expect(below).to_be_focused()
    assert page.url.endswith("/scenarios/new/")


def test_what_is_typed_while_a_row_is_on_its_way_stays(visit_as):
    page, held = run_form(visit_as), []
    page.route("**/runs/new/**", lambda route: held.append(route), times=1)
    page.get_by_text("More options").last.click()
    press(page, "Add a row: Sensitivities")
    page.get_by_label("Title").fill("Typed meanwhile")
    held[0].continue_()
    expect(page.get_by_role("button", name="Remove: Sensitivities")).to_have_count(1)
    expect(page.get_by_label("Title")).to_have_value("Typed meanwhile")


def test_an_answer_that_is_not_the_form_leaves_the_form_alone(visit_as):
    page = run_form(visit_as)
    page.route("**/runs/new/**", lambda route: route.fulfill(body="Back in a minute"), times=1)
    page.get_by_text("More options").last.click()
    press(page, "Add a row: Sensitivities")
    expect(page.get_by_role("alert")).to_contain_text("What you typed is still here")
    expect(page.get_by_label("Title")).to_have_value("Kept")


def test_a_form_comes_back_after_a_reload_back_and_a_sign_in_but_not_on_a_new_visit(visit_as, site):
    page = run_form(visit_as)
    address, title = page.url, page.get_by_label("Title")
    page.reload()
    expect(title).to_have_value("Kept")
    page.get_by_role("link", name="Runs", exact=True).click()
    page.go_back()
    expect(title).to_have_value("Kept")

    page.context.clear_cookies(name="sessionid")
    press(page, "Submit the run")
    page.locator("[name=username]").fill("analyst")
    password = json.loads((site.home / "demo-sign-ins.json").read_text())["analyst"]
    page.locator("[name=password]").fill(password)
    page.locator("main button").click()
    expect(title).to_have_value("Kept")

    page.get_by_role("link", name="Runs", exact=True).click()
    page.goto(address)
    expect(page.locator("form[inert]")).to_have_count(0)
    expect(title).not_to_have_value("Kept")
    title.fill("Confidential")
    page.locator(".top .menu summary").click()
    press(page, "Sign out")
    page.wait_for_url("**/sign-in/")
    assert "Confidential" not in page.evaluate("JSON.stringify(sessionStorage)")


def test_an_editor_outlasts_other_pages_until_it_is_discarded_or_saved(visit_as):
    page, address, held = visit_as("analyst"), "/assumptions/new/segfund/", []
    name, unsaved = page.get_by_label("Name of the set"), page.locator("#restored")

    def leave_and_return():
        page.get_by_role("link", name="Runs", exact=True).click()
        page.goto(address)

    def expect_nothing_kept():
        expect(page.locator("form[inert]")).to_have_count(0)
        expect(name).to_have_value("")
        expect(unsaved).to_have_count(0)

    page.goto(f"{address}#v.margins")
    expect(page.locator(".margins")).to_be_visible()
    page.get_by_label("Find a setting").fill("MfAD")
    expect(page.locator("[data-found] a").first).to_contain_text("Margins for adverse")
    leave_and_return()
    expect_nothing_kept()

    for link in ("Discard my changes", "Cancel"):
        name.fill("Kept")
        leave_and_return()
        expect(unsaved).to_contain_text("not saved yet")
        page.get_by_role("link", name=link).click()
        leave_and_return()
        expect_nothing_kept()

    name.fill("Kept until saved")
    box(page, "margins.lapse.margin").fill("25")
    expect(page.locator(".unexplained")).to_be_visible()
    page.route(f"**{address}", lambda r: held.append(r) if r.request.post_data else r.continue_())
    page.reload()
    expect(page.locator("#restoring")).to_be_visible()
    paste(page.locator("body"), "1\t2")
    page.unroute_all()
    expect(page.get_by_role("alert")).to_contain_text("Paste it again")
    expect(name).to_have_value("Kept until saved")
    for row in (1, 2):
        box(page, f"mortality.{row}.table").select_option(label="Mortality male (illustrative) v1")
    press(page, "Save the draft")
    expect(page.get_by_text("The draft was saved.")).to_be_visible()
    page.go_back()
    leave_and_return()
    expect_nothing_kept()


def test_switching_language_after_an_error_keeps_the_page_and_what_its_numbers_mean(visit_as):
    page = visit_as("analyst")
    page.goto("/assumptions/new/calm/?copy=1")
    materiality = box(page, "stochastic.materiality")
    materiality.fill("1,250.5")
    page.get_by_label("Name of the set").fill("Too high")
    box(page, "stochastic.cte").fill("95")
    press(page, "Save the draft")
    expect(page.locator(".errors")).to_contain_text("80")
    press(page, "Français")
    expect(materiality).to_have_value("1250,5")
    press(page, "English")
    expect(materiality).to_have_value("1250.5")
    expect(box(page, "stochastic.cte")).to_have_value("95")


def test_a_reload_shows_a_refused_form_again_and_does_not_send_it(visit_as):
    page, sent = visit_as("analyst"), []
    page.goto("/segments/new/")
    page.get_by_label("Name").fill("Individual insurance (illustrative)")
    press(page, "Save")
    expect(page.locator(".errors")).to_contain_text("already has this name")
    page.wait_for_load_state()
    page.on("request", lambda request: sent.append(request.method))
    page.reload()
    expect(page.get_by_label("Name")).to_have_value("Individual insurance (illustrative)")
    assert set(sent) == {"GET"}
