"""The evidence bundle: a zip from which a run is recalculated and compared, with no database."""

from __future__ import annotations

import hashlib
import io
import json
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from simulations.cases.fields import replace_files
from simulations.cases.run import case_values, folder_reader
from simulations.errors import InputError, refuse
from simulations.results import Result
from simulations.text import Text, _
from valuation.exports.comparison import Agreement, compare_with_stored
from valuation.exports.manifest import InputFile, Manifest
from valuation.exports.names import safe_name
from valuation.exports.record import RunFacts, RunRecord
from valuation.exports.reproducing import Reproduced, reproduce
from valuation.exports.stored import load_result, store_result

CASE = "case.toml"
MANIFEST = "manifest.json"
APPROVALS = "approvals.json"
RESULT = "results/result.json"
SUMS = "SHA256SUMS"
MOST_UNPACKED_BYTES = 2 * 1024**3
_MOST_DIFFERENCES_SHOWN = 20
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
_UNREADABLE = _("This zip file is damaged, or protected by a password.")
# From a path in a bundle to that file's bytes.
Reader = Callable[[str], bytes]


def bundle_bytes(record: RunRecord) -> bytes:
    return zip_with_sums(_members(record))


def zip_with_sums(members: Iterable[tuple[str, bytes]]) -> bytes:
    """The same members give the same bytes: nothing in the zip depends on the clock."""
    sink, sums = io.BytesIO(), []
    with zipfile.ZipFile(sink, "w") as archive:

        def add(name: str, content: bytes) -> None:
            member = zipfile.ZipInfo(name)
            member.create_system, member.external_attr = 3, 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)

        for name, content in members:
            add(name, content)
            sums.append(f"{hashlib.sha256(content).hexdigest()}  {name}\n")
        add(SUMS, "".join(sums).encode())
    return sink.getvalue()


def _members(record: RunRecord) -> Iterator[tuple[str, bytes]]:
    paths = {file.key: _input_path(file) for file in record.manifest.inputs}
    # Settings that named one file still do, since that decides which of them a doubt is about.
    first = {file.file: paths[file.key] for file in reversed(record.manifest.inputs)}
    case = replace_files(
        type(record.case),
        case_values(record.case),
        lambda key, _type, value: {**value, "file": first[value["file"]]},
    )
    mark = "# TRIAL: these assumptions were not approved.\n" if record.trial else ""
    inputs = tuple(
        file.model_copy(update={"file": paths[file.key], "filename": file.shown_name})
        for file in record.manifest.inputs
    )
    yield "README.txt", _readme(record).encode()
    yield CASE, (mark + tomli_w.dumps(case)).encode()
    yield MANIFEST, json_bytes(record.manifest.model_copy(update={"inputs": inputs}).to_json())
    yield APPROVALS, json_bytes(record.facts.to_json())
    for file in record.manifest.inputs:
        content = record.read_file(file.file)
        if hashlib.sha256(content).hexdigest() != file.sha256:
            raise refuse(_("This file no longer matches its hash."), file=file.shown_name)
        yield paths[file.key], content
    yield from result_members(record.result)


def result_members(result: Result) -> Iterator[tuple[str, bytes]]:
    stored = store_result(result)
    yield RESULT, json_bytes(stored.metadata)
    for path, blob in _blob_paths(stored.metadata).items():
        yield path, stored.blobs[blob]


def _input_path(file: InputFile) -> str:
    # A folder for each setting, since two inputs may have the same name.
    name = re.split(r"[/\\]", file.shown_name)[-1]
    return f"inputs/{file.key}/{safe_name(name)}"


def _blob_paths(metadata: Mapping[str, Any]) -> dict[str, str]:
    paths = {f"results/{safe_name(t['key'])}.parquet": t["blob"] for t in metadata["tables"]}
    for output in metadata["outputs"]:
        paths[f"results/{safe_name(output['key'])}/{safe_name(output['filename'])}"] = output[
            "blob"
        ]
    return paths


def json_bytes(value: Any) -> bytes:
    text = json.dumps(value, indent=2, sort_keys=True, ensure_ascii=False, allow_nan=False)
    return f"{text}\n".encode()


def _readme(record: RunRecord) -> str:
    lines = [
        record.title,
        record.facts.status.label,
        "",
        _(
            "To recalculate this run and compare the results, install calmweb {version} and give "
            "“calmweb run” this zip file, or its case.toml once unpacked. No database is needed.",
            version=record.manifest.engine,
        ),
        "",
        _("Digest {digest}", digest=record.manifest.digest),
    ]
    return "".join(f"{line}\n" for line in lines)


