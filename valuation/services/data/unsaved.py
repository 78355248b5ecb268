"""Files dropped with no type: each becomes an upload, which waits until its owner saves it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from django.conf import settings
from django.core.files import File
from django.db.models import QuerySet

from simulations.errors import InputError, Problem, refuse
from simulations.files.shown_units import holds_notes
from simulations.files.survey import sheets_in
from simulations.text import _
from valuation.models import Permission, Segment, Upload, User
from valuation.services import audit
from valuation.services.data import file_names, file_types, inputs, segments, unpacking, uploads
from valuation.services.errors import Conflict


def uploads_of(user: User) -> QuerySet[Upload]:
    """Those of a close's drop are confirmed there."""
    return Upload.objects.filter(created_by=user, match=None).order_by("created_at", "pk")


def add_files(
    *, actor: User, files: Sequence[File[Any]], segment: Segment | None = None
) -> tuple[list[Upload], list[Problem]]:
    """An upload for each file, member of a zip and sheet, and what is wrong with the others."""
    audit.require(actor, Permission.PREPARE)
    if not files:
        raise refuse(_("Choose at least one file."))
    segments.require_active(segment)
    active = {one.pk: one for one in segments.active_segments()}
    names = file_names.SegmentNames({pk: one.name for pk, one in active.items()})
    added: list[Upload] = []
    problems: list[Problem] = []
    for one, sheet in _tables(files, problems):
        if len(added) >= (most := settings.DATA_UPLOAD_MAX_NUMBER_FILES):
            message = _("Drop at most {limit:count} files at a time.", limit=most)
            problems.append(Problem(message, file=one.path))
            break
        assert one.content
        named = [active.get(pk) for pk in names.in_places(file_names.places_of(one.path, sheet))]
        one.content.name = one.path.rpartition("/")[2]
        parts = (file_names.stem_of(one.path), sheet)
        upload = uploads.stage_upload(
            actor=actor,
            kind="",
            file=one.content,
            name=" · ".join(filter(None, parts)),
            segment=segment or (named[0] if len(named) == 1 else None),
            options={"sheet": sheet} if sheet else {},
        )
        added.append(upload)
    return added, problems


def _tables(
    files: Sequence[File[Any]], problems: list[Problem]
) -> Iterator[tuple[unpacking.Unpacked, str]]:
    for file in files:
        for one in unpacking.unpack(file):
            try:
                if one.content is None:
                    raise InputError(*one.problems)
                sheets = _sheets(one.content, one.path)
            except InputError as error:
                problems += [replace(problem, file=one.path) for problem in error.problems]
            else:
                yield from ((one, sheet) for sheet in sheets)


def _sheets(file: File[Any], path: str) -> list[str]:
    """A large workbook is left whole, since only a worker may open it."""
    if not file.size:
        raise refuse(_("The file is empty."))
    if uploads.weight_of(path, file.size) > uploads.READ_IN_REQUEST_BYTES:
        return [""]
    sheets = sheets_in(file.read(), path, file_types.MOST_SHEETS)
    tables = [sheet for sheet in sheets if not holds_notes(sheet)] or sheets
    return tables if len(sheets) > 1 else [""]


def is_untried(upload: Upload) -> bool:
    return not (upload.kind or upload.problems or upload.job_id or file_types.guess_for(upload))


def examine(*, actor: User, upload: Upload) -> None:
    """Guess its type and read it, unless that has been tried."""
    if is_untried(upload):
        uploads.read_upload(actor=actor, upload=upload, options=upload.options)


def may_change_type(upload: Upload) -> bool:
    return not (upload.replaces_id or hasattr(upload, "match"))


def change_type(*, actor: User, upload: Upload, kind: str) -> None:
    """Read the same bytes as another type. What was answered for the old one is forgotten.

    It gets a new id, so that a page which still shows the old type cannot save it.
    """
    uploads.require_owner(actor, upload)
    inputs.input_schema(kind)
    if not may_change_type(upload):
        raise Conflict(_("Its place decides its type, which cannot be changed."))
    if kind == upload.kind:
        return
    uploads.require_idle(upload)
    sheet = upload.options.get("sheet")
    upload.kind, upload.options = kind, {"sheet": sheet} if sheet else {}
    upload.preview, upload.problems, upload.ticked, upload.job = None, [], [], None
    upload.offers, upload.remembered = (
        {key: held for key, held in notes.items() if key == file_types.GUESS}
        for notes in (upload.offers, upload.remembered)
    )
    with audit.exclusive():
        if not Upload.objects.filter(pk=upload.pk).delete()[0]:
            raise Conflict(uploads.GONE)
        upload.pk = None
        upload.save()
    uploads.read_upload(actor=actor, upload=upload, options=upload.options)
