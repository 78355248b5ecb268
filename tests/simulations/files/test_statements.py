"""What a file says of its own scale, currency, rates and date is applied or doubted."""

import datetime as dt
import io

import pytest
import xlsxwriter

from simulations.conventions import conventions_of
from simulations.files.amount_units import STATED_SCALE
from simulations.files.columns import FileColumn
from simulations.files.source import AmountFile, RateFile
from simulations.text import _
from tests.simulations.case_runner import context_with
from tests.simulations.files.flows import ON, read
from tests.simulations.files.spreadsheets import WORKBOOKS

TABLE = "Year,Amount\n1,7\n2,5\n"
SCALES = {
    1e3: [
        "CAD 000s", "(x1000)", "×1,000", "$'000", "000 omitted", "en k$", "kCAD", "$K",
        "(000's)", "x 1 000 $", "C$ thousands", "Thousands of Canadian dollars", "'000", "(000)",
        "en milliers de dollars canadiens", "000 $", "CAD'000", "in 1,000s", "(1000s)", "K CAD",
        "Dollars in thousands", "in $ thousand", "($ 000)", "(en 000 $)", "CAD (k)", "in K",
    ],
    1e6: [
        "in $m", "$MM", "M$", "CAD m", "CAD mn", "$ million", "en millions de $", "MCAD",
        "$000,000", "x 1,000,000", "(millions)", "C$M", "CADm",
    ],
    1e9: ["$bn", "G$", "en milliards"],
}  # fmt: skip


def places(words):
    yield f'"Annuities {words}"\n\n{TABLE}'
    yield f'Annuities\n"{words}"\n{TABLE}'
    yield f'{TABLE}\n"(1) {words}"\n'
    yield f'{TABLE}"* {words}"\n'
    yield f'Unit:,"{words}"\n\n{TABLE}'
    yield f'Year,"Amount ({words.strip("()")})"\n1,7\n2,5\n'
    yield f'"Year ({words.strip("()")})",Amount\n1,7\n2,5\n'
    yield f'Year,Amount\n,"{words}"\n1,7\n2,5\n'
    yield f'Year,Amount,Unit\n1,7,"{words}"\n2,5,"{words}"\n'
    yield f'Year,Amount,,"{words}"\n1,7,,\n2,5,,\n'
    yield f'"{words}",1,2\nAmount,7,5\n'
    yield f'"{words}"\nYear,1,2\nAmount,7,5\n'


@pytest.mark.parametrize("factor", SCALES)
def test_a_scale_is_applied_wherever_it_is_stated(factor):
    for number, words in enumerate(SCALES[factor]):
        # A third of the places for each wording, in turn.
        for text in list(places(words))[number % 3 :: 3]:
            found = read(text)
            assert (found.amounts, found.doubts) == ([7 * factor, 5 * factor], []), text


@pytest.mark.parametrize(
    "text",
    [
        f"Scale,1000\n\n{TABLE}",
        f"CAD$ 000\n{TABLE}",
        "Year,Amount,Scale\n1,7,1000\n2,5,1000\n",
        f"Unité : k\n{TABLE}",
        f"At 31 December 2024 $000\n{TABLE}",
        f"Cash flows 2024 000s\n{TABLE}",
        f"{TABLE}\nNote:,All figures are shown in thousands unless otherwise stated.\n",
        f"{TABLE}\n1. Net of reinsurance. Amounts are in thousands.\n",
        "Year,Amount (2)\n1,7\n2,5\n\n(2) Benefits and expenses in thousands\n",
        "Year,Amount_k\n1,7\n2,5\n",
        "Year,Amount $000\n1,7\n2,5\n",
        "Année;Montant en k$\n1;7\n2;5\n",
        "Year,Amount x1000\n1,7\n2,5\n",
        "Year,Amount_000\n1,7\n2,5\n",
        "Year,Amount (10³)\n1,7\n2,5\n",
        "Year,Amount,Basis\n1,7,CAD 000s\n2,5,CAD 000s\n",
        "Year,Amount,Notes\n1,7,In thousands\n2,5,\n",
        f"{TABLE}\n¹ k$\n",
        f"{TABLE}\n1 Thousands of dollars\n",
        f"1000 CAD\n{TABLE}",
        f"(1000 $)\n{TABLE}",
    ],
)
def test_other_ways_to_say_thousands(text):
    found = read(text)
    assert (found.amounts, found.doubts) == ([7_000, 5_000], [])


