"""Read a file as a run would, and keep what was understood so that pages need not read it again."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from simulations.cases.validation import validate
from simulations.context import Context
from simulations.files.dated import DatedFile
from simulations.files.source import FileInput, Preview
from simulations.results import Result
from simulations.text import Text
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


def read_preview(file: FileInput, context: Context) -> dict[str, Any]:
    preview = file.preview(context)
    tables = {"table": preview.table.take(slice(MOST_ROWS_KEPT))}
    if preview.summary is not None:
        tables["summary"] = preview.summary
    stored = store_result(Result(tables=tables, notes=context.notes))
    for blob in stored.blobs.values():
        storage.put(blob)
    return {
        "result": stored.metadata,
        "rows": len(preview.table),
        "as_of": preview.as_of and preview.as_of.isoformat(),
        "chart": {"x": preview.x, "y": list(preview.y), "style": preview.style, "by": preview.by},
    }


def load_preview(stored: Mapping[str, Any]) -> Understood:
    result = load_result(stored["result"], storage.get)
    preview = Preview(result.tables["table"], **stored["chart"], as_of=date_of(stored))
    preview = replace(preview, summary=result.tables.get("summary"))
    return Understood(preview, list(result.notes), stored["rows"])


def date_of(stored: Mapping[str, Any]) -> dt.date | None:
    return dt.date.fromisoformat(stored["as_of"]) if stored["as_of"] else None


def date_of_data(file: FileInput, stored: Mapping[str, Any]) -> dt.date | None:
    """The date that was given for the file, or else the one that it states."""
    return (file.date if isinstance(file, DatedFile) else None) or date_of(stored)
