import datetime as dt

import pytest

from simulations.files import limits
from tests.simulations.files.sample_input import problems, read
from tests.simulations.files.spreadsheets import WORKBOOKS, Percent, as_ods, as_xlsx, edited

ROWS = [["id", "amount", "count"], ["a", 1.5, 7]]
SHEET = "xl/worksheets/sheet1.xml"
each_format = pytest.mark.parametrize("save", WORKBOOKS.values(), ids=WORKBOOKS)


@each_format
def test_stored_numbers_dates_and_percentages_beside_typed_ones(save):
    rows = [
        [],
        ["", "id", "amount", "rate (%)", "date"],
        ["", 1001, 1.234, Percent(0.041), dt.date(2026, 1, 3)],
        ["", "b", "2,5", Percent(0.005), "2026-03-01"],
    ]
    records = read(save({"Data": rows}), unit="percent")
    assert records.rows.tolist() == [3, 4]
    assert records["id"].tolist() == ["1001", "b"]
    assert records["amount"].tolist() == [1.234, 2.5]
    assert records["rate"].tolist() == [0.041, 0.005]
    assert records["date"].tolist() == [dt.date(2026, 1, 3), dt.date(2026, 3, 1)]


@each_format
def test_the_only_sheet_with_the_table_is_taken_and_otherwise_the_user_is_asked(save):
    notes = []
    assert len(read(save({"Read me": [["Hello"]], "Data": ROWS, "Empty": []}), notes)) == 1
    assert "“Data”" in str(notes[0])
    both = save({"2023": ROWS, "Année 2024": [*ROWS, ["b", 2]]})
    for options in ({}, {"sheet": "2025"}):
        (question,) = problems(both, **options)
        assert (question.key, question.choices) == ("sheet", ("2023", "Année 2024"))
    assert len(read(both, sheet="annee 2024")) == 2


@pytest.mark.parametrize(
    ("cell", "shown"),
    [
        (b'<c r="C2" t="e"><f>1/0</f><v>#DIV/0!</v></c>', "#DIV/0!"),
        (b'<c r="C2"><f>3+4</f><v></v></c>', "never calculated"),
    ],
)
def test_a_cell_with_no_value_does_not_pass_for_a_blank(cell, shown):
    (problem,) = problems(edited(as_xlsx({"a": ROWS}), SHEET, b'<c r="C2"><v>7</v></c>', cell))
    assert (problem.row, problem.column) == (2, "count")
    assert shown in str(problem)


def test_a_far_cell_is_refused_before_the_sheet_is_built():
    far = edited(as_xlsx({"a": ROWS}), SHEET, b'r="C2"', b'r="XFD1048576"')
    assert "limit" in str(problems(far)[0])
    row = b"<table:table-row>"
    repeated = row[:-1] + b' table:number-rows-repeated="999999999">'
    assert "limit" in str(problems(edited(as_ods({"a": ROWS}), "content.xml", row, repeated))[0])


def test_empty_formatted_rows_to_the_end_of_a_sheet_do_not_count():
    rest = (
        b'<table:table-row table:number-rows-repeated="1048570">'
        b'<table:table-cell table:number-columns-repeated="16384"/></table:table-row></table:table>'
    )
    assert len(read(edited(as_ods({"a": ROWS}), "content.xml", b"</table:table>", rest))) == 1


def test_the_limit_on_unpacked_bytes(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 5_000)
    assert "unpacks to more" in str(problems(as_xlsx({"a": ROWS}))[0])


def test_entities_are_refused():
    entity = b'<!DOCTYPE sst [<!ENTITY a "b">]><sst'
    content = edited(as_xlsx({"a": ROWS}), "xl/sharedStrings.xml", b"<sst", entity)
    assert "entities" in str(problems(content)[0])
