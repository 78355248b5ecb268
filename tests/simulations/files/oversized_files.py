"""Small files of cash flows that would fill the memory if they were unpacked as they ask."""

import io

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tests.simulations.files.spreadsheets import as_ods, as_xls, as_xlsx, edited

FLOWS = [["year", "amount"], [1, 100], [2, 250]]
LONG = "x" * 32_000
SHEET = "xl/worksheets/sheet1.xml"
_TEXT = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
_SHARE = '<table:table-cell office:value-type="percentage" office:value="0.5"{}/>'


def xlsx_with(rows, sheets=1):
    """More rows below the flows. The third shared string is the long one."""
    book = as_xlsx({f"s{n}": FLOWS for n in range(1, sheets + 1)})
    book = edited(book, "xl/sharedStrings.xml", b"</sst>", f"<si><t>{LONG}</t></si></sst>".encode())
    for number in range(1, sheets + 1):
        part = SHEET.replace("1", str(number))
        book = edited(book, part, b"</sheetData>", f"{rows}</sheetData>".encode())
    return book


def stray(column, row):
    return f'<row r="{row}"><c r="{column}{row}" t="inlineStr"><is><t>a note</t></is></c></row>'


def ods_with(*rows):
    """Each row is its number of repeats and its cells."""
    xml = "".join(
        f'<table:table-row table:number-rows-repeated="{count}">{cells}</table:table-row>'
        for count, cells in rows
    )
    end = "</table:table>"
    return edited(as_ods({"s1": FLOWS}), "content.xml", end.encode(), (xml + end).encode())


def ods_gap(columns):
    return f'<table:table-cell table:number-columns-repeated="{columns}"/>'


def ods_stray(columns_before, rows_between):
    return ods_with(
        (rows_between, ods_gap(1)), (1, ods_gap(columns_before) + _TEXT.format("a note"))
    )


def parquet_of(column, groups=1, **options):
    sink = io.BytesIO()
    table = pa.table({"year": np.ones(len(column), np.int8), "amount": column})
    with pq.ParquetWriter(
        sink, table.schema, compression="zstd", store_schema=False, **options
    ) as writer:
        for _group in range(groups):
            writer.write_table(table)
    return sink.getvalue()


def repeated(value, count):
    return pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), value)


def _long_rows(cell):
    return "".join(f'<row r="{n}">{cell.format(n)}</row>' for n in range(4, 60_004))


def _xls_stray():
    return as_xls({"s1": [*FLOWS, *[[]] * 65_532, [""] * 255 + ["a note"]]})


# By name: how to make the file, and words of its refusal.
FILES = {
    "xlsx, a long string down 60,000 rows": (
        lambda: xlsx_with(_long_rows('<c r="C{}" t="s"><v>2</v></c>')),
        "MB of text",
    ),
    "xlsx, the same with no addresses": (
        lambda: xlsx_with(_long_rows("<c t='s'><v>2</v></c>")),
        "MB of text",
    ),
    "xlsx, a long cell of its own": (
        lambda: xlsx_with(stray("C", 4).replace("a note", "x" * 60_000_000)),
        "unpacks to more than",
    ),
    "xlsx, millions of empty tags": (lambda: xlsx_with("<row/>" * 3_000_000), "XML tags"),
    "xlsx, S1048576": (lambda: xlsx_with(stray("S", 1_048_576)), "S1048576"),
    "xlsx, XFD1048576": (lambda: xlsx_with(stray("XFD", 1_048_576)), "XFD1048576"),
    "xlsx, XFD1 beside 1,200 rows": (lambda: xlsx_with(stray("A", 1200) + stray("XFD", 1)), "XFD1"),
    "xlsx, a far cell in small letters": (lambda: xlsx_with(stray("xfd", 999_999)), "XFD999999"),
    "xlsx, a far cell with no address": (
        lambda: xlsx_with(f'<row r="1048576">{"<c/>" * 18}<c><v>1</v></c></row>'),
        "S1048576",
    ),
    "xlsx, a far cell on each of many sheets": (
        lambda: xlsx_with(stray("C", 1_048_576), sheets=30),
        "“s2” reaches as far as C1048576",
    ),
    "xls, a long string down 60,000 rows": (
        lambda: as_xls({"s1": FLOWS + [[LONG]] * 60_000}),
        "MB of text",
    ),
    "xls, IV65536": (_xls_stray, "IV65536"),
    "ods, a long string repeated": (lambda: ods_with((60_000, _TEXT.format(LONG))), "MB of text"),
    "ods, a run of spaces": (
        lambda: ods_with((1, _TEXT.format('<text:s text:c="2000000000"/>'))),
        "MB of text",
    ),
    "ods, a cell repeated down and across": (
        lambda: ods_with((1_000_000, _SHARE.format(' table:number-columns-repeated="19"'))),
        "expands to more than",
    ),
    "ods, S1048576": (lambda: ods_stray(18, 1_048_572), "S1048576"),
    "Parquet, a long string in a dictionary": (
        lambda: parquet_of(repeated([LONG], 60_000)),
        "MB of text",
    ),
    "Parquet, a long string of fixed length": (
        lambda: parquet_of(pa.array([LONG] * 1_000, pa.binary(len(LONG))), groups=60),
        "MB of text",
    ),
    "Parquet, a long string as a shared prefix": (
        lambda: parquet_of(
            pa.array([LONG] * 1_000),
            groups=60,
            use_dictionary=False,
            column_encoding={"amount": "DELTA_BYTE_ARRAY"},
        ),
        "MB of text",
    ),
    "Parquet, compressed pages": (
        lambda: parquet_of(pa.array([LONG] * 1_000), groups=30, use_dictionary=False),
        "unpacks to more than",
    ),
    "Parquet, one long run": (
        lambda: parquet_of(pa.array(np.full(999_999, 1 / 3)), groups=5),
        "expands to more than",
    ),
    "Parquet, lists": (
        lambda: parquet_of(pa.ListArray.from_arrays([0, 60_000], repeated([LONG], 60_000))),
        "“amount” holds lists",
    ),
    "CSV, one wide row above many": (
        lambda: b"year,amount" + b"," * 16_000 + b"\n" + b"1,1\n" * 6_000,
        "row 1: This row has 16,002 cells",
    ),
}
