"""The next quarter for eight segments, from new files to a locked total, counting every click."""

import json
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.eight_segments import DECEMBER, files_at
from tests.processes import Site

MOST_CLICKS = 20
SET_UP = """
from tests.browser.eight_segments import lock_september
from valuation.models import User
lock_september()
for person in User.objects.all():
    person.set_password("a long password")
    person.save()
"""


@pytest.fixture(scope="module")
def site(chromium_path, postgresql, tmp_path_factory):
    home = tmp_path_factory.mktemp("close")
    site = Site(home, CALMWEB_DATABASE_URL=postgresql.new_database())
    assert site.command("migrate").returncode == 0
    site.python(SET_UP)
    passwords = dict.fromkeys(("analyst", "manager"), "a long password")
    (home / "demo-sign-ins.json").write_text(json.dumps(passwords))
    with site.serving() as served:
        yield served


class Hand:
    """Everything that changes the page goes through here. Signing in is not counted."""

    clicks = 0

    def click(self, control):
        self.clicks += 1
        control.click()

    def type(self, box, text):
        self.click(box)
        box.fill(text)

    def choose(self, chooser, path):
        # The button, the file, and Open.
        self.clicks += 3
        chooser.set_input_files(path)


def amounts(cells):
    return [float(text.split()[0].replace(",", "")) for text in cells.all_inner_texts()]


def test_eight_segments_are_closed_in_at_most_twenty_clicks(visit_as, look, tmp_path):
    with zipfile.ZipFile(tmp_path / "Q4.zip", "w") as archive:
        for name, content in files_at(DECEMBER, Disability=1.2).items():
            archive.writestr(name, content)
    hand, page = Hand(), visit_as("analyst")
    hand.click(page.get_by_role("button", name="Start 2024-12-31 from this close"))
    look(page, "close-started")
    hand.choose(page.get_by_label("Drop all the files here"), tmp_path / "Q4.zip")
    hand.click(page.get_by_role("button", name="Upload"))
    expect(page.get_by_role("heading", name="Confirm the files")).to_be_visible()
    look(page, "close-drop")
    hand.click(page.get_by_role("button", name="Confirm and run all"))
    hand.click(page.get_by_role("link", name="Rates and thresholds"))
    hand.type(page.get_by_label("CAD for one USD"), "1.38")
    hand.click(page.get_by_role("button", name="Save", exact=True))
    expect(page.get_by_text("Explained", exact=True)).to_have_count(8)
    look(page, "close-grid")
    *segments, total = amounts(page.locator("table.close tbody td:nth-of-type(1)"))
    rounding = page.locator("table.close").get_by_role("rowheader", name="Rounding").count()
    assert (len(segments) - rounding, total) == (8, sum(segments))

    page = visit_as("manager", 390)
    hand.click(page.get_by_role("link", name="Review and sign"))
    look(page, "close-review")
    assert not page.evaluate("document.documentElement.scrollWidth > innerWidth")
    # Not counted: the steps are folded, and a manager need not open them.
    page.locator("summary", has_text="Analysis of movement").click()
    opening, *steps, closing = amounts(page.locator("table.bridge tr:not(.of-which) td"))
    assert opening + sum(steps) == pytest.approx(closing, abs=0.001)
    disability = page.locator(".reviewed", has_text="Disability")
    hand.type(disability.get_by_label("Why this movement"), "A block was bought.")
    hand.type(disability.get_by_label("Why this failed check"), "Its assets come in January.")
    # Not counted: a look at another page loses no reason.
    for tab in ("Evidence", "Review"):
        page.get_by_role("link", name=tab, exact=True).click()
    expect(disability.get_by_label("Why this movement")).to_have_value("A block was bought.")
    hand.click(page.get_by_role("button", name="Sign off and lock"))
    expect(page.get_by_text("Locked by manager")).to_be_visible()
    look(page, "close-locked")
    assert amounts(page.locator("#total")) == [total] == [round(closing)]
    assert hand.clicks <= MOST_CLICKS, hand.clicks
