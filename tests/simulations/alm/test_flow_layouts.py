"""The periods, signs, segments and currency of a file of cash flows."""

import datetime as dt

import pytest

from simulations.alm.liability_file import LiabilityFile
from simulations.alm.scenario_flows_file import ScenarioFlowsFile
from simulations.conventions import conventions_of
from simulations.errors import InputError
from tests.simulations.case_runner import context_with
from tests.simulations.files.flows import ON, read


def numbered(header, count=3):
    return header + "".join(f"\n{n},{100 + n}" for n in range(1, count + 1))


@pytest.mark.parametrize(
    ("header", "per_year"),
    [
        ("Monthly liability cash flows\nPeriod,Amount", 12),
        ("Flux de trésorerie mensuels\nPériode,Montant", 12),
        ("Quarterly projection\nt,Amount", 4),
        ("Cash flows by quarter\nStep,Amount", 4),
        ("Semi-annual\nTime,Amount", 2),
        ("Frequency:,Monthly\nPeriod,Amount", 12),
        ("Time step,Month\n\nPeriod,Amount", 12),
        ("Period (quarters),Amount", 4),
        ("Period,Amount (monthly)", 12),
        ("Period,Monthly cash flow", 12),
        ("Month,Amount (monthly)", 12),
        ("Proj mth,Amount", 12),
        ("Quarterly valuation of cash flows\nYear,Amount", 1),
        ("Annuities payable monthly\nYear,Amount", 1),
        ("Period,Amount", 1),
    ],
)
def test_numbered_periods_are_as_long_as_the_file_says(header, per_year):
    found = read(numbered(header))
    assert (found.times, found.doubts) == ([n / per_year for n in (1, 2, 3)], [])


@pytest.mark.parametrize(
    "text",
    [
        numbered("t,Amount", 120),
        numbered("Period,Amount", 36),
        numbered("Monthly cash flows\nYear,Amount"),
        numbered("Quarterly report\nPeriod,Amount"),
    ],
)
def test_periods_that_may_not_be_years_are_a_doubt(text):
    found, settled = read(text), read(text, period="months")
    assert (found.times[0], found.doubts) == (1, ["period"])
    assert (settled.times[0], settled.doubts) == (1 / 12, [])


def test_more_periods_than_there_can_be_years_are_asked_about():
    with pytest.raises(InputError) as caught:
        read(numbered("t,Amount", 240))
    assert [problem.key for problem in caught.value.problems] == ["period"]


def test_flows_by_scenario_have_periods_too():
    context = context_with({"f": "Monthly cash flows\nscenario,t,amount\nbase,6,5\n,240,4\n"})
    assert ScenarioFlowsFile(file="f").read(context)["base"].times.tolist() == [0.5, 20]


@pytest.mark.parametrize("labels", ["FY25 FY26", "FY2025 FY2026", "2025E 2026E", "FY1 FY2"])
def test_labelled_years(labels):
    found = read("Year,Amount\n{},7\n{},5".format(*labels.split()))
    assert (found.times, found.doubts) == ([1, 2], [])


def test_a_fiscal_year_may_end_in_another_month():
    assert read("Year,Amount\nFY25,7", on=dt.date(2024, 10, 31)).doubts == ["year_end"]
    assert read("Years ending March 31\nYear,Amount\n2025,7").doubts == ["year_end"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Year,Amount\n25,7\n26,5", "short_years"),
        ("Year,Amount\n1,7\n2+,50", "open_end"),
        ("Year,Amount\n1,7\n2,5\n\nAll later years,40", "row:5"),
        ("Year,Amount (cumulative)\n1,7\n2,12", "basis"),
        ("Discounted cash flows\nYear,Amount\n1,7", "basis"),
    ],
)
def test_rows_that_are_not_each_periods_cash_flow_are_a_doubt(text, code):
    assert read(text).doubts == [code]


