"""The editor shows the chosen variant's settings, and keeps what was typed for the others."""

import re

from django.template.loader import render_to_string
from playwright.sync_api import expect

from tests.browser.buttons import press
from tests.browser.editing import box, cells
from tests.processes import ROOT
from tests.simulations.loans import Loan
from valuation.forms.layout import Layout
from valuation.forms.schema import SchemaForm
from valuation.forms.variants import fields_of_all


def test_a_product_changes_its_benefit_and_loses_nothing_typed(visit_as, look):
    page = visit_as("analyst")
    page.goto("/assumptions/new/policies/?blank=1")
    page.get_by_label("Name of the set").fill("Two benefits")
    box(page, "tables.1.table").select_option(index=1)
    box(page, "products.1.name").fill("LIFE")
    page.get_by_role("button", name="Add a row: Products").click()
    box(page, "products.2.name").fill("INCOME")
    benefit, years = (box(page, f"products.2.{name}") for name in ("benefit", "term"))
    lapse = cells(page, "products.2.lapse").first
    share = page.get_by_role("group", name="INCOME").get_by_label("Share of inflation")
    years.fill("20")
    lapse.fill("8")
    expect(share).to_be_hidden()

    benefit.press("P")
    expect(benefit).to_have_value("annuity")
    expect(lapse).to_be_hidden()
    for name in ("term", "expiry_age", "expense"):
        page.keyboard.press("Tab")
        expect(page.locator(f"[name='v.products.2.{name}']")).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    expect(share).to_be_focused()
    page.keyboard.type("150")
    press(page, "Save the draft")
    expect(share).to_have_accessible_description(re.compile("Expected at most 100"))
    expect(lapse).to_be_hidden()
    look(page, "variants-refused")

    benefit.select_option("term")
    expect(lapse).to_be_visible()
    expect(lapse).to_have_value("8")
    expect(share).to_be_hidden()
    benefit.select_option("annuity")
    share.fill("50")
    press(page, "Save the draft")
    page.locator("main summary", has_text="INCOME").click()
    saved = page.locator(".settings tbody", has_text="(INCOME)").get_by_role("row")
    expect(saved.filter(has_text="Payout annuity")).to_have_count(1)
    expect(saved.filter(has_text="20 years")).to_have_count(1)
    expect(saved.filter(has_text="lapse")).to_have_count(0)
    look(page, "variants-saved")


def test_each_variant_has_its_own_box_and_conditions_for_a_setting(chromium):
    # A list of saved files would need the database.
    form = SchemaForm.showing({box: f for box, f in fields_of_all(Loan).items() if box != "curve"})
    page = chromium.new_page()
    controls = render_to_string("forms/settings.html", {"layout": Layout(form)})
    page.set_content(f"<form>{controls}</form>")
    page.add_style_tag(path=ROOT / "static/calmweb.css")
    page.add_script_tag(path=ROOT / "static/forms.js")
    shown, kind = page.locator("label:visible, summary:visible"), page.get_by_label("Kind of loan")
    expect(shown).to_have_text(["Name", "Kind of loan", "Years", "Coupon"])
    kind.select_option("floating")
    floating = ["Name", "Kind of loan", "Years", "Spread", "Capped", "More options"]
    expect(shown).to_have_text(floating)
    page.get_by_label("Capped").check()
    expect(shown).to_have_text([*floating[:-1], "Cap", "More options"])
    kind.select_option("fixed")
    expect(shown).to_have_text(["Name", "Kind of loan", "Years", "Coupon"])
    page.close()
