import datetime as dt

import pytest

from simulations.cases.run import folder_reader
from simulations.context import Context
from simulations.curves.curve_file import CurveFile
from simulations.errors import InputError
from tests.simulations.case_runner import context_with

YEAR_END = dt.date(2024, 12, 31)


def read(text, on=YEAR_END, **options):
    options = {"quote": "par", "compounding": "annual", **options}
    return CurveFile(file="c.csv", **options).read(context_with({"c.csv": text}), on)


@pytest.fixture
def download(shared):
    def read_download(name, on, quote="par", **options):
        context = Context(folder_reader(shared / "data"))
        source = CurveFile(file=name, quote=quote, compounding="semiannual", **options)
        return source.read(context, dt.date.fromisoformat(on)), " ".join(map(str, context.notes))

    return read_download


@pytest.mark.parametrize(
    "text",
    [
        "term,rate\n0.25,0.031\n1,0.03\n10,0.0325\n",
        "Rate (%),Tenor\n3.25,10Y\n3.1,3M\n3,1Y\n",
        "Courbe au 31 décembre\n\nÉchéance;Taux\n3 mois;3,10 %\n1 an;3,00 %\n10 ans;3,25 %\n",
        "term (months),rate (bp)\n3,310\n12,300\n120,325\n",
        "term_years,par_rate_pct\n0.25,3.1\n1,3\n10,3.25\n",
        "term,spot,par\n0.25,9,3.1\n1,9,3\n10,9,3.25\n",
        "0.25\t3.1\n1\t3\n10\t3.25\n",
        "3M,1Y,10Y\n3.1,3,3.25\n",
        "Term,0.25,1,10\nRate,3.1,3,3.25\n",
        "date,3M,1Y,10Y\n2025-01-02,9,9,9\n2024-12-30,3.1,3,3.25\n2024-12-31,,,\n",
        "Date,3 Mo,1 Yr,10 Yr\n12/31/2024,3.1,3,3.25\n",
        "term,2024-11-30,2024-12-31\n0.25,9,3.1\n1,9,3\n10,9,3.25\n",
        "date,term,rate\n2024-12-31,3M,3.1\n2024-12-31,1Y,3\n2024-12-31,10Y,3.25\n2024-11-29,1Y,9\n",
    ],
)
def test_every_layout_gives_the_same_quotes(text):
    quoted = read(text)
    assert quoted.terms.tolist() == [0.25, 1, 10]
    assert quoted.rates.tolist() == [0.031, 0.03, 0.0325]


def test_a_flat_par_curve_discounts_at_its_rate():
    assert read("term,rate\n1,0.04\n30,0.04\n").curve.discount(7) == pytest.approx(1.04**-7)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("term,rate\n1,4\n", {"date": dt.date(2024, 12, 23)}, "more than 7 days before"),
        ("term,rate\n1,4\n", {"date": dt.date(2025, 1, 1)}, "after the valuation date"),
        ("date,1Y\n2024-12-23,4\n2025-01-02,4\n", {}, "2024-12-23, 2025-01-02"),
        ("term,rate\n1,4\n12M,4.1\n", {}, "row 3.*duplicate of row 2"),
        ("date,1Y\n2024-12-31,4\n2024-12-31,5\n", {}, "row 3.*duplicate"),
        ("term,rate\n1,4\n2,0.041\n5,4.2\n", {"unit": "percent"}, "2-year rate.*100 times"),
        ("term,rate\n1,0.04\n2,4.1\n5,0.042\n", {}, "row 3.*“4.1” looks 100 times"),
        ("term,rate\n1,4\n5,4.2\n", {"unit": "decimal"}, "100 times too large"),
        ("term,rate\n1,400\n5,420\n", {}, "100 times too large"),
        ("term,rate\n1,0.04\n5,0.042\n", {"unit": "percent"}, "100 times too small"),
        ("date,1,1e308\n2024-12-31,3,3\n", {}, "terms from 0 to 200"),
        ("Date,ZC025YR\n2024-12-31,0.03\n", {}, "zero-coupon"),
    ],
)
def test_refusals_name_the_cause(text, options, expected):
    with pytest.raises(InputError, match=expected):
        read(text, **options)


def test_a_curve_seven_days_old_is_taken():
    assert read("date,1Y\n2024-12-24,4\n").date == dt.date(2024, 12, 24)


def test_zero_coupon_downloads(download):
    quoted, notes = download("curves/boc_zero_2020_2024.csv", "2025-01-01", "spot")
    assert (quoted.date, len(quoted.terms), quoted.rates[0]) == (YEAR_END, 120, 0.0314247)
    assert "2024-12-31" in notes
    quoted, notes = download("curves/boc_zero_1986.csv", "1986-01-02", "spot")
    assert quoted.terms[-1] == 25
    assert "from 25.25 to 30 years" in notes
    quoted, _ = download("curves/boc_zero_1991_2015.csv", "1991-03-31", "spot")
    assert (quoted.date, quoted.rates[1]) == (dt.date(1991, 3, 28), 0.094154773)


@pytest.mark.parametrize("name", ["valet_bond_yields.csv", "valet_bond_yields_resaved.csv"])
def test_benchmark_yields_leave_out_averages_and_the_real_return_bond(download, name):
    quoted, notes = download(f"curves/{name}", "2001-01-02")
    assert quoted.terms.tolist() == [2, 3, 5, 7, 10, 30]
    assert quoted.rates.tolist() == [0.0511, 0.0514, 0.0519, 0.0523, 0.0528, 0.0552]
    assert "BD.CDN.RRB.DQ.YLD" in notes


def test_a_choice_of_series_and_rates_near_zero(download):
    quoted, _ = download("history/valet_tbills.csv", "2021-07-09", series="Treasury bills")
    assert quoted.rates.tolist() == [0.0016, 0.0016, 0.0019, 0.0025]
    quoted, _ = download("history/valet_tbills.csv", "2000-01-06", series="V80691303, V80691305")
    assert (quoted.date.day, quoted.rates.tolist()) == (4, [0.0499, 0.0583])
