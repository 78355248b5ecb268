"""Files named by the SHA-256 of their content, through Django's storage API."""

from __future__ import annotations

import contextlib
import filecmp
import hashlib
import os
import tempfile
from pathlib import Path

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, default_storage

from simulations.errors import InputError, Problem
from simulations.text import _


class DamagedFile(InputError):
    """A stored file is missing, or is no longer what was stored."""


class StorageFailure(OSError):
    """The disk or the bucket refused, or did not answer."""


def failure(error: OSError) -> Problem:
    return Problem(_("The file storage failed: {reason}", reason=str(error)))


def name_of(sha256: str, folder: str = "") -> str:
    return f"{folder or sha256[:2]}/{sha256}"


def listed(folder: str) -> tuple[list[str], list[str]]:
    """The folders and the files in a folder, which need not exist."""
    try:
        return default_storage.listdir(folder)
    except (FileNotFoundError, NotADirectoryError):
        return [], []


def remove_folder(folder: str) -> None:
    for name in listed(folder)[1]:
        default_storage.delete(f"{folder}/{name}")
    default_storage.delete(folder)


def put(content: bytes, folder: str = "") -> str:
    """Store the content and return its hash. Storing it again repairs a damaged copy."""
    sha256 = hashlib.sha256(content).hexdigest()
    default_storage.save(name_of(sha256, folder), ContentFile(content))
    return sha256


def get(sha256: str, filename: str = "", folder: str = "") -> bytes:
    try:
        with default_storage.open(name_of(sha256, folder)) as stored:
            content: bytes = stored.read()
    except FileNotFoundError:
        message = _("The stored file {hash} is missing. Restore it from a backup.", hash=sha256)
        raise DamagedFile(Problem(message, file=filename)) from None
    if hashlib.sha256(content).hexdigest() != sha256:
        message = _(
            "The stored file no longer matches its hash {hash}. Restore it from a backup.",
            hash=sha256,
        )
        raise DamagedFile(Problem(message, file=filename))
    return content


class AtomicFileSystemStorage(FileSystemStorage):
    """A file appears whole or not at all, so a crash cannot leave half of one under its hash."""

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        return name

    def _open(self, name: str, mode: str = "rb") -> File[bytes]:
        try:
            return File(Path(self.path(name)).open(mode))
        except FileNotFoundError:
            raise
        except OSError as error:
            raise StorageFailure(error.strerror or str(error)) from error

    def _save(self, name: str, content: File[bytes]) -> str:
        try:
            _write_whole(Path(self.path(name)), content)
        except OSError as error:
            raise StorageFailure(error.strerror or str(error)) from error
        return name


def _write_whole(path: Path, content: File[bytes]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".")
    try:
        with os.fdopen(descriptor, "wb") as stream:
            stream.writelines(content.chunks())
            stream.flush()
            os.fsync(descriptor)
        try:
            Path(draft).replace(path)
        except PermissionError:
            # Windows cannot replace a file that someone is reading. The same content will do.
            if not (path.exists() and filecmp.cmp(draft, path, shallow=False)):
                raise
    finally:
        Path(draft).unlink(missing_ok=True)
    if os.name == "posix":
        # The database will refer to this file, so its folder entry must survive a power cut too.
        for folder in (path.parent, path.parent.parent):
            descriptor = os.open(folder, os.O_RDONLY)
            # Some network file systems cannot do this, and have no need to.
            with contextlib.suppress(OSError):
                os.fsync(descriptor)
            os.close(descriptor)