@dataclass(frozen=True)
class Bundle:
    read_file: Callable[[str], bytes]
    manifest: Manifest
    facts: RunFacts
    result: Result

    def reproduce(self, headline: str, calculate: Callable[[], Result]) -> Reproduced:
        return reproduce(
            self.result, release=self.manifest.release, headline=headline, calculate=calculate
        )

    def alterations(self) -> list[Text]:
        lines: list[Text] = [
            _("{file} does not match its hash in the bundle’s manifest.", file=file.file)
            for file in self.manifest.inputs
            if not self._intact(file)
        ]
        if self.result.digest() != self.manifest.digest:
            lines.append(_("The bundle’s result does not match the digest in its manifest."))
        return lines

    def findings(self, recalculated: Result) -> list[Text]:
        """Inputs that were altered, then whether the results agree and, if not, where."""
        lines = self.alterations()
        comparison = compare_with_stored(self.result, recalculated)
        verdicts = {
            Agreement.IDENTICAL: _("The result is identical to the bundle’s."),
            Agreement.WITHIN_TOLERANCE: _("The result matches the bundle’s within 1e-9 relative."),
            Agreement.DIFFERENT: _("The result DIFFERS from the bundle’s."),
        }
        lines.append(verdicts[comparison.agreement])
        lines += [f"  {item}" for item in comparison.differences[:_MOST_DIFFERENCES_SHOWN]]
        if (more := len(comparison.differences) - _MOST_DIFFERENCES_SHOWN) > 0:
            lines.append(_("Further differences: {count:count}.", count=more))
        return lines

    def _intact(self, file: InputFile) -> bool:
        try:
            return hashlib.sha256(self.read_file(file.file)).hexdigest() == file.sha256
        except InputError:
            return False


def open_bundle(path: Path) -> Bundle | None:
    """The bundle that `path` is, or whose unpacked case.toml it is. None for any other case."""
    if path.suffix.lower() == ".zip" or zipfile.is_zipfile(path):
        return zipped_bundle(Archive(folder_reader(Path())(str(path)), path.name))
    if path.name == CASE and all((path.parent / name).is_file() for name in (MANIFEST, RESULT)):
        return _read_bundle(folder_reader(path.parent))
    return None


def zipped_bundle(archive: Archive) -> Bundle:
    if not (read := archive.reader_beside(CASE)):
        raise refuse(_("This is not an evidence bundle: it has no case.toml."), file=archive.name)
    return _read_bundle(read)


def _read_bundle(read: Reader) -> Bundle:
    with refusing_damage(MANIFEST):
        manifest = Manifest.from_json(json.loads(read(MANIFEST)))
    with refusing_damage(APPROVALS):
        facts = RunFacts.model_validate_json(read(APPROVALS))
    return Bundle(read, manifest, facts, read_result(read))


def read_result(read: Reader) -> Result:
    """From the files of `result_members`."""
    with refusing_damage(RESULT):
        metadata = json.loads(read(RESULT))
        paths = {blob: path for path, blob in _blob_paths(metadata).items()}
        result = load_result(metadata, lambda blob: read(paths[blob]))
        # Tables load lazily. Read them all now, to find any damage before a long calculation.
        result.digest()
    return result


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise refuse(_("This part of the evidence bundle is damaged."), file=name) from None


class Archive:
    """Members are read into memory, and nothing is ever unpacked onto the disk."""

    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _ZIP_ERRORS:
            raise refuse(_UNREADABLE, file=name) from None
        if sum(member.file_size for member in self._zip.infolist()) > MOST_UNPACKED_BYTES:
            message = _(
                "This zip file unpacks to more than {limit:count} bytes.", limit=MOST_UNPACKED_BYTES
            )
            raise refuse(message, file=name)

    def reader_beside(self, member: str) -> Reader | None:
        """A bundle that was unpacked and zipped again has its files inside one folder."""
        found = [name for name in self._zip.namelist() if name.rpartition("/")[2] == member]
        if not found:
            return None
        folder = min(found, key=len).removesuffix(member)

        def read(name: str) -> bytes:
            try:
                return self._zip.read(folder + name)
            except KeyError:
                raise refuse(_("The evidence bundle has no such file."), file=name) from None
            except _ZIP_ERRORS:
                raise refuse(_UNREADABLE, file=self.name) from None

        return read
