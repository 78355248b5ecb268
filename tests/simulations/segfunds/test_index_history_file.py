import numpy as np
import pytest

from simulations.errors import InputError
from simulations.segfunds.index_history_file import IndexHistoryFile
from tests.simulations.case_runner import context_with


def read(text, **options):
    return IndexHistoryFile(file="h.csv", **options).read(context_with({"h.csv": text}))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("month,A\n2024-01,100\n2024-02,110\n2024-03,99\n", {}),
        ("date,A\n2024-03-28,99\n2024-02-29,110\n2024-02-15,104\n2024-01-31,100\n", {}),
        ("index,2024-01,2024-02,2024-03\nA,100,110,99\n", {}),
        ("month,A,Remarks\n2024-01,100,x\n2024-02,110,\n2024-03,99,z\n", {}),
        ("month,A,Volume\n2024-01,100,0\n2024-02,110,7\n2024-03,99,90\n", {"series": ["A"]}),
        ("mois;A\n2024-02;10 %\n2024-03;-10 %\n", {"values": "returns"}),
    ],
)
def test_each_layout_gives_the_monthly_log_returns(text, options):
    history = read(text, **options)
    assert list(history.returns) == ["A"]
    assert history.returns["A"][-2:] == pytest.approx(np.log([1.1, 0.9]))
    assert str(history.months[-1]) == "2024-03"


def test_a_series_may_start_later():
    history = read("month,A,B\n2024-01,100,\n2024-02,110,50\n2024-03,99,55\n")
    assert np.isnan(history.returns["B"]).tolist() == [True, True, False]


def test_the_template_previews_its_returns():
    context = context_with({"h.csv": IndexHistoryFile.template})
    assert IndexHistoryFile(file="h.csv").preview(context).table["series1"][1] == pytest.approx(
        0.0085
    )


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ("2024-01,100\n2024-03,99\n", {}, "no value for 2024-02"),
        ("2024-01,100\n2024-02,1010\n", {}, "doubles or halves in 2024-02"),
        ("2024-01,0.01\n2024-02,-0.02\n", {}, "row 3.*For returns"),
        ("2024-01,100\n2024-01,101\n2024-02,99\n", {}, "row 3.*duplicate"),
        ("2024-01,100\n", {}, "fewer than two months"),
        ("2024-01,100\n2024-02,99\n", {"series": ["B"]}, "no series B"),
        ("2024-01-15,1%\n2024-01-31,1%\n2024-02-29,1%\n", {"values": "returns"}, "more than one"),
    ],
)
def test_a_faulty_history_is_refused_by_cause(rows, options, words):
    with pytest.raises(InputError, match=words):
        read("month,A\n" + rows, **options)
