"""A file between its upload and its saving, while its owner checks what was understood."""

from __future__ import annotations

import datetime as dt
import uuid
from collections.abc import Mapping
from itertools import islice
from pathlib import PurePath
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.utils import timezone

from simulations.context import Context, Progress
from simulations.errors import InputError, problems_to_json
from simulations.files import limits
from simulations.text import _
from valuation.models import Input, Job, Permission, Segment, Upload, User
from valuation.services import audit
from valuation.services.data import inputs, previews
from valuation.services.errors import Conflict, Forbidden
from valuation.services.queue import jobs
from valuation.services.queue.leases import Lease
from valuation.services.texts import NAME_LENGTH

# Larger files are read by a worker, so that the page can show progress.
READ_IN_REQUEST_BYTES = 5_000_000
# These are compressed, so they hold several times their size.
_COMPRESSED = (".xlsx", ".xlsm", ".ods", ".parquet")
_COMPRESSION_RATIO = 10
_MOST_REMEMBERED = 50
KEPT_FOR = dt.timedelta(days=1)
GONE = _("This upload has been saved or discarded already.")


def stage_upload(
    *,
    actor: User,
    kind: str,
    file: File[Any],
    name: str = "",
    segment: Segment | None = None,
    replaces: Input | None = None,
    reason: str = "",
    pasted: bool = False,
) -> Upload:
    audit.require(actor, Permission.PREPARE)
    inputs.input_schema(kind)
    filename = inputs.stored_filename(file.name or "")
    limits.check_bytes(file.size, filename)
    return Upload.objects.create(
        kind=kind,
        name=(name or PurePath(filename).stem)[:NAME_LENGTH],
        segment=segment,
        replaces=replaces,
        reason=reason,
        pasted=pasted,
        filename=filename,
        size=file.size,
        storage_name=default_storage.save(f"uploads/{uuid.uuid4().hex}", file),
        created_by=actor,
    )


def require_owner(actor: User, upload: Upload) -> None:
    audit.require(actor, Permission.PREPARE)
    if upload.created_by != actor:
        refusal = Forbidden(_("This upload belongs to someone else."))
        raise audit.refused(actor, refusal, f"upload {upload.pk}")


def describe_upload(
    *, actor: User, upload: Upload, name: str, segment: Segment | None, reason: str
) -> None:
    """Keep what was typed about it so far. It is checked when the upload is saved."""
    require_owner(actor, upload)
    upload.name, upload.segment = name.replace("\0", "")[:NAME_LENGTH], segment
    upload.reason = reason.replace("\0", "")
    _update(upload, "name", "segment", "reason")


def correct_latest(*, actor: User, upload: Upload) -> None:
    """Someone else corrected the same input first, so this upload would correct theirs."""
    require_owner(actor, upload)
    assert upload.replaces
    upload.replaces = upload.replaces.latest
    _update(upload, "replaces")


def _update(upload: Upload, *names: str) -> None:
    """Unlike `save`, this does not bring back a row that another tab has removed."""
    values = {name: getattr(upload, name) for name in names}
    if not Upload.objects.filter(pk=upload.pk).update(**values):
        raise Conflict(GONE)


def pasted_cells(upload: Upload) -> str:
    return _content(upload).decode() if upload.pasted else ""


def read_upload(*, actor: User, upload: Upload, options: Mapping[str, Any]) -> None:
    """Read it with these options. The outcome is its `preview`, its `problems` or its `job`."""
    require_owner(actor, upload)
    _require_idle(upload)
    upload.options, upload.preview, upload.problems, upload.job = dict(options), None, [], None
    compressed = upload.filename.lower().endswith(_COMPRESSED)
    large = upload.size * (_COMPRESSION_RATIO if compressed else 1) > READ_IN_REQUEST_BYTES
    if not large:
        _read(upload, lambda stage, share: None)
    with audit.exclusive():
        if large:
            upload.job = jobs.enqueue(Job.Purpose.UPLOAD, actor)
        _update(upload, "options", "preview", "problems", "offers", "job")


def read_with(upload: Upload, options: Mapping[str, Any]) -> bool:
    """Whether what its owner was shown came from these options."""
    return upload.preview is not None and (
        previews.file_input(upload.schema, upload.filename, options)
        == previews.file_input(upload.schema, upload.filename, upload.options)
    )


def perform(upload: Upload, lease: Lease) -> None:
    _read(upload, lease.progress)
    with lease.finishing():
        upload.save(update_fields=["preview", "problems", "offers"])


def _read(upload: Upload, progress: Progress) -> None:
    context = Context(lambda name: _content(upload), progress=progress)
    try:
        file = previews.file_input(upload.schema, upload.filename, upload.options)
        upload.preview = previews.read_preview(file, context)
    except InputError as error:
        upload.problems = problems_to_json(error.problems)
        for problem in error.problems:
            if problem.key and problem.choices:
                context.offers.setdefault(
                    problem.key, {choice: choice for choice in problem.choices}
                )
    # Keep earlier choices: the reader stops offering them once one is chosen, but the form still
    # lists them.
    upload.offers |= {key: list(held.items()) for key, held in context.offers.items()}


def remembered_columns(upload: Upload) -> tuple[Input, dict[str, str]] | None:
    """The latest input whose choice of columns fits this file and overrides none of its own."""
    offers = {key: dict(pairs) for key, pairs in upload.offers.items()}
    if upload.options.get("columns") or not offers:
        return None
    earlier = inputs.current_inputs().filter(kind=upload.kind).iterator()
    mapped = (saved for saved in earlier if saved.options.get("columns"))
    for saved in islice(mapped, _MOST_REMEMBERED):
        columns = saved.options["columns"]
        held = [(offers.get(f"columns.{key}", {}), header) for key, header in columns.items()]
        if all(header in headers and "" not in headers for headers, header in held):
            return saved, columns
    return None


def _content(upload: Upload) -> bytes:
    with default_storage.open(upload.storage_name) as stored:
        content: bytes = stored.read()
    return content


def _require_idle(upload: Upload) -> None:
    if upload.job and upload.job.active:
        raise Conflict(_("The file is still being read."))


def save_upload(
    *, actor: User, upload: Upload, name: str, segment: Segment | None = None, reason: str = ""
) -> Input:
    require_owner(actor, upload)
    if upload.preview is None:
        raise Conflict(_("The file has not been read without problems yet."))
    # Only the request that deletes the row saves the file, so a double click saves it once.
    if not Upload.objects.filter(pk=upload.pk).delete()[0]:
        raise Conflict(GONE)
    try:
        saved = inputs.save_input(
            actor=actor,
            kind=upload.kind,
            name=name,
            filename=upload.filename,
            content=_content(upload),
            options=upload.options,
            segment=segment,
            replaces=upload.replaces,
            reason=reason,
            preview=upload.preview,
        )
    except BaseException:
        upload.save()
        raise
    default_storage.delete(upload.storage_name)
    return saved


def discard_upload(*, actor: User, upload: Upload) -> None:
    require_owner(actor, upload)
    _require_idle(upload)
    _remove(upload)


def discard_abandoned() -> None:
    old = Upload.objects.filter(created_at__lt=timezone.now() - KEPT_FOR)
    for upload in old.exclude(job__status__in=Job.ACTIVE):
        _remove(upload)


def _remove(upload: Upload) -> None:
    upload.delete()
    default_storage.delete(upload.storage_name)
