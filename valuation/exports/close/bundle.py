"""The close's evidence bundle: its record, and the ordinary bundle of each of its runs."""

from __future__ import annotations

import hashlib
import json
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from simulations.cases.run import folder_reader
from simulations.errors import InputError, Problem, refuse
from simulations.results import Result
from simulations.text import _
from valuation.exports import bundle as of_run
from valuation.exports.bundle import SUMS, Archive, Bundle, Reader, refusing_damage
from valuation.exports.close import listings
from valuation.exports.close.record import Analysis, CloseRecord
from valuation.exports.record import RunRecord

RECORD = "close.json"
_README = "README.txt"
Pair = tuple[int, int]


def run_path(number: int) -> str:
    return f"runs/run-{number}.zip"


def _details_folder(analysis: Analysis) -> str:
    return "movements/run-{}-to-run-{}/".format(*analysis.pair)


def bundle_bytes(
    record: CloseRecord, run_record: Callable[[int], RunRecord], details: Callable[[Pair], Result]
) -> bytes:
    """Runs are asked for one at a time, by number, so that only one's files are in memory."""

    def members() -> Iterator[tuple[str, bytes]]:
        yield _README, _readme(record).encode()
        yield RECORD, of_run.json_bytes({"digest": record.digest(), "close": record.to_json()})
        for run in record.runs:
            yield run_path(run.number), of_run.bundle_bytes(run_record(run.number))
        for analysis in record.analyses:
            for name, content in of_run.result_members(details(analysis.pair)):
                yield _details_folder(analysis) + name, content

    return of_run.zip_with_sums(members())


def _readme(record: CloseRecord) -> str:
    lines = [
        f"{record.company} · {listings.subtitle(record)}",
        record.standing.label,
        listings.conclusion(record),
        "",
        _(
            "To recalculate this close and compare the results, install calmweb {version} and give "
            "“calmweb run” this zip file, or its close.json once unpacked. No database is needed. "
            "Each zip file in the folder “runs” can also be given by itself.",
            version=record.engine,
        ),
        "",
        _("Digest {digest}", digest=record.digest()),
    ]
    return "".join(f"{line}\n" for line in lines)


@dataclass(frozen=True)
class CloseBundle:
    """Every file that `read_file` gives matches its hash."""

    record: CloseRecord
    read_file: Reader

    def run(self, number: int) -> Bundle:
        path = run_path(number)
        return of_run.zipped_bundle(Archive(self.read_file(path), path))

    def details(self, analysis: Analysis) -> Result:
        return of_run.read_result(lambda name: self.read_file(_details_folder(analysis) + name))


def open_close_bundle(path: Path) -> CloseBundle | None:
    """The bundle that `path` is, or whose unpacked close.json it is. None for anything else."""
    read = None
    if path.name == RECORD:
        read = folder_reader(path.parent)
    elif zipfile.is_zipfile(path):
        archive = Archive(folder_reader(Path())(str(path)), path.name)
        # A run's input may have any name.
        read = None if archive.reader_beside(of_run.CASE) else archive.reader_beside(RECORD)
    if read is None:
        return None
    read = _checked(read)
    with refusing_damage(RECORD):
        stored = json.loads(read(RECORD))
        record = CloseRecord.model_validate(stored["close"])
        if record.digest() != stored["digest"]:
            raise refuse(_("The close no longer matches its digest."), file=RECORD)
    return CloseBundle(record, read)


def _checked(read: Reader) -> Reader:
    """All the files are checked at once, to find any damage before a long calculation."""
    with refusing_damage(SUMS):
        lines = [line.split("  ", 1) for line in read(SUMS).decode().splitlines()]
        sums = {name: sha256 for sha256, name in lines}
        if any(name.startswith(("/", "\\")) or ".." in name or ":" in name for name in sums):
            raise ValueError("A path leads out of the bundle.")

    def checked(name: str) -> bytes:
        if name not in sums:
            raise refuse(_("The evidence bundle has no such file."), file=name)
        if hashlib.sha256(content := read(name)).hexdigest() != sums[name]:
            raise refuse(_("This file no longer matches its hash."), file=name)
        return content

    problems: list[Problem] = []
    for name in dict.fromkeys([_README, *sums]):
        try:
            checked(name)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return checked
