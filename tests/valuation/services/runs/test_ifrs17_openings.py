"""A period is signed only on the official close before it."""

import pytest

from tests.valuation.views.tabs import Tab
from valuation.models import Run
from valuation.services.data import freezing
from valuation.services.errors import Conflict
from valuation.services.runs import outputs, results, sign_offs
from valuation.services.runs.suggesting import suggested_choices


class Closes:
    def __init__(self, demo):
        self.demo, self.segment = demo, demo.segment("Property")
        self.case = demo.example("ifrs17-first-close.toml", self.segment, without=["market"])
        self.version = demo.approved("Discounting", self.case)

    def run(self, title, year, opening=None):
        case = self.case | {"valuation_date": f"{year}-12-31", "opening": opening}
        return self.demo.run(title, self.version, case, self.segment)

    def sign(self, run):
        sign_offs.sign_off(actor=self.demo.manager, run=run, reasons={}, note="Corrected.")

    def position(self, run):
        return outputs.save_output(actor=self.demo.analyst, run=run, key="position").pk

    def offered(self):
        fields = freezing.run_fields(self.version.run_kind, self.version.assumptions)
        return suggested_choices(fields, self.segment).get("opening")


@pytest.fixture
def closes(demo):
    return Closes(demo)


def test_a_close_waits_for_its_opening_to_be_official(closes, sign_in, analyst):
    first = closes.run("First", 2023)
    second = closes.run("Second", 2024, closes.position(first))
    assert closes.offered() is None
    with pytest.raises(Conflict, match="which is not official"):
        closes.sign(second)
    assert "which is not official" in sign_in(analyst).get(second.get_absolute_url()).text

    closes.sign(first)
    with pytest.raises(Conflict, match="has no opening position"):
        closes.sign(closes.run("From nothing", 2024))
    closes.sign(second)


def test_a_superseded_close_opens_nothing(closes):
    first, correction = closes.run("First", 2023), closes.run("Correction", 2023)
    # Saved by hand beforehand, so that the superseded position is the later input.
    closes.position(correction)
    closes.sign(first)
    second = closes.run("Second", 2024, closes.offered())
    closes.sign(correction)
    assert closes.offered() == closes.position(correction)
    assert second.inputs.get(key="opening").input.correction.source_run == correction
    with pytest.raises(Conflict, match="which is not official"):
        closes.sign(second)

    closes.sign(first)
    assert closes.offered() == closes.position(first)


def test_a_chain_has_no_gaps(closes, analyst, manager):
    first = closes.run("First", 2022)
    closes.sign(first)
    second = closes.run("Second", 2023, closes.position(first))
    closes.sign(second)
    tab = Tab(analyst, f"/runs/new/ifrs17/?like={second.pk}")
    assert tab["v.opening"] == str(closes.position(first))
    tab.choose("v.valuation_date", "2024-12-31")
    assert tab["v.opening"] == str(closes.position(second))
    assert "skips the official close" in tab.choose("v.opening", closes.position(first)).text

    skipping = closes.run("Skipping", 2024, closes.position(first))
    assert "skips the official close" in str(
        [str(c.message) for c in results.result_of(skipping).checks]
    )
    with pytest.raises(Conflict, match="skips the official close"):
        closes.sign(skipping)
    assert list(Run.objects.listed().filter(misses_a_close=True)) == [skipping]


def test_signing_an_earlier_close_flags_the_later_one(closes, manager):
    later = closes.run("Later", 2024)
    closes.sign(later)
    earlier = closes.run("Earlier", 2023)
    assert "will be flagged" in Tab(manager, f"/runs/{earlier.pk}/sign-off/").text
    closes.sign(earlier)
    assert f"though {earlier} is official" in Tab(manager, later.get_absolute_url()).text
    assert list(Run.objects.listed().filter(misses_a_close=True)) == [later]
