"""Segregated funds: from the dashboard down to a contract, then from estimates to a new trial."""

import re

from playwright.sync_api import expect

from tests.browser.buttons import open_tab
from tests.browser.editing import box

CONTRACT = (
    "id,fund,fund_value,age,maturity,maturity_guarantee\n"
    "A,Canadian equity,80000,60,2029-12-31,100000\n"
)


def open_run(page, title):
    page.goto(f"/runs/?q={title}")
    page.get_by_role("link", name=title).click()


def test_an_analyst_drills_to_a_contract_and_revalues_on_estimated_returns(
    visit_as, look, tmp_path
):
    page = visit_as("analyst")
    open_run(page, "Guarantees at year end 2024")
    look(page, "segfund-result")
    expect(page.locator(".figures")).to_contain_text("Total liability")
    for tab, title in {
        "Projection": "Funds in force",
        "Exposure and sensitivities": "Exposure by moneyness",
        "Calibration and precision": "Accumulation factors of US equity",
    }.items():
        open_tab(page, tab)
        expect(page.get_by_text(title).first).to_be_visible()

    open_tab(page, "Worst scenarios")
    worst = page.locator("tr", has=page.locator("a[href*='/detail/scenario/']")).first
    liability = worst.locator("td, th").nth(1).inner_text()
    worst.get_by_role("link").click()
    look(page, "segfund-scenario")
    expect(page.locator(".figures")).to_contain_text(liability)
    open_tab(page, "Contracts")
    page.get_by_role("link", name=re.compile("^SF-")).first.click()
    look(page, "segfund-contract")
    expect(page.locator("main")).to_contain_text(re.compile(r"Contract SF-\d+ in scenario \d+"))

    open_run(page, "Equity and currency returns")
    look(page, "segfund-estimates")
    page.get_by_label("Name of the set").fill("Estimated basis")
    page.get_by_role("button", name="Save as a draft").click()
    draft = page.url.removesuffix("edit/")
    page.goto(f"{draft}edit/")
    expect(page.locator("[name='v.indices.2.currency']")).to_have_value("US dollar")
    box(page, "funds.1.mer").fill("2")
    box(page, "criteria.table").select_option("own")
    criterion = box(page, "criteria.rows.1.factor")
    expect(criterion).to_have_value("0.78")
    criterion.fill("0.5")
    page.get_by_role("button", name="Save the draft").click()
    look(page, "segfund-draft")

    contracts = tmp_path / "one_contract.csv"
    contracts.write_text(CONTRACT)
    page.goto("/inputs/new/contracts/")
    page.get_by_label("File", exact=True).set_input_files(contracts)
    page.get_by_role("button", name="Preview").click()
    look(page, "segfund-upload")
    page.get_by_label("Data as at").fill("2024-12-31")
    page.get_by_label("Segment", exact=True).select_option(label="Segregated funds (illustrative)")
    # It is far smaller than the segment's file of September.
    page.get_by_label("The file is right as read").check()
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_role("status")).to_contain_text("was saved")

    page.goto(draft)
    page.get_by_role("link", name="Run a trial").click()
    page.locator("[name='v.stochastic.count']").fill("200")
    look(page, "segfund-submit")
    page.get_by_role("button", name="Submit the run").click()
    expect(page.locator(".figures")).to_contain_text("Total liability")
    look(page, "segfund-trial")
    term = page.locator(".figures > div", has_text="Term of the liability").locator("dd")
    expect(term).to_have_text("5")
    expect(page.get_by_text("at most 0.5000", exact=True)).to_have_count(2)
