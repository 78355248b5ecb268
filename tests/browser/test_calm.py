"""From a diversified segment's adopted liability down to the cash flows of one year."""

import re

from playwright.sync_api import expect

from tests.browser.buttons import open_tab


def test_an_analyst_drills_from_the_provisions_to_a_years_cash_flows(visit_as, look):
    page = visit_as("analyst")
    page.goto("/runs/?q=Universal")
    row = page.get_by_role("row", name="Universal life")
    row.get_by_role("link", name="Year end 2024").click()
    expect(page.locator(".conclusion")).to_contain_text("falling rates, is the worst prescribed")
    open_tab(page, "Provisions and sensitivities")
    page.reload()
    expect(page.get_by_role("cell", name="Credit spreads", exact=True)).to_be_visible()
    expect(page.get_by_role("heading", name="Sensitivities", exact=True)).to_be_visible()
    look(page, "segment-result")

    scenarios = page.get_by_role("heading", name="Liability by scenario")
    expect(scenarios).to_be_hidden()
    page.emulate_media(media="print")
    expect(scenarios).to_be_visible()
    page.emulate_media(media="screen")

    open_tab(page, "Deterministic scenarios")
    page.locator("a[href*='/detail/scenario/'][href$='scenario=1']").first.click()
    expect(page.get_by_role("heading", name="Liability by year of the market fall")).to_be_visible()
    look(page, "segment-scenario")

    open_tab(page, "Year by year")
    page.get_by_role("link", name="Next 2 · rising rates").click()
    page.get_by_role("link", name="Previous 1 · falling rates").click()
    page.get_by_role("link", name="6", exact=True).first.click()
    page.wait_for_url(re.compile("/detail/year/"))
    expect(page.get_by_role("cell", name="Calls and prepayments")).to_be_visible()
    look(page, "segment-year")

    page.goto("/assumptions/")
    page.get_by_role("link", name="Universal life basis").first.click()
    look(page, "segment-assumptions")