def test_a_sheets_name_states_a_scale():
    for save in WORKBOOKS.values():
        assert read(save({"Flows ($000)": [["Year", "Amount"], [1, 7.0]]})).amounts == [7_000]


@pytest.mark.parametrize(
    "title",
    [
        "Policies over $1 million", "Block of 12 000 policies", "Retention $250,000", "T-100 block",
        "Run 000123", "Plan M", "Polices de 1 M$ et plus", "Canadian dollars", "In dollars",
        "Form 10-K", "Annual report", "Premiums of $2.50 per $1,000", "Segment B", "Series 1000",
        "Account 4000-000", "Millions of customers trust us", "Segment B CAD", "Plan B ($)",
        "Dates in MM/DD/YYYY",
    ],
)  # fmt: skip
def test_ordinary_titles_change_nothing(title):
    found = read(f'"{title}"\n{TABLE}')
    assert (found.amounts, found.doubts) == ([7, 5], [])


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("In thousands\nYear,Amount ($)\n1,7\n2,5\n", 7),
        ("In thousands\nYear,Amount ($M)\n1,7\n2,5\n", 7e6),
        (f"In millions\n{TABLE}\nAmounts in thousands\n", 7e6),
        (f"Rounded to the nearest thousand\n{TABLE}", 7),
        (f"In hundreds of dollars\n{TABLE}", 7),
        (f"Amounts are not in thousands\n{TABLE}", 7),
        (f"{TABLE}\n(1) Policy counts are in thousands\n", 7),
        ("Year,Amount (M)\n1,7\n2,5\n", 7),
        ("Year,Amount (x100)\n1,7\n2,5\n", 7),
        ("Year,Amount (cents)\n1,7\n2,5\n", 7),
        ("Year,Amount,Unit\n1,7,$000\n2,5,$M\n", 7),
        (f"Scale:,Tsd\n{TABLE}", 7),
        (f"Values /1000\n{TABLE}", 7),
        (f"$1000\n{TABLE}", 7),
        ("Year,Amount,Scale\n1,7,3\n2,5,3\n", 7),
        (f"Scale:,100\n{TABLE}", 7),
        (f"Factor,1000\n\n{TABLE}", 7),
        (f"Policy counts in thousands\n{TABLE}", 7),
        (f"In dollars (prior report: thousands)\n{TABLE}", 7),
        ("Year,Amount,Notes\n1,7,\n2,5,In thousands\n", 7),
        ("Year,Amount,Basis\n1,7,CAD\n2,5,CAD 000s\n", 7),
    ],
)
def test_a_conflicting_or_unclear_scale_is_a_doubt_that_the_option_settles(text, first):
    found = read(text)
    assert (found.amounts[0], set(found.kinds)) == (first, {"scale"})
    settled = read(text, scale="thousands")
    assert (settled.amounts, settled.doubts) == ([7_000, 5_000], [])


class Bonds(RateFile, AmountFile):
    expected_columns = (
        FileColumn("par", _("Par"), "amount"),
        FileColumn("book", _("Book value"), "amount"),
        FileColumn("price", _("Price"), "amount", title_unit="ignored", optional=True),
        FileColumn("rate", _("Rate"), "rate", optional=True),
    )


