import datetime as dt
import io
from dataclasses import replace

import openpyxl
import pytest

from simulations.results import Table
from tests.valuation.exports.sample_kind import FORMULA, MARKUP
from valuation.exports.workbook import HEADER_ROWS, workbook_bytes


def opened(record, **options):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(record, **options)))


def beside(sheet, label):
    return next(row[n + 1] for row in sheet.rows for n, c in enumerate(row) if c.value == label)


def test_numbers_are_numbers_with_their_formats(record):
    book = opened(record)
    assert book.sheetnames == ["Summary", "Inputs", "Assumptions", "Checks", "Rows", "Manifest"]
    liability, margin = beside(book["Summary"], "Liability"), beside(book["Assumptions"], "Margin")
    assert (liability.value, liability.number_format) == (pytest.approx(1_100_000), "#,##0")
    assert (margin.value, margin.number_format[-1]) == (0.1, "%")
    assert beside(book["Inputs"], "Seed").value == 7
    assert beside(book["Manifest"], "Result digest").value == record.result.digest()
    assert beside(book["Checks"], "Fail").value == "Span"
    assert "CIA 210059, 2330.32" in [cell.value for cell in book["Checks"]["D"]]
    first, _second, third = list(book["Rows"].values)[HEADER_ROWS:]
    assert first[:2] + first[4:7] == ("Base", 0, 0.0325, dt.datetime(2024, 12, 31), "Pass")
    assert (third[2], third[6]) == (None, "Not tested")


def test_what_users_typed_appears_as_typed_and_does_nothing(record):
    cells = [cell for sheet in opened(record) for row in sheet.rows for cell in row]
    assert {FORMULA, MARKUP, "https://a.test", "Immaterial"} <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


def test_text_shaped_like_the_workbook_s_own_markup_stays_text(record):
    facts = record.facts.model_copy(update={"segment": "<r>a & b</r>"})
    assert beside(opened(replace(record, facts=facts))["Summary"], "Segment").value == facts.segment


def test_every_sheet_of_a_trial_says_so(trial):
    assert {sheet["A2"].value.split(":")[0] for sheet in opened(trial)} == {"Trial"}


def test_a_table_too_long_for_a_sheet_continues_on_the_next(record):
    book = opened(record, rows_per_sheet=2)
    parts = book["Rows (1)"], book["Rows (2)"]
    assert [row[1] for part in parts for row in list(part.values)[HEADER_ROWS:]] == [0, 1, 2]
    assert "rows 3 to 3 of 3" in parts[1]["A1"].value


def test_past_its_limit_a_workbook_cuts_the_largest_table_and_says_so(record):
    large = record.result.tables["rows"]
    tables = {"rows": large, "small": Table("Small", large.take(slice(1)).columns)}
    both = replace(record, result=replace(record.result, tables=tables))
    book = opened(both, most_cells=3 * len(large.columns))
    assert [book[name].max_row - HEADER_ROWS for name in ("Rows", "Small")] == [2, 1]
    assert "only the first 2 rows of 3" in book["Rows"]["A1"].value
    assert beside(book["Summary"], book["Rows"]["A1"].value).value == 2


def test_sheet_names_are_made_legal_and_distinct(record):
    columns = record.result.tables["rows"].take(slice(0)).columns
    titles = ["summary", "History", "'a/b: [c]?'", "x" * 40, "x" * 41]
    tables = {str(n): Table(title, columns) for n, title in enumerate(titles)}
    book = opened(replace(record, result=replace(record.result, tables=tables)))
    assert book.sheetnames[4:-1] == [
        "summary ~2",
        "History ~2",
        "a b c",
        "x" * 31,
        "x" * 28 + " ~2",
    ]
