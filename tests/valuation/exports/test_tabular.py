import csv
import datetime as dt
import io
import json

import pyarrow.parquet as pq
import pytest

from calmweb.languages import get_language
from simulations.text import _, speaking
from simulations.units import Unit
from valuation.charts.spec import Axis, Chart, Mark, Series
from valuation.exports import downloads
from valuation.exports.names import reader_name, safe_name


def rows_of(download):
    return list(csv.reader(io.StringIO(download.content.decode("utf-8-sig"), newline="")))


def test_a_table_has_its_keys_and_every_digit_in_either_language(record):
    download = downloads.table_csv(record, "rows")
    header, first, second, third = rows_of(download)
    assert header == ["name", "year", "amount", "residual", "rate", "day", "passed", "why"]
    assert first[:2] + first[5:] == ["base", "0", "2024-12-31", "true", "On 2024-01-02"]
    assert second == ["'=1+1", "1", "-0.1", "0.0", "0.3333333333333333", "", "false", "é"]
    assert (third[2], third[6], third[7]) == ("", "", "")
    assert download.filename == "sample-1-1-2024-12-31-run-12-rows.csv"
    with speaking(get_language("fr")):
        assert downloads.table_csv(record, "rows") == download


@pytest.mark.parametrize("text", ["=A1", "+1+1", "-1+1", "@SUM(1)", "\t=1", "\r=1", " =1"])
def test_text_that_a_spreadsheet_would_run_gets_an_apostrophe(text):
    assert rows_of(downloads.rows_csv("history", [text], [[text]])) == [[f"'{text}"]] * 2


def test_other_text_is_left_as_typed():
    row = ["<b>x</b>", 'a,"b"\nc', "-12.5", "a=b"]
    assert rows_of(downloads.rows_csv("history", row, [])) == [row]


def test_a_chart_gives_every_point_and_mark(trial):
    series = [Series("a", [1, 2], [3.0, 4.0], "band", low=[1.0, 2.0]), Series("=b", [5], [6.0])]
    axes = Axis("Year", Unit.INDEX), Axis("Amount", Unit.MONEY)
    chart = Chart("fan", "Fan", *axes, series, [Mark("Limit", "y", 9.0)])
    assert rows_of(downloads.chart_csv(trial, chart))[1:] == [
        ["a", "1", "3.0", "1.0", "trial"],
        ["a", "2", "4.0", "2.0", "trial"],
        ["'=b", "5", "6.0", "", "trial"],
        ["Limit", "", "9.0", "", "trial"],
    ]


def test_parquet_keeps_types_and_carries_the_manifest(trial):
    table = pq.read_table(io.BytesIO(downloads.table_parquet(trial, "rows").content))
    assert table["name"][1].as_py() == "=1+1"
    assert table["day"].to_pylist()[:2] == [dt.date(2024, 12, 31), None]
    assert table["passed"].to_pylist() == [True, False, None]
    assert table.schema.field("rate").metadata[b"unit"] == b"rate"
    assert table.schema.metadata[b"calmweb.status"] == b"trial"
    assert json.loads(table.schema.metadata[b"calmweb.manifest"])["digest"] == trial.result.digest()


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Rentes différées.csv", "Rentes-différées.csv"),
        ("../../a/b.csv", "a-b.csv"),
        ('<b>"x"</b>\r\n', "b-x-b"),
        ("NUL.txt", "_NUL.txt"),
        ("..", "file"),
        ("é" * 300 + ".xlsx", "é" * 30 + ".xlsx"),
    ],
)
def test_safe_names(text, name):
    assert safe_name(text) == name


def test_a_reader_s_name_is_in_their_language_and_names_the_drill_down(trial):
    table, about = trial.result.tables["rows"], _("Version {version}", version=4)
    with speaking(get_language("fr")):
        download = downloads.view_csv(trial, "rows", table, about)
    assert download.filename == "TRIAL-sample-2024-12-31-run-13-Version-4-rows.csv"
    assert download.reader_name.startswith("ESSAI-")
    assert download.reader_name.endswith("-2024-12-31-calcul-13-Version-4-Lignes.csv")


def test_a_long_name_loses_whole_words_and_keeps_its_mark_and_run(trial):
    name = reader_name(trial, ["Policy 7", "rentes " * 60], ".csv")
    assert name.startswith("TRIAL-Sample-2024-12-31-run-13-Policy-7-rentes-")
    assert name.endswith("-rentes.csv")
    assert len(name) <= 154