def bonds(text, **options):
    context = context_with({"f": text})
    records = Bonds(file="f", **options).read_table(context)
    present = [column.key for column in Bonds.expected_columns if column.key in records]
    return [records[key][0] for key in present], [doubt.code for doubt in context.doubts]


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("CAD 000s\npar,book,price\n2,3,99\n", {}, [2e3, 3e3, 99]),
        ("par,book,price\n2,3,99\n", {"scale": "millions"}, [2e6, 3e6, 99]),
        ("par*,book\n2,3\n\n* In thousands\n", {}, [2e3, 3]),
        ("$000,$\npar,book\n2,3\n", {}, [2e3, 3]),
        ("par,book ($)\n2,3\n", {"scale": "thousands"}, [2e3, 3]),
        ("Rates in basis points\npar,book,rate\n2,3,325\n", {}, [2, 3, 0.0325]),
        ("Unit:,percent\npar,book,rate\n2,3,0.2\n", {}, [2, 3, 0.002]),
    ],
)
def test_a_unit_reaches_only_the_columns_that_it_is_said_of(text, options, values):
    assert bonds(text, **options) == (values, [])


def test_a_unit_of_rates_that_the_values_belie_is_a_doubt():
    text = "Basis points\npar,book,rate\n2,3,3.25\n"
    assert bonds(text) == ([2, 3, 0.0325], ["unit:rates"])
    assert bonds(text, unit="percent") == ([2, 3, 0.0325], [])


@pytest.mark.parametrize("header", ["par (monthly)", "par (per $1,000)", "par (%)"])
def test_a_basis_in_a_header_is_a_doubt(header):
    assert bonds(f'"{header}",book\n2,3\n') == ([2, 3], [f"header:{header}"])


def test_a_stored_run_leaves_out_a_column_that_it_did_not_recognise():
    text = "par,book,Price C$\n2,3,99\n"
    assert bonds(text)[0] == [2, 3, 99]
    with conventions_of("1.0.0"):
        assert bonds(text)[0] == [2, 3]


def test_a_stored_run_keeps_the_scale_that_it_read():
    with conventions_of("1.0.0") as conventions:
        assert read(f"In thousands\n{TABLE}").amounts == [7_000, 5_000]
        assert not conventions.met
        assert read(f"CAD 000s\n{TABLE}").amounts == [7, 5]
        assert list(conventions.met) == [STATED_SCALE]
        assert bonds("Unit:,percent\npar,book,rate\n2,3,0.2\n")[0][-1] == 0.2


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Year,Amount (USD)\n1,7\n", "USD"),
        ("Year,Amount US$\n1,7\n", "USD"),
        ("Year,Amount_EUR\n1,7\n", "EUR"),
        ("Année;Montant ($ US)\n1;7\n", "USD"),
        (f"En dollars américains\n{TABLE}", "USD"),
        (f"Currency: ISK\n{TABLE}", "ISK"),
        (f"Currency,GBP\n{TABLE}", "GBP"),
        (f"{TABLE}\nAll amounts in U.S. dollars\n", "USD"),
        ("Year,Amount\n1,€7\n", "EUR"),
        ("Year,Amount\n1,US$7\n", "USD"),
        ("Year,Amount,Devise\n1,7,CHF\n", "CHF"),
        ("Year,Amount,Denomination\n1,7,CAD\n2,5,USD\n", "USD"),
    ],
)
def test_another_currency_is_a_doubt(text, code):
    assert read(text).doubts == [f"currency:{code}"]


@pytest.mark.parametrize(
    "text",
    [
        f"USD business translated to CAD\n{TABLE}",
        f"US branch\n{TABLE}",
        "USD block\nYear,Amount (CAD)\n1,C$7\n",
    ],
)
def test_the_expected_currency_is_no_doubt(text):
    assert read(text).doubts == []


