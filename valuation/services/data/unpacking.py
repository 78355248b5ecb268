"""The files in a drop, with each zip opened as Windows and macOS make them."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from django.conf import settings
from django.core.files import File
from django.core.files.base import ContentFile

from simulations.errors import InputError, Problem, refuse
from simulations.files import limits
from simulations.files.names import nfc
from simulations.text import _

_LONGEST_PATH = 400
# What an operating system or an open spreadsheet leaves beside the user's files.
_LITTER = re.compile(r"(?i)(?:^|/)(?:__MACOSX/|\.[^./]|~\$|(?:thumbs\.db|desktop\.ini)$)")
# Workbooks are zips too.
_OFFICE_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_DAMAGE = (BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OSError)


@dataclass(frozen=True)
class Unpacked:
    path: str
    # None if it has problems.
    content: File[Any] | None
    problems: tuple[Problem, ...] = ()


def unpack(file: File[Any]) -> Iterator[Unpacked]:
    """The file itself, or those in it, one at a time so that only one is in memory."""
    name = _cleaned(file.name or "")
    try:
        limits.check_bytes(file.size, None)
        archive = _as_zip(file, name)
        members = _members(archive, file.size) if archive else []
    except InputError as error:
        yield Unpacked(name, None, error.problems)
        return
    if archive is None:
        file.seek(0)
        yield from () if _LITTER.search(name) else [Unpacked(name, file)]
        return
    for member in members:
        path = _cleaned(f"{name}/{_name_of(member)}")
        try:
            yield Unpacked(path, ContentFile(_read(archive, member)))
        except InputError as error:
            yield Unpacked(path, None, error.problems)


def _as_zip(file: File[Any], name: str) -> ZipFile | None:
    file.seek(0)
    if file.read(2) == b"PK":
        with suppress(*_DAMAGE):
            archive = ZipFile(file)
            return None if _OFFICE_PARTS.intersection(archive.namelist()) else archive
    if name.lower().endswith(".zip"):
        raise refuse(_("The zip is damaged or incomplete. Make it again."))
    return None


def _members(archive: ZipFile, size: int) -> list[ZipInfo]:
    """The sizes that it declares can be trusted, since no member is read past its own."""
    members = [
        member
        for member in archive.infolist()
        if not (name := _name_of(member)).endswith("/") and not _LITTER.search(name)
    ]
    if not members:
        raise refuse(_("The zip holds no files."))
    if len(members) > (most := settings.DATA_UPLOAD_MAX_NUMBER_FILES):
        raise refuse(_("The zip holds more than the limit of {limit:count} files.", limit=most))
    most = min(limits.FREE_BYTES + limits.UNPACKED_A_BYTE * size, limits.MAX_UNPACKED_BYTES)
    if sum(member.file_size for member in members) > most:
        message = _(
            "The zip unpacks to more than {mb:count} MB, the limit for one of its size. Drop its "
            "files themselves.",
            mb=most // limits.MEGABYTE,
        )
        raise refuse(message)
    return members


def _read(archive: ZipFile, member: ZipInfo) -> bytes:
    limits.check_bytes(member.file_size, None)
    if member.flag_bits & _ENCRYPTED:
        raise refuse(_("It is protected by a password. Unzip it, and drop the file itself."))
    # The other methods could expand without limit before their size is checked.
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise refuse(_("It is compressed in an unusual way. Unzip it, and drop the file itself."))
    if member.filename.lower().endswith(".zip"):
        raise refuse(_("A zip inside a zip is not opened. Drop it on its own."))
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)
    except _DAMAGE:
        raise refuse(_("The zip is damaged or incomplete. Make it again.")) from None


def _name_of(member: ZipInfo) -> str:
    """macOS writes UTF-8 without saying so, and Windows writes its MS-DOS code page."""
    name = member.filename
    if not member.flag_bits & _UTF8_NAME:
        with suppress(UnicodeEncodeError):
            written = name.encode("cp437")
            try:
                name = written.decode()
            except UnicodeDecodeError:
                name = written.decode("cp850")
    return name.replace("\\", "/")


def _cleaned(path: str) -> str:
    """It is only ever shown and compared. Nothing is stored under it."""
    return "".join(filter(str.isprintable, nfc(" ".join(path.split()))))[-_LONGEST_PATH:]
