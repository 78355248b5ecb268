"""The main job, as an analyst does it, on the Bank of Canada's files."""

import json
import re

from playwright.sync_api import expect

from tests.browser.buttons import open_tab
from tests.browser.editing import box


def upload(page, path, **options):
    page.get_by_label("File", exact=True).set_input_files(path)
    for key, value in options.items():
        control = page.locator(f"[name='v.{key}']")
        is_list = control.evaluate("control => control.tagName") == "SELECT"
        control.select_option(value) if is_list else control.fill(value)
    page.get_by_role("button", name="Preview").click()


def save(page, name):
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_role("status")).to_contain_text(f"{name} v1 was saved")


def figure(page, label):
    text = page.locator(".figures > div", has_text=label).first.locator("dd").inner_text()
    return float(text.replace(",", ""))


def test_an_analyst_values_a_segment_on_ten_thousand_scenarios(visit_as, look, shared):
    case = shared / "cases/calm-stochastic"
    page = visit_as("analyst")
    look(page, "home")

    page.goto("/inputs/new/curve/")
    curve = shared / "data/curves/boc_zero_2020_2024.csv"
    upload(page, curve, quote="spot", compounding="continuous")
    expect(page.locator(".notice")).to_contain_text("2024-12-31")
    look(page, "upload-curve")
    save(page, "Canada zero")

    page.goto("/inputs/new/history/")
    upload(page, shared / "data/history/monthly_rates.csv", long="V122487", short="V122531")
    save(page, "Monthly rates")

    page.goto("/segments/new/")
    page.get_by_label("Name").fill("Annuities")
    page.get_by_role("button", name="Save").click()
    page.get_by_text("Upload by type").click()
    page.get_by_role("link", name="Liability cash flows", exact=True).click()
    upload(page, shared / "cases/bad-amount/liabilities.csv")
    expect(
        page.get_by_text(re.compile("liabilities.csv, row 8, column “amount”.*pending"))
    ).to_be_visible()
    look(page, "upload-bad")
    page.get_by_role("button", name="Choose another file").click()
    upload(page, case / "liabilities.csv", date="2024-12-31")
    save(page, "Annuity payments")

    page.goto("/assumptions/new/calm/?blank=1")
    page.get_by_label("Name of the set").fill("Year-end basis")
    box(page, "strategy.buy")
    while page.locator("[name='v.strategy.buy.2.term']").count():
        rows = page.locator("[name='v.strategy.buy']").input_value()
        page.locator("[value='strategy.buy.1']").click()
        expect(page.locator("[name='v.strategy.buy']")).to_have_value(str(int(rows) - 1))
    box(page, "strategy.buy.1.term").fill("1")
    box(page, "strategy.buy.1.weight").fill("100")
    box(page, "strategy.shortfall").select_option("borrow")
    box(page, "stochastic").check()
    box(page, "model").check()
    box(page, "model.preset").select_option("custom")
    model = {
        "long": {"mean": "6.09", "reversion": "0.0337", "volatility": "3.4"},
        "short": {"reversion": "0.4475", "spread": "1.39", "passthrough": "0.0944"},
    }
    model["short"] |= {"volatility": "8.08", "correlation": "0.6069", "floor": "0.01"}
    look(page, "assumptions-form")
    for factor, parameters in model.items():
        for name, typed in parameters.items():
            box(page, f"model.{factor}.{name}").fill(typed)
    page.get_by_role("button", name="Save the draft").click()

    page.get_by_role("link", name="Run a trial").click()
    with page.expect_navigation():
        page.get_by_label("Segment", exact=True).select_option(label="Annuities")
    expect(page.locator("[name='v.valuation_date']")).to_have_value("2024-12-31")
    page.locator("[name='v.stochastic.count']").fill("10,000")
    look(page, "submit")
    page.get_by_role("button", name="Submit the run").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.locator(".figures")).to_be_visible()
    look(page, "result")

    expected = json.loads((case / "expected.json").read_text())["figures"]
    for label, key in {
        "Adopted": "adopted_liability",
        "CTE(60)": "cte60",
        "CTE(80)": "cte80",
    }.items():
        value, tolerance = expected[key]
        assert abs(figure(page, label) - value) <= tolerance
    assert page.locator(".chart .main-svg").count() >= 6

    open_tab(page, "Deterministic scenarios")
    look(page, "scenarios")
    first = page.locator("#chart-over_base .bars .point").first
    first.scroll_into_view_if_needed()
    bar = first.bounding_box()
    page.mouse.click(bar["x"] + bar["width"] / 2, bar["y"] + bar["height"] / 2, delay=50)
    page.wait_for_url(re.compile("/detail/scenario/"))
    look(page, "scenario")
    expect(page.locator("main h2").first).to_contain_text("Scenario 1")
