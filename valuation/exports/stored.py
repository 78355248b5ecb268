"""A result as JSON metadata and blobs, from which it is restored without loss.

The metadata keeps order in lists, since PostgreSQL reorders the keys of a JSON object.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pydantic_core import to_jsonable_python

from simulations.doubts import Doubt
from simulations.errors import refuse
from simulations.results import Check, Column, Figure, Output, Proposal, Result, Table, Where
from simulations.text import Text, _, text_from_json, text_to_json
from simulations.units import Unit
from valuation.exports.rewording import reworded

FORMAT = 1
_BATCH = 8_192
T = TypeVar("T")
# From a blob's SHA-256, in hexadecimal, to its bytes.
BlobReader = Callable[[str], bytes]


@dataclass(frozen=True)
class StoredResult:
    metadata: dict[str, Any]
    # By SHA-256.
    blobs: dict[str, bytes]


@dataclass(frozen=True)
class TableEntry:
    """What a list of tables shows, known without reading a blob."""

    key: str
    title: Text
    rows: int


def store_result(result: Result) -> StoredResult:
    blobs: dict[str, bytes] = {}

    def keep(content: bytes) -> str:
        name = hashlib.sha256(content).hexdigest()
        blobs[name] = content
        return name

    metadata = {
        "format": FORMAT,
        "digest": result.digest(),
        "figures": [
            {
                "key": key,
                "label": text_to_json(f.label),
                "value": float(f.value),
                "unit": f.unit.value,
            }
            for key, f in result.figures.items()
        ],
        "checks": [
            {
                "id": check.id,
                "title": text_to_json(check.title),
                "passed": bool(check.passed),
                "message": text_to_json(check.message),
                "cites": check.cites,
                **({"doubt": check.doubt.to_json()} if check.doubt else {}),
            }
            for check in result.checks
        ],
        "tables": [_store_table(key, table, keep) for key, table in result.tables.items()],
        "notes": text_to_json(list(result.notes)),
        "editions": list(result.editions),
        "generator": result.generator,
        "outputs": [
            {
                "key": key,
                "label": text_to_json(output.label),
                "input_kind": output.input_kind,
                "filename": output.filename,
                "options": to_jsonable_python(output.options),
                "blob": keep(output.content),
            }
            for key, output in result.outputs.items()
        ],
        "proposals": [
            {"label": text_to_json(p.label), "kind": p.kind, "values": to_jsonable_python(p.values)}
            for p in result.proposals
        ],
    }
    return StoredResult(metadata, blobs)


def load_result(metadata: Mapping[str, Any], read_blob: BlobReader) -> Result:
    """A table's or an output's blob is read, and checked against its hash, on first use."""
    if metadata.get("format") != FORMAT:
        message = _(
            "This result is stored in format {found}, and this version reads format {known}.",
            found=metadata.get("format"),
            known=FORMAT,
        )
        raise refuse(message)

    def read(entry: Mapping[str, Any]) -> bytes:
        content = read_blob(entry["blob"])
        if hashlib.sha256(content).hexdigest() != entry["blob"]:
            message = _("The stored result “{key}” no longer matches its hash.", key=entry["key"])
            raise refuse(message)
        return content

    def output(entry: Mapping[str, Any]) -> Output:
        label = text_from_json(entry["label"])
        return Output(label, entry["input_kind"], entry["filename"], read(entry), entry["options"])

    return Result(
        figures={
            f["key"]: Figure(
                reworded(text_from_json(f["label"]), f["key"]), float(f["value"]), Unit(f["unit"])
            )
            for f in metadata["figures"]
        },
        checks=tuple(
            Check(
                c["id"],
                text_from_json(c["title"]),
                c["passed"],
                text_from_json(c["message"]),
                c["cites"],
                Doubt.from_json(c["doubt"]) if "doubt" in c else None,
            )
            for c in metadata["checks"]
        ),
        tables=_LazyTables(metadata["tables"], read),
        notes=tuple(map(reworded, text_from_json(metadata["notes"]))),
        editions=tuple(metadata["editions"]),
        generator=metadata["generator"],
        outputs=_Lazy(metadata["outputs"], output),
        proposals=tuple(
            Proposal(text_from_json(p["label"]), p["kind"], p["values"])
            for p in metadata["proposals"]
        ),
    )


def table_entries(metadata: Mapping[str, Any]) -> list[TableEntry]:
    return [TableEntry(t["key"], text_from_json(t["title"]), t["rows"]) for t in metadata["tables"]]


class _Lazy(Mapping[str, T]):
    def __init__(self, entries: list[Any], load: Callable[[Mapping[str, Any]], T]) -> None:
        self._entries = {entry["key"]: entry for entry in entries}
        self._load = load
        self._loaded: dict[str, T] = {}

    def __getitem__(self, key: str) -> T:
        if key not in self._loaded:
            self._loaded[key] = self._load(self._entries[key])
        return self._loaded[key]

    def __contains__(self, key: object) -> bool:
        return key in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


class _LazyTables(_Lazy[Table]):
    def __init__(self, entries: list[Any], read: Callable[[Mapping[str, Any]], bytes]) -> None:
        super().__init__(entries, lambda entry: _load_table(entry, read(entry)))
        self._read = read

    def select(self, table: str, columns: Sequence[str], where: Where | None) -> Table:
        entry = self._entries[table]
        part = _load_table(entry, self._read(entry), columns, where)
        # Otherwise Arrow holds on to several times what it used.
        pa.default_memory_pool().release_unused()
        return part


def _store_table(key: str, table: Table, keep: Callable[[bytes], str]) -> dict[str, Any]:
    arrays, columns = {}, []
    for name, column in table.columns.items():
        array = arrow_array(column)
        encoded = array is None
        if encoded:
            array = pa.array(
                [json.dumps(text_to_json(value)) for value in column.values], pa.string()
            )
        arrays[name] = array
        columns.append(
            {
                "key": name,
                "label": text_to_json(column.label),
                "unit": column.unit.value,
                "labels": text_to_json(list(column.labels.items())),
                "json": encoded,
            }
        )
    return {
        "key": key,
        "title": text_to_json(table.title),
        "rows": len(table),
        "columns": columns,
        "blob": keep(parquet_bytes(pa.table(arrays))),
    }


def _load_table(
    entry: Mapping[str, Any],
    content: bytes,
    keys: Sequence[str] = (),
    where: Where | None = None,
) -> Table:
    file = pq.ParquetFile(pa.BufferReader(content), pre_buffer=False)
    wanted = [column for column in entry["columns"] if not keys or column["key"] in keys]
    if where:
        key, sought = where[0], pa.array(where[1], file.schema_arrow.field(where[0]).type)
        batches = file.iter_batches(_BATCH, use_threads=False)
        found = [batch.filter(pc.is_in(batch[key], sought)) for batch in batches]
        stored = pa.Table.from_batches(found, file.schema_arrow)
    else:
        stored = file.read([c["key"] for c in wanted] if keys else None, use_threads=False)
    columns = {}
    for column in wanted:
        values = stored[column["key"]].to_numpy()
        if column["json"]:
            values = [text_from_json(json.loads(value)) for value in values]
        columns[column["key"]] = Column(
            text_from_json(column["label"]),
            Unit(column["unit"]),
            values,
            dict(text_from_json(column["labels"])),
        )
    return Table(text_from_json(entry["title"]), columns)


def arrow_array(column: Column) -> pa.Array | None:
    """Blanks become nulls. None for text that is not all plain strings, such as messages."""
    kind = {Unit.TEXT: pa.string(), Unit.VERDICT: pa.bool_()}.get(column.unit)
    try:
        return pa.array(column.values, kind, from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        return None


def parquet_bytes(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd")
    return bytes(sink.getvalue())
