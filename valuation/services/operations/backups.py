"""One zip file that holds the database and every stored file, for any database and storage."""

from __future__ import annotations

import hashlib
import json
import os
import re
import tempfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import DataError, IntegrityError
from django.utils import timezone

import simulations
from valuation import storage
from valuation.models import Action, AuditEvent, DroppedFile, Input, Job, Run, Upload, User
from valuation.services import audit
from valuation.services.operations import snapshots
from valuation.services.runs import results

FORMAT = 1
_CONTENTS = "backup.json"
_STORED_FILE = re.compile(
    r"files/([0-9a-f]{2}/(?P<sha256>[0-9a-f]{64})|(?:uploads|drops/[0-9]+)/[0-9a-f]{32})"
)


class Unusable(Exception):
    """Why a backup cannot be restored. Nothing was changed in the database."""


@dataclass(frozen=True)
class Summary:
    runs: int
    files: int
    # The last event of the audit chain.
    head: str
    # What was wrong in the data already.
    faults: list[str]


def back_up(path: Path) -> Summary:
    """Safe while people work: a file is stored before any row names it, and is never changed."""
    audit.record(None, Action.EXPORTED, after={"backup": path.name})
    # Readable by its owner alone, and under its name only once it is whole.
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(descriptor, "wb") as stream:
            with ZipFile(stream, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                summary = _write(archive)
            stream.flush()
            os.fsync(descriptor)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    return summary


def _write(archive: ZipFile) -> Summary:
    with snapshots.one_moment():
        for name, table in snapshots.tables().items():
            with archive.open(f"tables/{name}.jsonl", "w", force_zip64=True) as entry:
                entry.writelines(snapshots.dump(table))
        head, schema = str(audit.head() or ""), snapshots.schema()
        runs = list(Run.objects.only("title", "result_sha256"))
        inputs = set(Input.objects.values_list("sha256", flat=True))
        uploads = set(Upload.objects.values_list("storage_name", flat=True))
        uploads.update(DroppedFile.objects.values_list("storage_name", flat=True))
        inputs.update(_preview_files())
    faults, names = [], []
    for sha256 in sorted(inputs.union(*map(_result_files, runs))):
        try:
            archive.writestr(f"files/{storage.name_of(sha256)}", storage.get(sha256))
        except storage.DamagedFile:
            faults.append(f"The stored file {sha256} is missing or damaged, and was left out.")
        else:
            names.append(storage.name_of(sha256))
    for name in sorted(uploads - {""}):
        try:
            with default_storage.open(name) as upload:
                archive.writestr(f"files/{name}", upload.read())
        except FileNotFoundError:  # its owner has saved or discarded it since
            continue
        names.append(name)
    contents = {
        "format": FORMAT,
        "release": simulations.__version__,
        "made_at": timezone.now().isoformat(),
        "head": head,
        "schema": schema,
        "files": names,
    }
    archive.writestr(_CONTENTS, json.dumps(contents, indent=1))
    return Summary(len(runs), len(names), head, faults)


def _preview_files() -> Iterator[str]:
    """The stored files that hold the previews of inputs."""
    for table in (Input, Upload):
        for preview in table.objects.values_list("preview", flat=True):
            yield from (entry["blob"] for entry in preview["result"]["tables"]) if preview else ()


def _result_files(run: Run) -> Iterator[str]:
    if run.result_sha256:
        yield run.result_sha256
        try:
            metadata = results.metadata_of(run)
        except storage.DamagedFile:  # reported when the file itself is copied
            return
        yield from (entry["blob"] for entry in metadata["tables"] + metadata["outputs"])


def restore(path: Path) -> Summary:
    """Into an empty database. The rows go in last, and all or none of them."""
    _require_empty()
    try:
        with ZipFile(path) as archive:
            contents = json.loads(archive.read(_CONTENTS))
            made_on = contents["schema"]["migrations"]
            known = made_on and made_on == snapshots.migrations()[: len(made_on)]
            if contents["format"] != FORMAT or not known:
                raise Unusable(
                    f"It was made by calmweb {contents['release']}, whose database differs. "
                    "Restore it with that release or a later one."
                )
            for name in contents["files"]:
                _restore_file(archive, name)
            with snapshots.as_of_migration(made_on[-1]) as registry:
                _restore_rows(archive, snapshots.tables(registry), contents["schema"])
            files, head = len(contents["files"]), contents["head"]
    except (BadZipFile, zlib.error, EOFError, KeyError, ValueError) as error:
        raise Unusable(f"It is damaged, or is not a calmweb backup: {error}") from None
    except (DataError, IntegrityError) as error:
        raise Unusable(f"The database refused one of its rows: {error}") from None
    verification = audit.verify_chain(actor=None, recorded_head=head)
    if verification.intact:
        # Events after the backup are lost, so the audit trail must show that it was restored.
        audit.record(None, Action.RESTORED, after={"backup": path.name, "head": head})
    return Summary(Run.objects.count(), files, head, list(map(str, verification.faults)))


def _require_empty() -> None:
    if User.objects.exists() or AuditEvent.objects.exists():
        raise Unusable(
            "This database is in use, and a restore never overwrites. "
            "Set CALMWEB_HOME to a new folder, or CALMWEB_DATABASE_URL to an empty database."
        )


def _restore_file(archive: ZipFile, name: str) -> None:
    match = _STORED_FILE.fullmatch(f"files/{name}")
    if not match:
        raise ValueError(f"{name!r} is not the name of a stored file.")
    content = archive.read(match[0])
    if match["sha256"] not in (None, hashlib.sha256(content).hexdigest()):
        raise ValueError(f"{name} does not match its hash.")
    default_storage.save(name, ContentFile(content))


def _restore_rows(
    archive: ZipFile, tables: dict[str, snapshots.Table], columns: dict[str, list[str]]
) -> None:
    with audit.exclusive(), snapshots.unguarded():
        _require_empty()
        for name, table in tables.items():
            with archive.open(f"tables/{name}.jsonl") as lines:
                snapshots.load(table, columns[name], lines)
        for table in tables.values():
            snapshots.continue_numbering(table)
        interrupted = Job.objects.filter(status=Job.Status.RUNNING)
        interrupted.update(status=Job.Status.QUEUED, token=None, lease_until=None)
