"""The submit form chooses files by their date, and says which are of another."""

import pytest

from simulations.errors import InputError
from tests.valuation.sample_business import PAR, curve_csv, finished, liabilities_csv, present_value
from tests.valuation.views.tabs import Tab
from valuation.models import Run
from valuation.services.assumptions import drafting
from valuation.services.runs import submissions

DECEMBER, MARCH = "2024-12-31", "2025-03-31"
BONDS = b"id,par,coupon,frequency,maturity,book_value\nB,6000,4%,1,2029-12-31,6000\n"


def flows(book, date, scale=1.0):
    return book.save("liabilities", liabilities_csv(scale), options={"date": date}, name=date)


def curve(book, date):
    return book.save("curve", curve_csv(0.04), options=PAR | {"date": date}, name="Curve")


def test_files_of_another_date_are_named_with_what_will_happen(book):
    december, _june = flows(book, DECEMBER), flows(book, "2025-06-30", 1.1)
    book.save("assets", BONDS, options={"date": DECEMBER})
    curve(book, MARCH)
    tab = Tab(book.analyst, "/runs/new/calm/")
    assert (tab["v.valuation_date"], tab["v.liabilities"]) == (MARCH, str(december.pk))
    assert "will be aged to" in tab.text
    assert "cannot be brought to" in tab.text
    assert "Its data are as at" not in tab.choose("v.valuation_date", DECEMBER).text


def test_suggested_files_follow_the_date_but_are_seen_first(book):
    december, _march = flows(book, DECEMBER), flows(book, MARCH, 1.1)
    earlier, _later = curve(book, DECEMBER), curve(book, MARCH)
    tab = Tab(book.analyst, "/runs/new/calm/").type({"v.valuation_date": DECEMBER})
    assert "other files suit the new date" in tab.press("Submit the run").text
    assert not Run.objects.exists()
    tab.press("Submit the run")
    chosen = Run.objects.get().choices
    assert (chosen["curve"], chosen["liabilities"]) == (earlier.pk, december.pk)


def test_run_again_takes_the_latest_correction(book):
    run, saved = book.run(), book.liabilities
    for scale in (1.1, 1.2):
        saved = book.save("liabilities", liabilities_csv(scale), replaces=saved, reason="Late.")
    tab = Tab(book.analyst, f"/runs/new/calm/?like={run.pk}")
    assert tab["v.liabilities"] == str(saved.pk)
    assert "liabilities v3 is chosen in place of liabilities v1" in tab.text
    assert "A check will fail. The data have no date" in tab.choose("v.valuation_date", MARCH).text


@pytest.fixture
def approximation(book):
    draft = drafting.create_set(
        actor=book.analyst, kind="approximation", name="Quarterly", values=book.values
    )
    return book.approve(draft)


@pytest.mark.parametrize("options", [{}, {"date": DECEMBER}])
def test_a_roll_forward_takes_no_correction_for_later_data(book, approximation, options):
    december = book.save("liabilities", liabilities_csv(), options=options)
    address = f"/runs/new/approximation/?after={book.run(liabilities=december.pk).pk}"
    book.save("liabilities", liabilities_csv(1.1), replaces=december, reason="Late.")
    curve(book, MARCH)
    tab = Tab(book.analyst, address)
    assert (tab["v.liabilities"], tab["v.test.liabilities"]) == ("", str(december.pk))
    assert "which has since been corrected" in tab.text
    march = flows(book, MARCH, 0.9)
    assert Tab(book.analyst, address)["v.liabilities"] == str(march.pk)


def rolled(book, version, test_flows, **choices):
    test = {"date": DECEMBER, "curve": book.curve.pk, "liabilities": test_flows.pk}
    choices |= {"valuation_date": MARCH, "curve": book.curve.pk, "test": test}
    return submissions.submit_run(
        actor=book.analyst, version=version, segment=book.segment, choices=choices
    )


def test_a_roll_forward_ages_each_file_once(book, approximation):
    december = flows(book, DECEMBER)
    for scale, choices in ((1.0, {}), (1.1, {"liabilities": flows(book, DECEMBER, 1.1).pk})):
        run = finished(rolled(book, approximation, december, **choices))
        assert run.headline == pytest.approx(present_value(0.04, scale) * 1.04**0.25)


def test_a_roll_forward_needs_policy_cash_flows_of_each_date(book, approximation, demo):
    case = demo.example("policies.toml", book.segment)

    def projected(date, scale):
        run = submissions.submit_run(
            actor=book.analyst,
            version=demo.approved("Policies", case),
            segment=book.segment,
            choices={"valuation_date": date, "policies": case["policies"]},
        )
        return book.save("liabilities", liabilities_csv(scale), source=(run, "liabilities"))

    december, march = projected(DECEMBER, 1.0), projected(MARCH, 0.9)
    with pytest.raises(InputError) as refusal:
        rolled(book, approximation, march, liabilities=december.pk)
    assert {problem.key for problem in refusal.value.problems} == {
        "liabilities",
        "test.liabilities",
    }
    assert rolled(book, approximation, december, liabilities=march.pk)