def test_a_counter_beside_the_months_is_not_their_year():
    text = "t,Month,Amount\n1,1,7\n2,2,5\n3,3,4"
    assert read(text).times == [1 / 12, 2 / 12, 3 / 12]
    with conventions_of("1.0.0"):
        assert read(text).times == [1 / 12, 14 / 12, 27 / 12]


def test_a_stored_run_keeps_its_periods():
    with conventions_of("1.0.0") as conventions:
        assert read("Year,Amount\nFY2025,7").times == [1]
        assert not conventions.met
        assert read("Year,Amount\nFY25,7").times == [25]
        assert read(numbered("Monthly liability cash flows\nPeriod,Amount")).times == [1, 2, 3]
    assert len(conventions.met) == 2


def by_year(*amounts, title=""):
    return f"{title}\nYear,Amount" + "".join(f"\n{n},{a}" for n, a in enumerate(amounts, 1))


@pytest.mark.parametrize(
    "text",
    [by_year(-9, -7, -4), by_year(3, 1, -4, -6, -5), by_year(9, 7, title="Outflows are negative")],
)
def test_reversed_signs_are_a_doubt(text):
    found, reversed_ = read(text), read(text, outflows="negative")
    assert found.doubts == ["signs"]
    assert (reversed_.amounts, reversed_.doubts) == ([-amount for amount in found.amounts], [])
    assert read(text, outflows="positive").doubts == []


@pytest.mark.parametrize(
    "text",
    [
        by_year(-30, -20, -5, 4, 9, 6),
        by_year(9, 7, 4, -1),
        by_year(9, 7, title="Outflows positive and inflows negative"),
        "month,amount,best_estimate,next_day,next_day_unpadded\n0,-5,-6,-5,-6\n1,-4,-5,0,0\n",
    ],
)
def test_a_young_block_and_a_projections_output_are_not_doubted(text):
    assert read(text).doubts == []


def test_columns_are_added_and_subtracted():
    text = "$000\nYear,Benefits,Surrenders,Premiums\n1,90,20,30\n2,70,,10\n"
    found = read(text, add=("Surrenders",), subtract=("premiums",))
    assert (found.amounts, found.doubts) == ([80_000, 60_000], [])
    with pytest.raises(InputError, match="no unused column “Benefits”"):
        read(text, add=("Benefits",))


@pytest.mark.parametrize("second", ["Life", ""])
def test_one_of_several_segments_is_chosen(second):
    text = f"Segment,Year,Amount\nLife,1,9\n{second},2,7\nRentes,1,40\nRentes,2,30\n"
    with pytest.raises(InputError) as caught:
        read(text)
    assert [(p.key, p.choices) for p in caught.value.problems] == [("only", ("Life", "Rentes"))]
    assert read(text, only=("life",)).amounts == [9, 7]
    assert read(text, only=("Life", "Rentes")).amounts == [49, 37]


def test_segments_that_never_overlap_are_read_as_one_with_a_doubt():
    found = read("Segment,Year,Amount\nLife,1,9\nRentes,2,30\n")
    assert (found.amounts, found.doubts) == ([9, 30], ["segments"])


@pytest.mark.parametrize("corner", ["Year", "", "CAD"])
def test_years_may_run_across(corner):
    found = read(f"{corner},2025,2026,Total\nClaims,8,6,14\nExpenses,1,1,2\nNet cash flow,9,7,16\n")
    assert (found.times, found.amounts, found.doubts) == ([1, 2], [9, 7], [])


@pytest.mark.parametrize(
    ("stated", "valued_in", "codes"),
    [
        (None, "USD", []),
        ("USD", "usd", []),
        (None, "EUR", ["currency:USD"]),
        ("USD", "CAD", ["valued_in:CAD"]),
    ],
)
def test_foreign_liabilities_are_in_their_own_currency(stated, valued_in, codes):
    context = context_with({"f": "Year,Amount (USD)\n1,7\n"})
    LiabilityFile(file="f", currency=stated).read(context, ON, valued_in)
    assert [doubt.code for doubt in context.doubts] == codes
