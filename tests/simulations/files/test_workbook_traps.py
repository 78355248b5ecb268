"""Workbooks whose stored values are not what a spreadsheet would show."""

import datetime as dt
import io
import re
import zipfile

import pytest
import xlsxwriter
import xlwt

from simulations.conventions import conventions_of
from tests.simulations.case_runner import context_with
from tests.simulations.files.sample_input import Holdings, problems, read
from tests.simulations.files.spreadsheets import Percent, as_ods, as_xlsx, edited, zipped

SHEET = "xl/worksheets/sheet1.xml"
PEOPLE = [["id", "amount", "sex"], ["a", 1, "F"], ["b", 2, ""], ["c", 3, "M"]]


def written(rows, finish=lambda sheet: None, **options):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, **options}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        finish(sheet)
    return content.getvalue()


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        return {name: source.read(name) for name in source.namelist()}


def without_addresses(content):
    parts = parts_of(content)
    return zipped(parts | {SHEET: re.sub(rb'(<c|<row) r="\w+"', rb"\1", parts[SHEET])})


FORMULAS = written([["id", "amount"], ["a", 5], ["b", "=B2*2"]])


@pytest.mark.parametrize("content", [FORMULAS, without_addresses(FORMULAS)], ids=["usual", "bare"])
def test_a_formula_that_was_never_calculated_is_not_zero(content):
    (problem,) = problems(content)
    assert (problem.row, "never calculated" in str(problem)) == (3, True)
    with conventions_of("1.0.0"):
        assert read(content)["amount"].tolist() == [5, 0]


def test_a_zero_that_a_spreadsheet_calculated_is_zero():
    saved = edited(FORMULAS, "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")
    ordered = zipped(parts_of(FORMULAS) | {"xl/calcChain.xml": "<calcChain/>"})
    assert read(saved)["amount"].tolist() == read(ordered)["amount"].tolist() == [5, 0]


def test_an_uncalculated_total_does_not_stop_the_rows_above_it():
    content = written([["id", "amount"], ["a", 5], ["b", 7], ["Total", "=SUM(B2:B3)"]])
    assert read(content)["amount"].tolist() == [5, 7]


def test_cells_with_no_address_keep_their_formats_and_errors():
    rows = [["id", "amount", "rate", "count"], ["a", 1, Percent(0.5), 7]]
    content = as_xlsx({"a": rows})
    assert read(without_addresses(content), unit="percent")["rate"].tolist() == [0.5]
    with conventions_of("1.0.0"):
        assert read(without_addresses(content), unit="percent")["rate"].tolist() == [0.005]
    broken = edited(content, SHEET, b'<c r="D2"><v>7</v>', b'<c r="D2" t="e"><v>#REF!</v>')
    (problem,) = problems(without_addresses(broken))
    assert (problem.row, problem.column, "#REF!" in str(problem)) == (2, "count", True)


def merged_xls():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("a")
    for number, row in enumerate(PEOPLE):
        for column, cell in enumerate(row[: 2 if number in (1, 2) else 3]):
            sheet.write(number, column, cell)
    sheet.write_merge(1, 2, 2, 2, "F")
    book.save(content)
    return content.getvalue()


MERGED = {
    "xlsx": written(PEOPLE, lambda sheet: sheet.merge_range("C2:C3", "F")),
    "xls": merged_xls(),
    "ods": edited(
        as_ods({"a": PEOPLE}),
        "content.xml",
        b"><text:p>F",
        b' table:number-rows-spanned="2"><text:p>F',
    ),
}


@pytest.mark.parametrize("content", MERGED.values(), ids=MERGED)
def test_a_merged_value_belongs_to_each_of_its_rows(content):
    assert read(content)["sex"].tolist() == ["F", "F", "M"]
    with conventions_of("1.0.0"):
        assert read(content)["sex"].tolist() == ["F", "", "M"]


def test_a_header_that_is_merged_beside_a_row_of_units_is_not_repeated():
    rows = [["id", "amount"], ["", "($000)"], ["a", 2]]
    content = written(rows, lambda sheet: sheet.merge_range("A1:A2", "id"))
    assert read(content)["amount"].tolist() == [2000]


def doubts(content):
    context = context_with({"f": content})
    Holdings(file="f").read_table(context)
    return [doubt.code for doubt in context.doubts]


def test_a_merged_amount_is_a_doubt_and_a_merged_word_is_not():
    rows = [["id", "amount", "count"], ["a", 5, 1], ["b", "", 2]]
    content = written(rows, lambda sheet: sheet.merge_range("B2:B3", 5))
    assert (read(content)["amount"].tolist(), doubts(content)) == ([5, 5], ["merged:amount"])
    assert doubts(MERGED["xlsx"]) == []


def test_a_zero_among_formulas_whose_values_were_supplied_is_a_doubt():
    content = written(
        [["id", "amount"], ["a", "=1-1"], ["b"]], lambda s: s.write_formula("B3", "=2+3", None, 5)
    )
    assert (read(content)["amount"].tolist(), doubts(content)) == ([0, 5], ["uncalculated:amount"])


def test_a_bare_serial_counts_from_1904_as_a_formatted_one_does():
    day = dt.date(2028, 9, 1)
    rows = [["id", "amount", "date"], ["a", 1, (day - dt.date(1904, 1, 1)).days], ["b", 1, day]]
    content = written(rows, date_1904=True, default_date_format="yyyy-mm-dd")
    assert read(content)["date"].tolist() == [day, day]
    with conventions_of("1.0.0"):
        assert read(content)["date"].tolist() == [dt.date(2024, 8, 31), day]
