"""Each export of a run as a named file, in the current language."""

from __future__ import annotations

import mimetypes
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from simulations.results import Table
from simulations.text import Text
from valuation.charts.spec import Chart
from valuation.exports.bundle import bundle_bytes, json_bytes
from valuation.exports.names import file_name
from valuation.exports.record import RunRecord
from valuation.exports.report.pdf import report_bytes
from valuation.exports.tabular import chart_as_csv, csv_bytes, table_as_csv, table_as_parquet
from valuation.exports.workbook import MOST_CELLS_ON_DEMAND, workbook_bytes

CSV = "text/csv; charset=utf-8"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# From this many rows, a folder of exports has a table as Parquet too.
LARGE_TABLE = 1_000


@dataclass(frozen=True)
class Download:
    filename: str
    content_type: str
    content: bytes


def workbook(record: RunRecord, most_cells: int | None = MOST_CELLS_ON_DEMAND) -> Download:
    content = workbook_bytes(record, most_cells=most_cells)
    return Download(file_name(record, "workbook", ".xlsx"), XLSX, content)


def report(record: RunRecord) -> Download:
    return Download(file_name(record, "report", ".pdf"), "application/pdf", report_bytes(record))


def bundle(record: RunRecord) -> Download:
    return Download(file_name(record, "evidence", ".zip"), "application/zip", bundle_bytes(record))


def manifest(record: RunRecord) -> Download:
    content = json_bytes({**record.manifest.to_json(), "status": record.facts.status.value})
    return Download(file_name(record, "manifest", ".json"), "application/json", content)


def table_csv(record: RunRecord, key: str) -> Download:
    return view_csv(record, key, record.result.tables[key])


def table_parquet(record: RunRecord, key: str) -> Download:
    content = table_as_parquet(record, key)
    return Download(file_name(record, key, ".parquet"), "application/vnd.apache.parquet", content)


def output_file(record: RunRecord, key: str) -> Download:
    """Its bytes are left as they are, since a later run reads them."""
    output = record.result.outputs[key]
    content_type = mimetypes.guess_type(output.filename)[0] or "application/octet-stream"
    return Download(file_name(record, f"output-{output.filename}"), content_type, output.content)


def view_csv(record: RunRecord | None, name: str, table: Table) -> Download:
    """Any table, such as a drill-down's. `record` is the run that it comes from, if any."""
    content = table_as_csv(table, trial=bool(record and record.trial))
    return Download(file_name(record, name, ".csv"), CSV, content)


def chart_csv(record: RunRecord | None, chart: Chart) -> Download:
    content = chart_as_csv(chart, trial=bool(record and record.trial))
    return Download(file_name(record, f"chart-{chart.key}", ".csv"), CSV, content)


def rows_csv(name: str, header: Sequence[Text], rows: Iterable[Sequence[Any]]) -> Download:
    """`name` is without its suffix."""
    return Download(file_name(None, name, ".csv"), CSV, csv_bytes(header, rows))


def everything(record: RunRecord) -> Iterator[Download]:
    yield manifest(record)
    for key, table in record.result.tables.items():
        yield table_csv(record, key)
        if len(table) >= LARGE_TABLE:
            yield table_parquet(record, key)
    for key in record.result.outputs:
        yield output_file(record, key)
    yield bundle(record)
    yield report(record)
    yield workbook(record, most_cells=None)
