"""Data are as at a date. At a level 4%, each liability is a present value."""

import datetime as dt

import pytest

from simulations.alm.scenario_flows_file import BalanceFile, ScenarioFlowsFile
from simulations.errors import InputError
from tests.simulations.calm.small_cases import bond, small_case, valued
from tests.simulations.case_runner import calculate, context_with

DECEMBER, MARCH = dt.date(2024, 12, 31), dt.date(2025, 3, 31)


def failed_doubts(result):
    return [c for c in result.checks if c.id.startswith("doubt.") and not c.passed]


def at(date, text, as_at=DECEMBER, **more):
    liabilities = {"file": "liabilities.csv", "date": as_at}
    files = {"liabilities.csv": text}
    options = {"step": "quarterly", "valuation_date": date, "liabilities": liabilities}
    return valued({1: 0}, files=files, **options | more)


@pytest.mark.parametrize(
    "text",
    [
        "quarter,amount\n1,700\n2,0\n3,0\n4,1000\n",
        "date,amount\n2025-03-31,700\n2025-12-31,1000\n",
        "year,amount\n0,200\n0.25,500\n1,1000\n",
    ],
)
def test_december_cash_flows_are_aged_to_march(text):
    result = at(MARCH, text)
    assert result["adopted_liability"] == pytest.approx(1000 / 1.04**0.75)
    assert any("aged" in str(note) and "700" in str(note) for note in result.notes)
    assert not failed_doubts(result)


def test_undated_data_are_as_at_the_valuation_date_with_a_note():
    result = at(MARCH, "year,amount\n1,1000\n", as_at=None)
    assert result["adopted_liability"] == pytest.approx(1000 / 1.04)
    assert any("has no date" in str(note) for note in result.notes)
    assert not failed_doubts(result)


@pytest.mark.parametrize(
    ("as_at", "years_left"), [(dt.date(2023, 9, 30), 1.75), (dt.date(2025, 3, 31), 3)]
)
def test_cash_flows_over_a_year_old_or_from_the_future_are_a_doubt(as_at, years_left):
    result = at(DECEMBER, "year,amount\n3,1000\n", as_at)
    assert result["adopted_liability"] == pytest.approx(1000 / 1.04**years_left)
    assert [check.id.split(".")[1] for check in failed_doubts(result)] == ["liabilities"]


def test_cash_flows_that_are_all_past_are_refused():
    with pytest.raises(InputError, match="all of them fall before"):
        at(MARCH, "month,amount\n1,5\n2,5\n3,5\n")


def test_holdings_of_another_date_are_a_doubt_until_that_date_is_confirmed():
    def doubts(date, **options):
        values = {"file": "assets.csv", "unit": "decimal", "date": DECEMBER, **options}
        files = {"assets.csv": "par,coupon,maturity,book_value\n1000,0.04,2029-12-31,1000\n"}
        case, contents = small_case({2: 900}, [bond(5)], files=files, valuation_date=date)
        return failed_doubts(calculate(case | {"assets": values}, contents))

    assert not doubts(DECEMBER)
    (doubt,) = doubts(MARCH)
    assert "“date:2025-03-31” to “assets.confirmed”" in str(doubt.message)
    assert not doubts(MARCH, confirmed=["date:2025-03-31"])
    assert doubts(dt.date(2025, 6, 30), confirmed=["date:2025-03-31"])


def test_an_aged_balance_earns_for_what_is_left_of_its_year():
    context = context_with({"b.csv": "year,amount\n1,800\n2,400\n"})
    balances = BalanceFile(file="b.csv", date=DECEMBER).read(context, MARCH)
    assert balances.times.tolist() == [0.75, 1.75]
    assert balances.amounts.tolist() == [600, 400]


def test_cash_flows_by_scenario_are_aged():
    context = context_with({"s.csv": "scenario,year,amount\nbase,0.25,5\nbase,1,7\n1,2,9\n"})
    flows = ScenarioFlowsFile(file="s.csv", date=DECEMBER).read(context, MARCH)
    assert {name: (*f.times, *f.amounts) for name, f in flows.items()} == {
        "base": (0.75, 7),
        "1": (1.75, 9),
    }
