import datetime as dt

import pytest

from tests.simulations.files.sample_input import column, problems, read


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "1,234.5": 1234.5, "1 234,5": 1234.5, "1\xa0234,5 $": 1234.5, "1\u202f234": 1234,
        "1.234,5": 1234.5, "1'234.5": 1234.5, "1,234,567": 1234567, "1.234": 1.234, "0,125": 0.125,
        "$1,234.50": 1234.5, "-$5": -5, "$-5": -5, "($5.25)": -5.25, "$ (5.25)": -5.25,
        "(5,25 $)": -5.25,
        "(5,25) $": -5.25, "−5": -5, "5-": -5, "+5": 5, "1.5E+3": 1500, "1,5E-3": 0.0015,
        "CAD 5": 5,
        "5 $ CA": 5, "'5": 5, ".5": 0.5, "5.": 5, " $ -   ": 0,
    }.items(),
)  # fmt: skip
def test_amounts(text, value):
    assert read(column("amount", text))["amount"].tolist() == [value]


@pytest.mark.parametrize(
    "text",
    [
        "NaN",
        "inf",
        "1e999",
        "#N/A",
        "1,23,4",
        "12 34",
        "(5",
        "(-5)",
        "5%",
        "1$2",
        "1_000",
        "0x10",
        "5k",
    ],
)
def test_what_is_not_an_amount_is_named(text):
    (problem,) = problems(column("amount", "1", text))
    assert (problem.row, problem.column) == (3, "amount")
    assert f"“{text}”" in str(problem)


def test_one_comma_and_three_digits_is_settled_by_the_column_the_file_or_the_user():
    assert read(column("amount", "1,234", "2.5"))["amount"][0] == 1234
    assert read(column("amount", "1,234", "2,5"))["amount"][0] == 1.234
    assert read("id;amount;rate\na;1,234;3,5\n")["amount"][0] == 1.234
    assert read(column("rate", "3,125"))["rate"][0] == 0.03125
    for text in (column("amount", "1,234", "999"), "id;amount\na;1.234\nb;999\n"):
        (question,) = problems(text)
        assert (question.key, question.choices) == ("decimal_mark", ("point", "comma"))
    assert read(column("amount", "1,234"), decimal_mark="point")["amount"][0] == 1234
    assert read(column("amount", "1,234"), decimal_mark="comma")["amount"][0] == 1.234


def test_two_decimal_marks_in_a_column_are_refused():
    (problem,) = problems(column("amount", "1,5", "2.5", "3,5"))
    assert problem.row == 3
    assert "decimal mark" in str(problem)


@pytest.mark.parametrize("style", ["{:,.2f}", "${:,.2f}", "{:_.2f} $"])
def test_long_formatted_columns(style):
    values = [(-1) ** (n * ("$" not in style[0])) * n * 1234.25 for n in range(500)]
    cells = [style.format(value) for value in values]
    if "_" in style:
        cells = [cell.replace("_", "\xa0").replace(".", ",") for cell in cells]
    assert read(column("amount", *cells))["amount"].tolist() == values
    assert problems(column("amount", *cells, "12 34"))[0].row == 502


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("amount ($)", 1.1),
        ("amount ($000)", 1100),
        ("amount (en milliers)", 1100),
        ("amount (M$)", 1.1e6),
    ],
)
def test_a_header_may_scale_its_amounts(header, value):
    assert read(column(header, "1.1"))["amount"].tolist() == [value]


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("rate", ("0.041", "-0.005"), {}),
        ("rate", ("4.1", "-0.5"), {}),
        ("rate", ("4,1 %", "(0,5 %)"), {"unit": "decimal"}),
        ("rate", ("4.1E0", "-5e-1"), {}),
        ("rate (%)", ("4.1", "-0.5"), {}),
        ("rate (bp)", ("410", "-50"), {}),
    ],
)
def test_rates_are_exactly_the_same_in_every_unit(header, cells, options):
    assert read(column(header, *cells), **options)["rate"].tolist() == [0.041, -0.005]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("rate", ("0.5", "0.6")), ("rate", ("4", "0.045", "5")), ("rate (%)", ("0.04", "0.05"))],
)
def test_rates_that_could_be_in_either_unit_are_asked_about(header, cells):
    (question,) = problems(column(header, *cells))
    assert (question.key, question.choices) == ("unit", ("percent", "decimal"))
    assert read(column(header, *cells), unit="percent")["rate"][0] == float(cells[0]) / 100


def test_the_unit_that_was_decided_is_said():
    notes = []
    read(column("rate", "4"), notes)
    assert "read as percentages" in str(notes[0])


@pytest.mark.parametrize(
    "text",
    [
        "2027-08-31", "2027/8/31", "20270831", "31/08/2027", "8/31/2027", "31.08.2027", "8/31/27",
        "46630", "46630.0", "31 août 2027", "31 AOUT 2027", "Aug 31, 2027", "August 31st, 2027",
        "31-Aug-27", "31AUG2027", "mardi 31 août 2027", "Tuesday, August 31, 2027", "2027-08",
        "août 2027",
        "2027-08-31 00:00:00", "2027-08-31T00:00:00Z", "8/31/2027 12:00 AM",
    ],
)  # fmt: skip
def test_dates(text):
    assert read(column("date", text))["date"].tolist() == [dt.date(2027, 8, 31)]


@pytest.mark.parametrize("text", ["2027-02-30", "13/13/2027", "2027", "1 jui 2027", "0027-08-31"])
def test_what_is_not_a_date_is_named(text):
    assert f"“{text}”" in str(problems(column("date", text))[0])


def test_day_and_month_are_settled_by_the_column_or_the_user():
    assert read(column("date", "3/1/2026", "13/1/2026"))["date"][0] == dt.date(2026, 1, 3)
    assert read(column("date", "3/1/2026", "1/13/2026"))["date"][0] == dt.date(2026, 3, 1)
    (question,) = problems(column("date", "3/1/2026"))
    assert (question.key, question.choices) == ("date_order", ("day-first", "month-first"))
    assert read(column("date", "3/1/2026"), date_order="day-first")["date"][0].item().month == 1
    assert problems(column("date", "13/1/2026", "1/13/2026", "14/1/2026"))[0].row == 3


@pytest.mark.parametrize("pattern", ["01/{:02}/{}", "{:02}/01/{}"])
def test_the_first_of_each_month_for_over_a_year_settles_the_order(pattern):
    months = [(month, year) for year in (2023, 2024) for month in range(1, 13)]
    dates = read(column("date", *(pattern.format(*month) for month in months)))["date"]
    assert dates.tolist() == [dt.date(year, month, 1) for month, year in months]


def test_terms_choices_and_defaults():
    terms = read(column("term", "3M", "10Y", "10 ans", "1,5 an", "26 weeks", "2"))["term"]
    assert terms.tolist() == [0.25, 10, 10, 1.5, 0.5, 2]
    assert read(column("sex", "m", "FEMME", ""))["sex"].tolist() == ["M", "F", ""]
    assert read(column("smoker", "Oui", "FALSE", "1.0", ""))["smoker"].tolist() == [1, 0, 1, 0]
    assert read(column("count", "2.0", ""))["count"].tolist() == [2, 1]
