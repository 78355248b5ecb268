"""From a draft to a reproduced official number, each step by the role that takes it."""

import os
import re
import subprocess
import sys

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.browser.buttons import press
from tests.browser.editing import revealed
from tests.processes import ROOT
from tests.simulations.case_runner import calculate_file


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def test_the_documented_script_values_a_segment(visit_as, look, site, examples, tmp_path):
    page = visit_as("analyst")
    page.goto("/account/")
    page.get_by_label("What it is for").fill("Quarter-end script")
    press(page, "Create a token")
    token = page.locator("#secret").inner_text()
    look(page, "tokens")
    follow(page, "Browse the API")
    expect(page.get_by_text("/api/v1/runs/").first).to_be_visible()
    look(page, "api-docs")

    script = re.search(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)[1]
    workbook = tmp_path / "valuation.xlsx"
    variables = {"CALMWEB_URL": site.address, "CALMWEB_TOKEN": token, "WORKBOOK": str(workbook)}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=ROOT, env=os.environ | variables | {"no_proxy": "*"}
    )
    # The script submits the example's own files, count and seed.
    liability = calculate_file(examples / "calm.toml")["adopted_liability"]
    assert float(printed) == liability
    summary = openpyxl.load_workbook(workbook).worksheets[0]
    assert pytest.approx(liability) in [cell for row in summary.values for cell in row]


def test_a_number_is_drafted_approved_run_signed_and_reproduced(visit_as, look):
    analyst, manager, auditor = (visit_as(role, 1024) for role in ("analyst", "manager", "auditor"))

    def draft(level):
        follow(analyst, "Start a new draft")
        revealed(analyst.get_by_label("Adopted CTE level")).fill(level)
        press(analyst, "Save the draft")

    analyst.goto("/assumptions/?status=approved")
    look(analyst, "assumptions-list")
    follow(analyst, "Annuity basis")
    draft("95")
    expect(analyst.locator(".errors")).to_contain_text("80")
    revealed(analyst.get_by_label("Adopted CTE level")).fill("60")
    press(analyst, "Save the draft")
    press(analyst, "Submit for approval")

    manager.goto("/")
    look(manager, "home-manager")
    follow(manager, re.compile("Annuity basis.* v3"))
    expect(manager.get_by_role("row", name=re.compile("Adopted CTE level.* 70 60"))).to_be_visible()
    # The reason is typed on both sides of the button, and is still being typed as the cost arrives.
    reason, cost = (
        manager.get_by_label("Reason"),
        manager.locator(".costed", has_text="Year end 2024"),
    )
    reason.fill("The lowest level ")
    cost.get_by_role("button", name="Calculate the cost").click()
    expect(cost.get_by_role("button", name="Calculate the cost")).to_have_count(0)
    reason.press("End")
    expect(cost.locator(".upshot")).to_contain_text("is down")
    expect(manager.locator("#cost-cautions")).not_to_contain_text("not known yet")
    manager.keyboard.type("is not enough for this block.")
    expect(reason).to_have_value("The lowest level is not enough for this block.")
    look(manager, "review")
    press(manager, "Reject")

    analyst.goto("/")
    expect(analyst.locator(".todo")).to_contain_text("not enough for this block")
    follow(analyst, re.compile("Annuity basis.* v3"))
    draft("80")
    press(analyst, "Submit for approval")
    manager.goto(analyst.url)
    manager.get_by_role("button", name="Approve", exact=True).dblclick(delay=30)
    expect(manager.locator("h1")).to_contain_text("Approved")
    expect(manager.get_by_role("alert")).to_have_count(0)

    analyst.goto("/runs/?standing=official&valuation_date=2024-12-31&segment=1")
    look(analyst, "runs")
    follow(analyst, "Year end 2024")
    follow(analyst, "Run again")
    analyst.get_by_label("Title").fill("Restated")
    analyst.get_by_role("button", name="Submit the run").dblclick()
    expect(analyst.locator(".figures")).to_be_visible()
    analyst.goto("/runs/?q=Restated")
    expect(analyst.locator("tbody tr")).to_have_count(1)

    manager.goto("/")
    follow(manager, "Restated")
    follow(manager, "Sign off")
    for box in manager.locator("textarea").all():
        box.fill("Restated at the top of the range.")
    look(manager, "sign-off")
    press(manager, "Sign off as official")
    expect(manager.locator("h1")).to_contain_text("Official")

    auditor.goto(manager.url)
    follow(auditor, "Evidence")
    press(auditor, "Reproduce")
    expect(auditor.locator(".verdict.pass")).to_have_text("Identical")
    look(auditor, "evidence")
    auditor.goto("/runs/?standing=superseded")
    before = re.search(r"#(\d+)", auditor.locator("tbody a").first.inner_text())[1]
    auditor.goto(f"/runs/compare/?before={before}&after=")
    auditor.locator("#find_after").fill("restated q4")
    expect(auditor.locator("#offers-after a")).to_have_count(1)
    expect(auditor.locator("#offers-after a")).to_contain_text("Restated")
    auditor.keyboard.press("ArrowDown")
    with auditor.expect_navigation():
        auditor.keyboard.press("Enter")
    expect(auditor.locator(".conclusion")).to_contain_text("is up")
    press(auditor, "Attribute the change")
    expect(auditor.locator(".chart .waterfalllayer .point").first).to_be_visible()
    look(auditor, "compare")
    auditor.goto("/queue/")
    look(auditor, "queue")
    auditor.goto("/history/")
    look(auditor, "history")
    auditor.get_by_label("A head that you recorded").fill(auditor.locator("#head").inner_text())
    press(auditor, "Verify the chain")
    expect(auditor.locator(".notice")).to_contain_text("It still holds the head that you recorded.")
