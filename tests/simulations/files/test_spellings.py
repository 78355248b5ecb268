"""Cells as dealers, databases and actuaries write them."""

import datetime as dt

import pytest

from simulations.conventions import conventions_of
from simulations.errors import InputError
from simulations.files.columns import FileColumn
from simulations.files.dates import read_date, read_term, read_year
from simulations.files.numbers import is_blank, read_number
from simulations.files.source import RateFile
from simulations.text import _
from tests.simulations.case_runner import context_with


def read(cells, type_, header="x", latest=None, **declared):
    columns = (FileColumn("id", _("Name"), "text"), FileColumn("x", _("Rate"), type_, **declared))
    text = "\n".join([f"id;{header}", *(f"r{n};{cell}" for n, cell in enumerate(cells))])
    return (
        RateFile(file="f")
        .read_table(context_with({"f": text}), columns, latest=latest)["x"]
        .tolist()
    )


def test_terms():
    cells = ["O/N", "T/N", "1W", "1Y6M", "2 ans et 3 mois", "30+", "40Y+", "50 and over"]
    assert read(cells, "term") == [1 / 365, 2 / 365, 1 / 52, 1.5, 2.25, 30, 40, 50]
    assert read(["120", "360+"], "term", "x (months)") == [10, 30]


@pytest.mark.parametrize("text", ["4Q24", "Q4-24", "Q4'24", "4Q2024", "T4 24", "Q4/2024"])
def test_quarters(text):
    assert read([text], "date") == [dt.date(2024, 12, 31)]


def test_years():
    labels = ["AY2021", "FY21", "UY 2021", "2021 & prior", "2021 et avant", "≤2021", "2021E"]
    assert read(labels, "year") == [2021] * len(labels)
    assert [read_year(text) for text in ("Prior", "2021-22", "21", "Year 21")] == [None] * 4


def test_blanks():
    assert read(["NULL", "None", ".", "(blank)", "4"], "number", default=0) == [0, 0, 0, 0, 4]
    assert read(["NULL", "a"], "text", optional=True) == ["", "a"]
    with pytest.raises(InputError, match="blank"):
        read(["NULL", "4"], "amount")


def test_fractions():
    assert read(["3 1/4", "3¼", "4 ⅛ %", "2,5"], "rate") == [0.0325, 0.0325, 0.04125, 0.025]
    assert not any(read_number(text).is_number for text in ("1/4", "3 5/4", "3 1/7"))


def test_thirty_seconds_are_for_prices_only():
    prices = read(["101-16", "101-16+", "99-082", "98.5"], "amount", thirty_seconds=True)
    assert prices == [101 + 16 / 32, 101 + 16.5 / 32, 99 + 8.25 / 32, 98.5]
    with pytest.raises(InputError, match="101-16"):
        read(["101-16"], "amount")


def test_two_digit_years_of_the_past():
    cells, latest = ["25-Mar-46", "14-Oct-24", "02-Jan-25"], dt.date(2024, 12, 31)

    def years(**declared):
        return [date.year for date in read(cells, "date", latest=latest, **declared)]

    assert years(past=True) == [1946, 2024, 1925]
    assert years(past=True, years_ahead=5) == [1946, 2024, 2025]
    with conventions_of("1.0.0"):
        assert years(past=True) == [2046, 2024, 2025]


def test_a_stored_run_knows_none_of_these_spellings():
    with conventions_of("1.0.0"):
        assert read_term("30+") is None
        assert not read_date("4Q24").is_date
        assert not is_blank("NULL")
        assert not read_number("3¼").is_number


@pytest.mark.parametrize("text", ["EF25", "FYE 25", "FYE2025", "AF 2025"])
def test_fiscal_years_in_either_language(text):
    assert read_year(text) == 2025
