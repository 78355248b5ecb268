"""The checks that every kind of run gets for the files that it reads."""

from __future__ import annotations

import hashlib
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from simulations.cases.fields import fields_of, files_in
from simulations.cases.kind import Case
from simulations.context import Context
from simulations.doubts import Doubt
from simulations.files.dated import NOT_OF_READING, DatedFile
from simulations.files.grid import unaccented
from simulations.files.source import FileInput
from simulations.results import Check
from simulations.text import Text, _

PREFIX = "doubt."
_MOST_CHOICES = 12


def question_files(case: Case, context: Context) -> None:
    """Once the files are read, raise the doubts that they carry, and those of their dates."""
    for key, file in files_in(case).items():
        file.raise_carried(context)
        if isinstance(file, DatedFile) and (date := case.date_of_data(key)):
            file.question_date(context, date)
            if file.date is None:
                file.question_stated_date(context, date)
    _question_repeats(case, context)


def _question_repeats(case: Case, context: Context) -> None:
    """The same business under two keys, as in two segments, counts twice."""
    alike = defaultdict(list)
    for key, file in files_in(case).items():
        if isinstance(file, DatedFile):
            options = file.model_dump_json(exclude=NOT_OF_READING)
            alike[file.kind, case.date_key(key), options].append(file)
    for files in (files for files in alike.values() if len(files) > 1):
        hashes = [hashlib.sha256(context.read_file(file.file)).digest() for file in files]
        for file, own in zip(files, hashes, strict=True):
            if (count := hashes.count(own)) > 1:
                cause = _(
                    "The run has these data {count:count} times, and counts each.", count=count
                )
                file.doubt(context, "twice", cause)


def doubt_checks(case: Case, doubts: Sequence[Doubt]) -> Iterator[Check]:
    files, seen = files_in(case), set()
    for doubt in doubts:
        for key in _keys_of(doubt, files):
            # A bundle renames the files, so the id holds the setting's key.
            check_id = f"{PREFIX}{key}.{_slug(doubt.code)}"
            if check_id not in seen:
                seen.add(check_id)
                title = _("Doubt: {file}", file=files[key].title) if key in files else _("Doubt")
                if doubt.of_assumptions:
                    title = _("Tables suit the lives that they are used for")
                message = _message(doubt, key, files.get(key))
                stored = replace(doubt, source=None)
                yield Check(check_id, title, doubt.confirmed, message, doubt=stored)


def file_key_of(check: Check) -> str:
    """The dotted key of the file that a doubt's check is about."""
    return check.id.removeprefix(PREFIX).rpartition(".")[0]


def _keys_of(doubt: Doubt, files: Mapping[str, FileInput]) -> list[str]:
    """A calculation may read a copy of the case's section, and even change its options."""
    return (
        [key for key, file in files.items() if file is doubt.source]
        or [key for key, file in files.items() if file == doubt.source]
        or [key for key, file in files.items() if file.file == doubt.file]
        or ["file"]
    )


def _slug(code: str) -> str:
    """Fit for a form's field and an API key, and still distinct for each code."""
    if re.fullmatch(r"[a-z0-9_]{1,60}", code):
        return code
    words = re.sub(r"[^a-z0-9]+", "_", unaccented(code)).strip("_")[:50]
    return f"{words}_{zlib.crc32(code.encode(errors='replace')):08x}"


def _message(doubt: Doubt, key: str, file: FileInput | None) -> Text:
    found = doubt.finding
    if doubt.confirmed or doubt.inherited:
        return found
    confirm = _(
        "If the file is right as read, add “{code}” to “{key}”.",
        code=doubt.code,
        key=f"{key}.confirmed",
    )
    if not (doubt.key and file and doubt.key.partition(".")[0] in fields_of(type(file))):
        return _("{cause} {remedy}", cause=found, remedy=confirm)
    option = f"{key}.{doubt.key}"
    change = _("To read it another way, set “{key}”.", key=option)
    if choices := list(doubt.choices[:_MOST_CHOICES]):
        change = _(
            "To read it another way, set “{key}” to one of: {choices}.", key=option, choices=choices
        )
    return _("{cause} {change} {confirm}", cause=found, change=change, confirm=confirm)
