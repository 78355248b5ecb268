"""Sections, search, pasting and names that follow, in the editor of a policy basis."""

from playwright.sync_api import expect

from tests.browser.buttons import press
from tests.browser.editing import box, cells, paste

PRODUCTS = "Product type\tProduct\r\nTerm insurance\tT10\r\nPayout annuity\tSPIA\r\n"


def test_a_basis_is_pasted_searched_and_refused_at_its_fault(visit_as, look):
    page = visit_as("analyst")
    page.goto("/assumptions/new/policies/?blank=1")
    page.get_by_label("Name of the set").fill("Pasted")
    index = page.get_by_role("navigation", name="Sections")
    paste(page.locator("[name='v.products.1.name']"), PRODUCTS)
    expect(index).to_contain_text("T10 · SPIA")
    paste(cells(page, "products.1.lapse").first, "Year\tLapse\n1\t8,5 %\n2\t6 %\n")
    expect(page.locator("[data-series='products.1.lapse'] rect")).to_have_count(2)
    cells(page, "products.1.lapse").nth(3).fill("4")

    index.get_by_role("link", name="Margins for adverse").click()
    margins = page.locator(".margins").get_by_role("rowheader").locator("b")
    expect(margins).to_have_text(["Insurance mortality", "Annuitant mortality", "Lapses"])
    page.get_by_label("Find a setting").fill("only for this")
    page.keyboard.press("Enter")
    product = page.locator("[name='v.tables.1.product']")
    expect(product).to_be_focused()
    product.select_option("SPIA")
    box(page, "products.2.name").fill("Annuity")
    expect(product).to_have_value("Annuity")

    index.get_by_role("link", name="General").click()
    press(page, "Français")
    expect(page.locator("[name='v.products.1.lapse']")).to_have_value("8,5; 6; ; 4")
    expect(page.locator("[name='v.inflation']")).to_be_visible()
    press(page, "English")
    expect(page.locator("[name='v.products.1.lapse']")).to_have_value("8.5; 6; ; 4")
    press(page, "Save the draft")
    expect(page.locator(".errors", has_text="Cell 3 is empty")).to_be_visible()
    expect(index.get_by_role("link", name="Products")).to_contain_text("1 error")
    expect(product).to_have_value("Annuity")
    look(page, "editor-refused")
