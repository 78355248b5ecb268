"""Tables as CSV and Parquet, for programs: keys as headers, rates as decimals, every digit."""

from __future__ import annotations

import csv
import datetime as dt
import io
import json
import math
import re
import string
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from simulations.results import Column, Table
from simulations.text import ENGLISH, Text, _, speaking
from simulations.units import Unit
from valuation.charts.spec import Chart
from valuation.exports.record import RunRecord, Status
from valuation.exports.stored import arrow_array, parquet_bytes

_ROWS_AT_ONCE = 10_000
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")


def csv_bytes(
    header: Sequence[Text], rows: Iterable[Sequence[Any]], *, trial: bool = False
) -> bytes:
    """A trial's rows each say so, since a CSV file has nowhere else to keep it."""
    sink = io.BytesIO()
    # Without the byte-order mark, Excel reads accents in the wrong code page.
    text = io.TextIOWrapper(sink, "utf-8-sig", newline="")
    writer = csv.writer(text)
    mark = [Status.TRIAL.value] if trial else []
    writer.writerow([*map(_field, header), *(["run_status"] if trial else [])])
    writer.writerows([*map(_field, row), *mark] for row in rows)
    text.flush()
    return sink.getvalue()


def _field(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return "" if math.isnan(value) else value
    if isinstance(value, bool):
        return "true" if value else "false"
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, dt.date):
        return value.isoformat()
    text = str(value)
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def table_rows(table: Table) -> Iterator[tuple[Any, ...]]:
    """Rows of Python values, converted in batches so that a large table is never copied whole."""
    for start in range(0, len(table), _ROWS_AT_ONCE):
        batch = [c.values[start : start + _ROWS_AT_ONCE].tolist() for c in table.columns.values()]
        yield from zip(*batch, strict=True)


def table_as_csv(table: Table, *, trial: bool = False) -> bytes:
    with speaking(ENGLISH):
        return csv_bytes(list(table.columns), table_rows(table), trial=trial)


def with_names(table: Table) -> Table:
    """A key such as `index2` only numbers what a user named, so `index2_name` follows the rest."""
    stems = {key: key.rstrip(string.digits) for key in table.columns if key[-1:].isdigit()}
    named = {stem for key, stem in stems.items() if isinstance(table.columns[key].label, str)}
    names = {
        f"{key}_name": Column(_("Name"), Unit.TEXT, [table.columns[key].label] * len(table))
        for key, stem in stems.items()
        if stem in named
    }
    return Table(table.title, {**table.columns, **names})


def chart_as_csv(chart: Chart, *, trial: bool = False) -> bytes:
    """One row for each point, since series need not share their x values; then the marks."""
    rows: list[list[Any]] = []
    for series in chart.series:
        lows = [None] * len(series.x) if series.low is None else series.low
        rows += [[series.name, *point] for point in zip(series.x, series.y, lows, strict=True)]
    for mark in chart.marks:
        for value in (mark.start, mark.end):
            if value is not None:
                rows.append(
                    [mark.label, *((value, None) if mark.axis == "x" else (None, value)), None]
                )
    header = [_("Data series"), chart.x.title, chart.y.title, _("Lower edge of the band")]
    width = 4 if any(series.low is not None for series in chart.series) else 3
    return csv_bytes(header[:width], (row[:width] for row in rows), trial=trial)


def table_as_parquet(record: RunRecord, key: str) -> bytes:
    fields, arrays = [], []
    with speaking(ENGLISH):
        for name, column in record.result.tables[key].columns.items():
            array = arrow_array(column)
            if array is None:
                cells = map(column.cell, range(len(column.values)))
                array = pa.array(
                    [None if cell is None else str(cell) for cell in cells], pa.string()
                )
            about = {"unit": column.unit.value, "label": str(column.label)}
            fields.append(pa.field(name, array.type, metadata=about))
            arrays.append(array)
    about = {
        "calmweb.table": key,
        "calmweb.status": record.facts.status.value,
        "calmweb.manifest": json.dumps(record.manifest.to_json(), sort_keys=True),
    }
    return parquet_bytes(pa.Table.from_arrays(arrays, schema=pa.schema(fields, about)))
