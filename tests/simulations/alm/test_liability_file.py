import datetime as dt

import pytest

from simulations.alm.liability_file import LiabilityFile
from simulations.errors import InputError
from tests.simulations.case_runner import context_with


def read(text, on=dt.date(2024, 12, 31), context=None):
    return LiabilityFile(file="l.csv").read(context or context_with({"l.csv": text}), on)


@pytest.mark.parametrize(
    ("header", "periods", "times"),
    [
        ("year", ("2", "1"), [1, 2]),
        ("Année", ("2026", "2025"), [1, 2]),
        ("year", ("Year 2", "Year 1"), [1, 2]),
        ("year", ("31/12/2026", "31/12/2025"), [1, 2]),
        ("date", ("46387", "46022"), [1, 2]),
        ("date", ("30 juin 2025", "31 mars 2025"), [0.25, 0.5]),
        ("time", ("0.5", "0.25"), [0.25, 0.5]),
        ("term", ("6M", "3M"), [0.25, 0.5]),
        ("quarter", ("2", "1"), [0.25, 0.5]),
        ("quarter", ("2025 Q2", "2025 Q1"), [0.25, 0.5]),
        ("month", ("1", "0"), [0, 1 / 12]),
        ("mois", ("2025-02", "2025-01"), [1 / 12, 2 / 12]),
        ("year,month", ("2,1", "1,12"), [1, 13 / 12]),
        ("year,month", ("2,13", "1,12"), [1, 13 / 12]),
        ("year,month", ("2026,1", "2025,12"), [1, 13 / 12]),
        ("year,quarter", ("2026,Q1", "2025,Q4"), [1, 1.25]),
    ],
)
def test_periods_become_years_from_the_valuation_date(header, periods, times):
    flows = read(f"{header},amount\n{periods[0]},-20\n{periods[1]},10\n")
    assert flows.times.tolist() == times
    assert flows.amounts.tolist() == [10, -20]


def test_calendar_years_end_in_december_whatever_the_valuation_date():
    assert read("year,amount\n2025,1\n2026,1\n", dt.date(2025, 6, 30)).times.tolist() == [0.5, 1.5]


def test_only_a_column_that_says_so_follows_inflation():
    assert read("year,amount,expenses\n1,10,3\n").expenses.tolist() == [0]
    assert read("year,amount,inflating_expenses\n1,10,3\n2,9,\n").expenses.tolist() == [3, 0]


def test_a_few_scattered_payments_are_noted_and_not_refused():
    context = context_with({"l.csv": "year,amount\n1,5\n10,100\n"})
    assert read(None, context=context).times.tolist() == [1, 10]
    assert "between 1 and 10" in str(context.notes[0])


def test_months_may_give_way_to_years():
    months = [*range(1, 121), 132, 144, 156]
    assert len(read("month,amount\n" + "".join(f"{m},1\n" for m in months)).times) == 123


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("1,5\n2,5\n4,5\n5,5\n6,5\n", "row 4.*gap between 2 and 4"),
        ("1,5\n1.0,5\n", "row 3.*duplicate of row 2"),
        ("2023,5\n2024,5\n", "row 2.*before the valuation date"),
        ("2025,5\n2026,5\n3,5\n", "row 4.*calendar year"),
        ("151,5\n", "limit of 150 years"),
        ("1,5\n2,pending\nsoon,5\n4,\n", "(?s)row 3.*pending.*row 4.*soon.*row 5.*blank"),
    ],
)
def test_refusals_name_the_cause(rows, expected):
    with pytest.raises(InputError, match=expected):
        read("year,amount\n" + rows)


def test_the_french_acceptance_file(shared):
    flows = read((shared / "cases/files-french/liabilities.csv").read_bytes())
    assert (len(flows.times), flows.amounts[0], flows.amounts[-1]) == (90, -600632.32, 989.98)
