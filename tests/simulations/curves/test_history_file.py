import numpy as np
import pytest

from simulations.cases.run import folder_reader
from simulations.context import Context
from simulations.curves.history_file import HistoryFile
from simulations.errors import InputError
from tests.simulations.case_runner import context_with


def read(text, **options):
    return HistoryFile(file="h.csv", **options).read(context_with({"h.csv": text}))


@pytest.fixture
def download(shared):
    context = Context(folder_reader(shared / "data"))
    return lambda name, **options: HistoryFile(file=name, **options).read(context)


@pytest.mark.parametrize(
    "text",
    [
        "month,long,short\n2024-10,0.033,0.0355\n2024-12,0.0335,0.0315\n",
        "Mois;Taux court;Taux long\ndéc. 2024;3,15;3,35\noct. 2024;3,55;3,30\n",
        "month,long,short\nOct-24,3.3,3.55\nNov-24,..,-99999\nDec-24,3.35,3.15\n",
        "year,month,long,short\n2024,10,3.3,3.55\n2024,12,3.35,3.15\n",
        ",long,short\n2024-10-01,3.3,3.55\n2024-12-01,3.35,3.15\n",
        "Series,October 2024,December 2024\nlong,3.3,3.35\nshort,3.55,3.15\n",
        "REF_DATE,Rates,UOM,VECTOR,VALUE\n2024-10,a,Percent,v122544,3.3\n2024-10,b,Percent,v122531,"
        "3.55\n2024-12,a,Percent,v122544,3.35\n2024-12,b,Percent,v122531,3.15\n",
    ],
)
def test_every_layout_gives_the_same_months_and_keeps_the_gap(text):
    history = read(text)
    assert history.months.astype(str).tolist() == ["2024-10", "2024-11", "2024-12"]
    np.testing.assert_array_equal(history.long, [0.033, np.nan, 0.0335])
    np.testing.assert_array_equal(history.short, [0.0355, np.nan, 0.0315])


def test_daily_rates_take_the_last_wednesday_or_the_day_before_a_holiday():
    days = np.arange("2024-11-01", "2025-01-28", dtype="datetime64[D]")
    days = days[np.is_busday(days, holidays=["2024-12-25"])].tolist()
    history = read("date,long,short\n" + "".join(f"{d},3.{d.day:02},2\n" for d in days))
    np.testing.assert_array_equal(history.long, [0.0327, 0.0324, np.nan])


def test_statistics_canada_table_equals_its_monthly_copy(download):
    table = download("history/statcan_10100122.csv", long="V122487", short="V122531")
    copy = download("history/monthly_rates.csv")
    assert (str(table.months[0]), table.long[0]) == ("1956-06", 0.034)
    np.testing.assert_array_equal(table.long, copy.long)
    np.testing.assert_array_equal(table.short, copy.short)


@pytest.mark.parametrize("copy", ["", "_resaved"])
@pytest.mark.parametrize(
    ("name", "long", "short", "compared"),
    [
        ("curves/valet_bond_yields", "CDN.AVG.OVER.10.AVG", "BD.CDN.2YR.DQ.YLD", "long"),
        ("history/valet_tbills", "V80691346", "V80691344", "short"),
    ],
)
def test_downloads_reduce_to_the_published_months(download, name, copy, long, short, compared):
    reduced = download(f"{name}{copy}.csv", long=long, short=short)
    published = download("history/monthly_rates.csv")
    ours = getattr(reduced, compared)[:-1]
    theirs = getattr(published, compared)[np.isin(published.months, reduced.months[:-1])]
    assert not np.isnan(ours).any()
    assert np.mean(ours == theirs) > 0.95


def test_a_label_shared_by_two_series_is_asked_about(download):
    with pytest.raises(InputError) as error:
        download("curves/valet_bond_yields.csv", long="Long-term", short="2 year")
    (problem,) = error.value.problems
    assert (problem.key, problem.choices) == ("long", ("BD.CDN.LONG.DQ.YLD", "BD.CDN.RRB.DQ.YLD"))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("2024-10,3,3\n2024-10,4,4\n", "row 3.*duplicate"),
        ("2024-08-31,3,3\n2024-09-30,3,3\n2024-10-30,3,3\n2024-10-31,4,4\n", "rate for 2024-10"),
        ("2024-10,3,3\n2024-11,0.03,3\n2024-12,3,3\n", "row 3.*looks 100 times"),
        ("2024-10,3,NaN\n2024-11,inf,3\n", "(?s)row 2.*NaN.*row 3.*inf"),
        ("2024-10,3,\n", "“short” has no rates"),
        ("2024-10,3.3,0.035\n", "percentages or decimals"),
    ],
)
def test_refusals_name_the_cause(rows, expected):
    with pytest.raises(InputError, match=expected):
        read("month,long,short\n" + rows)


@pytest.mark.parametrize(("long", "short", "noted"), [("a", "b", False), ("b", "a", True)])
def test_swapped_series_are_pointed_out(long, short, noted):
    rows = "".join(f"{2015 + n // 12}-{n % 12 + 1:02d},4.5%,3%\n" for n in range(120))
    context = context_with({"h.csv": "month,a,b\n" + rows})
    HistoryFile(file="h.csv", long=long, short=short).read(context)
    assert any("swapped" in str(note) for note in context.notes) == noted
