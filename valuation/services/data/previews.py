"""Read a file as a run would, and keep what was understood so that pages need not read it again."""

from __future__ import annotations

import datetime as dt
import hashlib
import json
import math
import typing
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simulations.cases.fields import SchemaField, fields_of
from simulations.cases.validation import validate
from simulations.context import Context
from simulations.doubts import Doubt
from simulations.files import survey
from simulations.files.dated import DatedFile
from simulations.files.sheet import Sheet
from simulations.files.source import FileInput, Preview
from simulations.results import Figure, Result, Table
from simulations.text import Text
from simulations.units import AMOUNTS
from valuation import storage
from valuation.exports.stored import load_result, store_result

MOST_ROWS_KEPT = 20_000


@dataclass(frozen=True)
class Understood:
    preview: Preview
    notes: list[Text]
    # In the whole file. The preview's table may hold only the first of them.
    rows: int


def file_input(schema: type[FileInput], filename: str, options: Mapping[str, Any]) -> FileInput:
    return validate(schema, {**options, "file": filename})


def options_of(file: FileInput) -> dict[str, Any]:
    return file.model_dump(mode="json", exclude={"file"}, exclude_none=True)


def without(options: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in names}


def mapping_options(schema: type[FileInput]) -> dict[str, SchemaField]:
    """The options that map one thing to another, such as `columns`."""
    fields = fields_of(schema).items()
    return {name: field for name, field in fields if typing.get_origin(field.type) is dict}


def header_lists(schema: type[FileInput], offers: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """The options that are lists of the file's own headers, going by what its reader offers."""
    headers = {header for key in offers if key.startswith("columns.") for header in offers[key]}
    lists = (name for name, field in fields_of(schema).items() if field.many)
    return [name for name in lists if offers.get(name) and offers[name].keys() <= headers]


def spare_headers(schema: type[FileInput], offers: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Those that such a list may hold."""
    return list(dict.fromkeys(h for name in header_lists(schema, offers) for h in offers[name]))


def read_preview(file: FileInput, context: Context) -> dict[str, Any]:
    context.opened = []
    preview = file.preview(context)
    tables = {"table": preview.table.take(slice(MOST_ROWS_KEPT))}
    if preview.summary is not None:
        tables["summary"] = preview.summary
    sums = column_sums(preview.table)
    totals = sums if preview.totals is None else preview.totals
    totals = {key: total for key, total in totals.items() if math.isfinite(total.value)}
    stored = store_result(Result(figures=totals, tables=tables, notes=context.notes))
    for blob in stored.blobs.values():
        storage.put(blob)
    stated = file.stated_date(context) or preview.as_of
    as_of = stated if isinstance(file, DatedFile) else preview.as_of
    return {
        "result": stored.metadata,
        "rows": len(preview.table),
        "as_of": as_of and as_of.isoformat(),
        # A date in the title of a market file is only suggested, since its reader does not use it.
        "stated": stated and stated.isoformat(),
        "chart": {"x": preview.x, "y": list(preview.y), "style": preview.style, "by": preview.by},
        "doubts": [doubt.to_json() for doubt in context.doubts],
        "spare": spare_headers(type(file), context.offers),
        **(_cells_read(context.opened[-1]) if context.opened else {}),
        # Only these can be compared with the sums of a preview that was stored without totals.
        "summed": [
            key
            for key in totals
            if key in sums and math.isclose(totals[key].value, sums[key].value)
        ],
    }


def _cells_read(sheet: Sheet) -> dict[str, Any]:
    split = sheet.split and {"header": sheet.split.header, "rows": sheet.split.counts}
    return {
        "split": split,
        "cells": survey.digest_of_cells(sheet),
        "stated_currencies": survey.currencies_stated(sheet),
    }


def column_sums(table: Table) -> dict[str, Figure]:
    return {
        key: Figure(column.label, float(np.nansum(column.values)))
        for key, column in table.columns.items()
        if column.unit in AMOUNTS
    }


def load_preview(stored: Mapping[str, Any]) -> Understood:
    result = load_result(stored["result"], storage.get)
    preview = Preview(result.tables["table"], **stored["chart"], as_of=date_of(stored))
    preview = replace(preview, summary=result.tables.get("summary"))
    return Understood(preview, list(result.notes), stored["rows"])


def was_questioned(stored: Mapping[str, Any]) -> bool:
    """False for a preview from release 1.0.0, which kept neither doubts nor totals."""
    return "doubts" in stored


def doubts_in(stored: Mapping[str, Any]) -> list[Doubt]:
    return [Doubt.from_json(doubt) for doubt in stored.get("doubts", ())]


def totals_in(stored: Mapping[str, Any]) -> Mapping[str, Figure]:
    result = load_result(stored["result"], storage.get)
    if was_questioned(stored) or stored["rows"] > stored["result"]["tables"][0]["rows"]:
        return result.figures
    try:
        return column_sums(result.tables["table"])
    except storage.DamagedFile:
        # An old input's damage must not stop this period's file from being saved.
        return {}


def table_hash(stored: Mapping[str, Any]) -> str:
    blob: str = stored["result"]["tables"][0]["blob"]
    return blob


def fingerprint(stored: Mapping[str, Any]) -> str:
    """The same for two readings that show the same rows and totals."""
    return short_hash([table_hash(stored), stored["result"]["digest"], stored["rows"]])


def short_hash(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def date_of(stored: Mapping[str, Any]) -> dt.date | None:
    return dt.date.fromisoformat(stored["as_of"]) if stored["as_of"] else None


def date_of_data(file: FileInput, stored: Mapping[str, Any]) -> dt.date | None:
    """The date that was given, or the file's own. In a file of many dates, it chooses a row."""
    given, stated = getattr(file, "date", None), date_of(stored)
    return given or stated if isinstance(file, DatedFile) else stated or given


def takes_date(schema: type[FileInput]) -> bool:
    return "date" in fields_of(schema)


def needs_date(schema: type[FileInput], stored: Mapping[str, Any]) -> bool:
    """Market data need none if the file has its own."""
    return issubclass(schema, DatedFile) or (takes_date(schema) and not stored["as_of"])
