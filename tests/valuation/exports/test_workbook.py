import datetime as dt
import io
from dataclasses import replace

import openpyxl
import pytest

from simulations.results import Table
from tests.valuation.exports.sample_kind import FORMULA, MARKUP
from valuation.charts.conclusions import Earlier
from valuation.exports.tabs import tab_names
from valuation.exports.workbook import HEADER_ROWS, workbook_bytes

FIRST_SHEETS = ["Summary", "Inputs", "Assumptions", "Checks"]


def opened(record, **options):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(record, **options)))


def beside(sheet, label):
    return next(row[n + 1] for row in sheet.rows for n, c in enumerate(row) if c.value == label)


def test_numbers_are_numbers_with_their_formats(record):
    book = opened(record)
    assert book.sheetnames == [*FIRST_SHEETS, "Rows", "Manifest", "Charts", "Chart data"]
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
    assert {cell.number_format for cell in book["Rows"]["E"][HEADER_ROWS:]} == {"0.000%"}


def test_keys_are_where_programs_find_them_and_no_reader_sees_one(record):
    book, table = opened(record), record.result.tables["rows"]
    assert [cell.value for cell in book["Rows"][3]] == list(table.columns)
    assert book["Rows"].row_dimensions[3].hidden
    keys = {"liability", "yield", "margin", "draws.seed", "span", "Key"}
    found = [c for sheet in book for row in sheet.rows for c in row if c.value in keys]
    assert {(cell.value, cell.number_format) for cell in found} == {(key, ";;;") for key in keys}
    assert book["Assumptions"].column_dimensions["F"].hidden
    assert beside(book["Manifest"], "Draws › Seed").value == "7"
    assert book.defined_names["table_rows"].value == "Rows!$A$3:$H$7"
    ((sheet, cell),) = book.defined_names["figure_yield"].destinations
    assert book[sheet][cell].value == 0.0325


def test_the_summary_opens_with_the_conclusion_and_the_change(record):
    earlier = Earlier(1_000_000, dt.date(2024, 9, 30), 3)
    facts = record.facts.model_copy(update={"currency": "CAD", "earlier": earlier})
    summary = opened(replace(record, facts=facts))["Summary"]
    assert [cell.value for cell in summary["A"][4:7]] == [
        "The model is calibrated.",
        "Amounts are in Canadian dollars (CAD).",
        f"Failed: Span: Misses {MARKUP}",
    ]
    assert beside(summary, "Change").value == pytest.approx(100_000)
    assert beside(summary, "Relative change").value == pytest.approx(0.1)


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
    names = ["summary ~2", "History ~2", "a b c", "Result table", "Result table ~2"]
    assert book.sheetnames[len(FIRST_SHEETS) : -3] == names


@pytest.mark.parametrize(
    "names",
    [
        {"Opening assets by class, before scaling": "Opening assets by class"},
        {"Reference portfolio yields by rating and term": "Reference portfolio yields"},
        {
            "Passif par scénario stochastique": "Passif, scénario stochastique",
            "Passif par scénario": "Passif par scénario",
        },
        {
            "Claims and fees, mean of all scenarios": "Claims and fees… all scenarios",
            "Claims and fees, mean of the CTE scenarios": "Claims and fees… CTE scenarios",
        },
        {"Totals " + "\N{BAR CHART}" * 13: "Totals"},
    ],
)
def test_a_long_title_loses_whole_words_but_not_those_that_tell_it_apart(names):
    assert tab_names(list(names), ()) == list(names.values())
