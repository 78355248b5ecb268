"""An analyst arrives with rate history and no parameters, and leaves with a model that passes."""

from playwright.sync_api import expect


def run_a_trial(page, count=None):
    page.get_by_role("link", name="Run a trial").click()
    if count:
        page.locator("[name='v.stochastic.count']").fill(count)
    page.get_by_role("button", name="Submit the run").click()
    expect(page.locator(".figures")).to_be_visible()


def save_draft(page, proposal, name):
    row = page.locator("li", has_text=proposal)
    row.get_by_label("Name of the set").fill(name)
    row.get_by_role("button", name="Save as a draft").click()
    expect(page.get_by_role("status")).to_contain_text("The draft was saved")


def upload(page, kind, path, name):
    page.goto(f"/inputs/new/{kind}/")
    page.get_by_label("File", exact=True).set_input_files(path)
    page.get_by_role("button", name="Preview").click()
    page.get_by_label("Name", exact=True).fill(name)


def test_from_history_to_a_calibrated_model(visit_as, look, shared):
    page = visit_as("analyst")
    upload(page, "history", shared / "data/history/monthly_rates.csv", "Monthly rates")
    page.get_by_role("button", name="Save", exact=True).click()

    page.goto("/assumptions/new/estimation/")
    page.get_by_label("Name of the set").fill("Estimation")
    page.get_by_role("button", name="Save the draft").click()
    run_a_trial(page)
    look(page, "estimation")
    save_draft(page, "Cox-Ingersoll-Ross estimates", "From history")

    run_a_trial(page, "2,000")
    expect(page.locator("main")).to_contain_text("confirmed on seeds that it was not fitted to")
    look(page, "fit")
    fit = page.url
    save_draft(page, "Fitted model, for valuations", "Valuation basis")
    expect(page.locator("main")).to_contain_text("Investment strategy")
    page.goto(fit)
    save_draft(page, "Fitted model, for calibration runs", "Fitted")

    run_a_trial(page)
    expect(page.locator("main")).to_contain_text("Calibrated: all 70 criteria")
    expect(page.locator("td", has_text="margin")).to_have_count(70)
    look(page, "calibration")

    academy = shared / "data/scenarios/academy_sample_scenario.csv"
    upload(page, "scenario_set", academy, "Academy")
    look(page, "scenario-set")
    page.get_by_role("button", name="Save", exact=True).click()
    page.goto("/assumptions/new/calibration/")
    expect(page.locator("[name='v.model.preset']")).to_have_value("cir-2021")
    page.get_by_label("Name of the set").fill("Preset")
    look(page, "calibration-form")
    page.get_by_role("button", name="Save the draft").click()
    page.get_by_role("link", name="Run a trial").click()
    page.locator("[name=add_row][value=scenario_sets]").click()
    page.locator("[name='v.scenario_sets.1']").select_option(index=1)
    look(page, "calibration-submit")
    page.get_by_role("button", name="Submit the run").click()
    expect(page.locator("main")).to_contain_text("70 of 70 criteria could not be tested")
    look(page, "calibration-untested")
