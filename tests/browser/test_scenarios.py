"""The scenario editor, whose charts follow the typing."""

from playwright.sync_api import expect

LAST_RATES = "chart => chart.data.map(line => line.y.at(-1))"


def control(page, key):
    return page.locator(f"[name='v.{key}']")


def add(page, movement, count):
    control(page, "movement").select_option(movement)
    page.get_by_role("button", name="Add", exact=True).click()
    expect(page.locator("fieldset.details")).to_have_count(count)


def test_an_analyst_designs_and_revises_a_set(visit_as, look):
    page = visit_as("analyst")
    page.get_by_role("link", name="Assumptions", exact=True).click()
    page.get_by_role("link", name="Scenarios", exact=True).click()
    look(page, "designs")
    page.get_by_role("link", name="New set").click()
    add(page, "steepening", 1)
    add(page, "nodes", 2)
    control(page, "scenarios.2.name").fill("Deflation")
    control(page, "scenarios.2.nodes.1.long").fill("openin")
    expect(page.locator("#preview")).to_contain_text("Deflation: “openin” is not understood")
    look(page, "editor-mistake")
    control(page, "scenarios.2.nodes.1.long").fill("0.5%")
    expect(page.locator("#preview")).not_to_contain_text("not understood")
    look(page, "editor")
    assert page.locator("#chart-long .chart").evaluate(LAST_RATES)[1] == 0.5
    page.get_by_label("Name of the set").fill("Board stresses")
    page.get_by_role("button", name="Save the set").click()

    page.get_by_role("link", name="Edit", exact=True).click()
    add(page, "template", 11)
    expect(page.locator("#preview")).to_contain_text("not been checked against the Standards")
    control(page, "charts").select_option("curves")
    expect(page.locator("#chart-curves")).to_be_visible()
    look(page, "editor-template")
    page.get_by_label("What changed in this version").fill("Added the template.")
    page.get_by_role("button", name="Save the set").click()
    expect(page.get_by_role("heading", name="Board stresses v2")).to_be_visible()
    look(page, "design-saved")
