"""From a policy file with the user's own headers to a segment's liability."""

import re

from playwright.sync_api import expect

from tests.browser.buttons import open_tab, press
from tests.browser.editing import box
from tests.simulations.policies.small_cases import Q, by_age, term_insurance

POLICIES = """CONTRACT,plan,sex,issue date,issue age,face amount,annual premium,Region
A1,TERM,M,2020-01-01,40,100000,0,East
A2,TERM,F,2020-01-01,40,200000,0,West
A3,UL,F,2020-01-01,40,50000,0,West
"""


def preview(page, kind, name, content):
    page.goto(f"/inputs/new/{kind}/")
    file = {"name": name, "mimeType": "text/csv", "buffer": content.encode()}
    page.get_by_label("File", exact=True).set_input_files(file)
    press(page, "Preview")


def look_up(page, tab, label, text):
    open_tab(page, tab)
    page.get_by_label(label).fill(text)
    page.get_by_label(label).press("Enter")
    page.wait_for_url(re.compile("/detail/"))


def test_an_analyst_projects_a_policy_file_and_saves_its_cash_flows(visit_as, look):
    page = visit_as("analyst")
    preview(page, "mortality", "level.csv", by_age(Q))
    expect(page.locator(".chart")).to_be_visible()
    press(page, "Save")
    expect(page.get_by_role("status")).to_contain_text("was saved")

    preview(page, "policies", "december.csv", POLICIES)
    page.get_by_label("Column: Policy number").select_option("CONTRACT")
    look(page, "policies-mapping")
    press(page, "Read it again")
    page.get_by_label("Segment", exact=True).select_option(
        label="Individual insurance (illustrative)"
    )
    page.get_by_label("Data as at").fill("2024-12-31")
    # It is far smaller than the segment's file of September.
    page.get_by_label("The file is right as read").check()
    look(page, "policies-preview")
    press(page, "Save")
    expect(page.get_by_role("status")).to_contain_text("was saved")
    preview(page, "policies", "march.csv", POLICIES.replace("East", "North"))
    expect(page.get_by_role("status")).to_contain_text("chosen as for december v1")

    page.goto("/assumptions/new/policies/?blank=1")
    page.get_by_label("Name of the set").fill("Term basis")
    box(page, "products.1.name").fill("TERM")
    box(page, "products.1.term").fill("20")
    box(page, "tables.1.table").select_option(label="level v1")
    box(page, "interest").fill("5")
    box(page, "margins.mortality.margin").fill("3")
    look(page, "policies-assumptions")
    press(page, "Save the draft")
    page.get_by_role("link", name="Run a trial").click()
    press(page, "Submit the run")

    expect(page.locator(".figures")).to_contain_text(f"{300_000 * term_insurance(Q, 15):,.0f}")
    expect(page.locator("main")).to_contain_text("3 is below the range of 3.75 to 15.")
    open_tab(page, "Policies")
    expect(page.get_by_role("row", name=re.compile("A3.*Unknown product"))).to_be_visible()
    look(page, "policies-result")
    result = page.url.partition("#")[0]
    look_up(page, "Totals", "Header in the policy file", "Region")
    west = f"West.*{200_000 * term_insurance(Q, 15):,.0f}"
    expect(page.get_by_role("row", name=re.compile(west))).to_be_visible()
    look(page, "policies-totals")
    page.goto(result)
    open_tab(page, "Policies")
    page.get_by_label("Policy number").fill("a1")
    page.get_by_label("Policy number").press("Enter")
    expect(page.get_by_role("alert").get_by_role("link", name="A1")).to_be_visible()
    expect(page.get_by_label("Policy number")).to_be_focused()
    look_up(page, "Policies", "Policy number", "A1")
    expect(page.locator(".figures")).to_contain_text(f"{100_000 * term_insurance(Q, 15):,.0f}")
    look(page, "policies-trace")

    page.goto(result)
    press(page, "Save as an input")
    page.goto(result)
    page.get_by_role("link", name="Saved as an input").click()
    expect(page.locator(".facts")).to_contain_text("Individual insurance")
    expect(page.locator(f".facts a[href$='/runs/{result.split('/')[-2]}/']")).to_be_visible()
    look(page, "policies-lineage")


def test_adding_a_row_leaves_the_page_where_it_was(visit_as):
    page = visit_as("analyst")
    page.goto("/assumptions/new/policies/?blank=1")
    button = page.get_by_role("button", name="Add a row: Products")
    button.evaluate("button => button.scrollIntoView({block: 'center'})")
    button.click()
    expect(page.locator(".htmx-request, .htmx-settling")).to_have_count(0)
    expect(page.locator("[name='v.products.2.name']")).to_be_in_viewport()
