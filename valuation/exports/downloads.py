"""Each export of a run as a named file, in the current language."""

from __future__ import annotations

import mimetypes
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from simulations.results import Table
from simulations.text import Text, _
from valuation.charts.spec import Chart
from valuation.exports.bundle import bundle_bytes, json_bytes
from valuation.exports.names import file_name, reader_name
from valuation.exports.record import RunRecord
from valuation.exports.report.pdf import report_bytes
from valuation.exports.tabular import (
    chart_as_csv,
    csv_bytes,
    table_as_csv,
    table_as_parquet,
    with_names,
)
from valuation.exports.workbook import MOST_CELLS_ON_DEMAND, workbook_bytes

CSV = "text/csv; charset=utf-8"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# From this many rows, a folder of exports has a table as Parquet too.
LARGE_TABLE = 1_000
# The last word of a file's name.
REPORT, WORKBOOK, EVIDENCE = _("report"), _("workbook"), _("evidence")


@dataclass(frozen=True)
class Download:
    # The same in every language, for programs.
    filename: str
    content_type: str
    content: bytes
    # In the reader's own words, for a browser. Without one, that takes `filename`.
    reader_name: str = field(default="", compare=False)


def _named(
    record: RunRecord | None,
    part: tuple[str, Text],
    suffix: str,
    content_type: str,
    content: bytes,
    about: Text = "",
) -> Download:
    """`part` is what the file holds, as a key and in words."""
    key, title = part
    # A drill-down's table is often titled after the drill-down.
    words = [title] if str(about) in str(title) else [about, str(title) or key]
    spoken = reader_name(record, words if any(map(str, words)) else [key], suffix)
    return Download(file_name(record, key, suffix, about), content_type, content, spoken)


def workbook(record: RunRecord, most_cells: int | None = MOST_CELLS_ON_DEMAND) -> Download:
    content = workbook_bytes(record, most_cells=most_cells)
    return _named(record, ("workbook", WORKBOOK), ".xlsx", XLSX, content)


def report(record: RunRecord) -> Download:
    return _named(record, ("report", REPORT), ".pdf", "application/pdf", report_bytes(record))


def bundle(record: RunRecord) -> Download:
    return _named(record, ("evidence", EVIDENCE), ".zip", "application/zip", bundle_bytes(record))


def manifest(record: RunRecord) -> Download:
    content = json_bytes({**record.manifest.to_json(), "status": record.facts.status.value})
    return _named(record, ("manifest", _("Manifest")), ".json", "application/json", content)


def table_csv(record: RunRecord, key: str) -> Download:
    return view_csv(record, key, record.result.tables[key])


def table_parquet(record: RunRecord, key: str) -> Download:
    part, content = (key, record.result.tables[key].title), table_as_parquet(record, key)
    return _named(record, part, ".parquet", "application/vnd.apache.parquet", content)


def output_file(record: RunRecord, key: str) -> Download:
    """Its bytes are left as they are, since a later run reads them."""
    output = record.result.outputs[key]
    content_type = mimetypes.guess_type(output.filename)[0] or "application/octet-stream"
    name = file_name(record, f"output-{output.filename}")
    spoken = reader_name(record, [output.label], PurePath(name).suffix)
    return Download(name, content_type, output.content, spoken)


def view_csv(record: RunRecord | None, name: str, table: Table, about: Text = "") -> Download:
    """Any table, such as a drill-down's.

    `record` is the run that it comes from, if any, and `about` its scenario, policy or year.
    """
    content = table_as_csv(
        with_names(table) if about else table, trial=bool(record and record.trial)
    )
    return _named(record, (name, table.title if record else name), ".csv", CSV, content, about)


def chart_csv(record: RunRecord | None, chart: Chart, about: Text = "") -> Download:
    content = chart_as_csv(chart, trial=bool(record and record.trial))
    part = f"chart-{chart.key}", _("{title} (chart)", title=chart.title)
    return _named(record, part, ".csv", CSV, content, about)


def rows_csv(
    name: str, header: Sequence[Text], rows: Iterable[Sequence[Any]], title: Text = ""
) -> Download:
    """`name` is without its suffix, and `title` says it in the reader's words."""
    return _named(None, (name, title), ".csv", CSV, csv_bytes(header, rows))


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
