"""A small file gives a result or a refusal, and never fills the memory."""

import datetime as dt
import io
import re
import zipfile
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from simulations.alm.liability_file import LiabilityFile
from simulations.errors import InputError
from simulations.files.parquet import read_parquet
from tests.memory_limit import capped
from tests.simulations.case_runner import context_with
from tests.simulations.files import oversized_files
from tests.simulations.files.oversized_files import FILES, FLOWS, stray, xlsx_with
from tests.simulations.files.spreadsheets import as_xlsx, zipped


def outcome(content):
    try:
        flows = LiabilityFile(file="f").read(context_with({"f": content}), dt.date(2024, 12, 31))
    except InputError as error:
        return str(error)
    return flows.amounts.tolist()


def outcomes(contents):
    return {name: outcome(content) for name, content in contents.items()}


@pytest.mark.slow
def test_each_is_refused_by_its_cause():
    found = capped(outcomes, {name: make() for name, (make, _cause) in FILES.items()})
    assert {name: text for name, text in found.items() if FILES[name][1] not in text} == {}


@pytest.mark.slow
def test_a_far_note_within_the_limit_is_left_out():
    contents = {
        "last row": xlsx_with(stray("C", 1_048_576)),
        "last column": xlsx_with(stray("XFD", 1)),
        "ods": oversized_files.ods_stray(1, 1_048_572),
    }
    assert capped(outcomes, contents) == {name: [100, 250] for name in contents}


def test_a_stray_cell_on_another_sheet_does_not_stop_the_chosen_one():
    book = as_xlsx({"Flows": FLOWS, "Notes": [["x"]]})
    book = oversized_files.edited(book, "xl/worksheets/sheet2.xml", b'r="A1"', b'r="S1048576"')
    chosen = LiabilityFile(file="f", sheet="Flows")
    assert len(chosen.preview(context_with({"f": book})).table) == 2


def test_cells_with_no_address_follow_each_other():
    with zipfile.ZipFile(io.BytesIO(as_xlsx({"a": FLOWS}))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    parts[oversized_files.SHEET] = re.sub(rb' r="\w+"', b"", parts[oversized_files.SHEET])
    assert outcome(zipped(parts)) == [100, 250]


def test_a_cell_past_the_limit_is_named():
    content = oversized_files.parquet_of(pa.array(["1", "é" * 600_000]))
    assert "row 3, column “B”: The cell holds more than the limit of 1 MB" in outcome(content)


@pytest.mark.parametrize("encoding", [None, "PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_parquet_gives_the_same_cells_however_it_is_encoded(encoding):
    table = pa.table(
        {
            "text": ["é", None, "é"],
            "large": pa.array(["a", "b", None], pa.large_string()),
            "coded": pa.array(["x", None, "y"]).dictionary_encode(),
            "number": [0.1, None, 3.0],
            "exact": [Decimal("1.50"), None, Decimal("-2.25")],
            "day": [dt.date(2024, 12, 31), None, None],
            "nothing": pa.nulls(3),
        }
    )
    sink, plain = io.BytesIO(), {"use_dictionary": False, "column_encoding": {"text": encoding}}
    pq.write_table(table, sink, row_group_size=2, **(plain if encoding else {}))
    grid = read_parquet(sink.getvalue(), "f")
    assert [grid.row(row) for row in range(grid.height)] == [
        table.column_names,
        ["é", "a", "x", "0.1", "1.50", "2024-12-31", ""],
        ["", "b", "", "", "", "", ""],
        ["é", "", "y", "3", "-2.25", "", ""],
    ]


@pytest.mark.slow
def test_a_regular_parquet_grid_just_within_the_limit_is_read_under_the_cap():
    content = oversized_files.parquet_of(pa.array([2.5] * 490_000), groups=3)
    assert len(content) < 20_000
    assert "row 3, column “year”: “1” is a duplicate" in capped(outcome, content)