@pytest.mark.parametrize(
    "title",
    [
        "Cash flows as at 2023-12-31", "Valuation date,2023-12-31", "Flux au 31 décembre 2023",
        '"As of Dec 31, 2023"', "Date d'évaluation :,31/12/2023", "Annuities - 31-Dec-23",
        "As at Q4 2023", "Date:,45291", "Printed 2024-02-05\nAs at 2023-12-31",
        '"Printed 2024-02-05, as at 2023-12-31"',
    ],
)  # fmt: skip
def test_a_stated_date_is_a_doubt_if_it_is_not_the_files(title):
    text, stated = f"{title}\n\n{TABLE}", dt.date(2023, 12, 31)
    assert (read(text).date, read(text, date=ON).kinds) == (stated, ["stated_date"])
    assert read(text, on=stated, date=stated).doubts == []


@pytest.mark.parametrize(
    "title",
    [
        "Printed 2025-01-31", "Extract of 2025-01-07", "Run date,2025-01-31", "Budget 2025",
        "Projection from 2025-01-31 to 2060-12-31", "As at 2025-01-01", "January 2025 report",
        "Policies issued before 2019-12-31", "Printed on 2025-01-31 at 10:00",
        "Block acquired 2019-06-30", "Assumptions of June 2024", "December 2024", "T-20",
    ],
)  # fmt: skip
def test_other_dates_are_not_the_datas(title):
    assert read(f"{title}\n\n{TABLE}", date=ON).doubts == []


@pytest.mark.parametrize("title", ["Cash flows 3Q24", "September 2024", "Annuities Sep-24"])
def test_an_earlier_month_or_quarter_in_a_title_is_a_doubt_but_no_suggestion(title):
    found = read(f"{title}\n\n{TABLE}", date=ON)
    assert (found.date, found.doubts) == (None, ["stated_date:2024-09-30:2024-12-31"])


@pytest.mark.parametrize(
    ("words", "first", "doubts"),
    [
        ("Periods are quarters", 1 / 4, []),
        ("Cash flows (months)", 1 / 12, []),
        ("Time step: 1 month", 1 / 12, []),
        ("Monthly projection of annuities", 1 / 12, []),
        ("Benefits are paid monthly in advance.", 1, ["period"]),
        ("Monthly annuities in payment", 1, ["period"]),
        ("Step of 3 months", 1, ["period"]),
    ],
)
def test_a_period_is_applied_only_if_it_is_said_of_the_rows(words, first, doubts):
    found = read(f"{words}\n\nPeriod,Amount\n1,7\n2,5\n")
    assert (found.times[0], found.doubts) == (pytest.approx(first), doubts)
    if doubts:
        assert read(f"{words}\n\n{TABLE}").doubts == []


def test_a_unit_in_a_comment_or_at_the_end_of_a_sheets_name_is_a_doubt():
    for sheet_name, comment in (("CF_k", "Checked"), ("Flows", "Analyst:\nIn thousands")):
        content = io.BytesIO()
        with xlsxwriter.Workbook(content) as book:
            sheet = book.add_worksheet(sheet_name)
            sheet.write_row(0, 0, ["Year", "Amount"])
            sheet.write_row(1, 0, [1, 7])
            sheet.write_comment(0, 1, comment)
        assert read(content.getvalue()).kinds == ["scale"]


def test_money_received_is_to_be_subtracted_and_is_doubted_if_added():
    text, chosen = "Year,Benefits,Premiums\n1,700,200\n2,500,100\n", {"amount": "Benefits"}
    assert read(text, columns=chosen, add=["Premiums"]).doubts == ["added:Premiums"]
    assert read(text, columns=chosen, subtract=["Premiums"]).doubts == []
    negative = read(text.replace(",200", ",-200").replace(",100", ",-100"), add=["Premiums"])
    assert (negative.amounts, negative.doubts) == ([500, 400], [])


def test_a_column_of_words_is_no_best_estimate():
    assert read("Year,Amount,Best estimate\n1,7,Yes\n2,5,Yes\n").amounts == [7, 5]
