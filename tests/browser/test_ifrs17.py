"""Two year ends: build a curve, close, sign off, and open the next close from the first."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.buttons import open_tab


def control(page, key):
    return page.locator(f"[name='v.{key}']")


def choose(page, key, text):
    option = control(page, key).locator("option", has_text=text).first
    control(page, key).select_option(option.get_attribute("value"))


def chosen(page, key):
    return control(page, key).locator("option:checked")


def submit(page):
    page.get_by_role("button", name="Submit the run").click()
    expect(page.locator(".figures")).to_be_visible()


def amount(cell):
    return float(cell.inner_text().replace(",", ""))


def test_a_close_opens_from_the_last_official_one(visit_as, look, examples):
    page = visit_as("analyst")
    page.goto("/runs/new/ifrs17_curve/")
    expect(chosen(page, "curve")).not_to_contain_text("IFRS 17")
    control(page, "curve").select_option("")
    control(page, "valuation_date").fill("2024-12-31")
    look(page, "ifrs17-curve-submit")
    submit(page)
    open_tab(page, "Reference portfolio")
    expect(page.get_by_text("Market yields by rating")).to_be_visible()
    look(page, "ifrs17-curve")
    page.get_by_role("button", name="Save as an input").first.click()
    expect(page.locator("main")).to_contain_text("IFRS 17 curve for incurred claims")

    page.goto("/segments/new/")
    page.get_by_label("Name").fill("General insurance")
    page.get_by_role("button", name="Save").click()
    form = "/runs/new/ifrs17/?segment=" + re.search(r"/segments/(\d+)/", page.url)[1]
    page.get_by_text("Upload by type").click()
    page.get_by_role("link", name="Paid triangle", exact=True).click()
    page.get_by_label("File", exact=True).set_input_files(examples / "data/ifrs17_triangle.csv")
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("main")).to_contain_text("read as cumulative")
    look(page, "ifrs17-triangle")
    page.get_by_role("button", name="Save", exact=True).click()

    page.goto(form)
    control(page, "valuation_date").fill("2023-12-31")
    choose(page, "curve", "incurred claims, 2023-12-31")
    choose(page, "market", "2023-12-31")
    submit(page)
    first = amount(page.locator(".figures dd").first)

    manager = visit_as("manager")
    manager.goto(page.url + "sign-off/")
    manager.get_by_role("button", name="Sign off as official").click()

    page.goto(form)
    expect(control(page, "valuation_date")).to_have_value("2024-12-31")
    expect(chosen(page, "opening")).to_contain_text("Closing position, 2023-12-31")
    expect(chosen(page, "curve")).to_contain_text("incurred claims, 2024-12-31")
    look(page, "ifrs17-submit")
    submit(page)
    look(page, "ifrs17-close")
    second = amount(page.locator(".figures dd").first)
    expense = amount(page.get_by_role("row", name="Total expense").locator("td.num").first)
    # The triangle's 2024 diagonal, less that of 2023.
    assert first + expense - 103_658_000 == pytest.approx(second, abs=2)
    expect(page.locator(".chart .waterfalllayer .point")).to_have_count(7)

    open_tab(page, "Financial position")
    page.get_by_role("link", name="Commercial liability").click()
    expect(page.get_by_text("Cumulative paid triangle: Commercial liability")).to_be_visible()
    look(page, "ifrs17-segment")

    for kind in ("ifrs17", "ifrs17_curve"):
        page.goto(f"/assumptions/new/{kind}/")
        page.get_by_label("Name of the set").fill(f"Blank {kind}")
        look(page, f"{kind}-assumptions")
        page.get_by_role("button", name="Save the draft").click()
        expect(page.get_by_role("link", name="Run a trial")).to_be_visible()
