"""A file between its upload and its saving, while its owner checks what was understood."""

from __future__ import annotations

import datetime as dt
import hashlib
import uuid
from collections.abc import Collection, Mapping
from pathlib import PurePath
from typing import Any

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone

from simulations.context import Context, Progress
from simulations.errors import InputError, problems_to_json
from simulations.files import limits
from simulations.text import _, text_to_json
from valuation import storage
from valuation.models import Drop, Input, Job, Permission, Segment, Upload, User
from valuation.services import audit
from valuation.services.data import (
    file_types,
    input_doubts,
    inputs,
    previews,
    remembering,
    spare_columns,
)
from valuation.services.data.remembering import remembered_columns
from valuation.services.errors import Conflict, Forbidden
from valuation.services.queue import jobs
from valuation.services.queue.leases import Lease
from valuation.services.texts import NAME_LENGTH

# Larger files are read by a worker, so that the page can show progress.
READ_IN_REQUEST_BYTES = 5_000_000
# These are compressed, so they hold several times their size.
_COMPRESSED = (".xlsx", ".xlsm", ".ods", ".parquet")
_COMPRESSION_RATIO = 10
_READING = ("kind", "options", "preview", "problems", "offers", "sha256", "ticked", "remembered")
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
    options: Mapping[str, Any] | None = None,
) -> Upload:
    """With no `kind`, its type is guessed when it is first read."""
    audit.require(actor, Permission.PREPARE)
    if kind:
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
        options=dict(options or {}),
        filename=filename,
        size=file.size,
        storage_name=default_storage.save(f"uploads/{uuid.uuid4().hex}", file),
        created_by=actor,
    )


def stage_saved_file(*, actor: User, saved: Input) -> Upload:
    """Start its next version from the same bytes, options and answers."""
    audit.require(actor, Permission.PREPARE)
    inputs.require_current(saved)
    file = ContentFile(storage.get(saved.sha256, saved.filename), saved.filename)
    upload = stage_upload(actor=actor, kind=saved.kind, file=file, name=saved.name, replaces=saved)
    keep_ticks(actor=actor, upload=upload, wordings=input_doubts.confirmed_wordings(saved))
    read_upload(actor=actor, upload=upload, options=options_for_next(saved))
    return upload


def options_for_next(saved: Input) -> dict[str, Any]:
    """What its next version starts from. Its doubts and answers were about other contents."""
    return previews.without(saved.options, "confirmed", "carried") | inputs.date_to_keep(saved)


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


def keep_ticks(*, actor: User, upload: Upload, wordings: Collection[str]) -> None:
    require_owner(actor, upload)
    upload.ticked = list(wordings)
    _update(upload, "ticked")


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
    require_idle(upload)
    upload.options, upload.preview, upload.problems, upload.job = dict(options), None, [], None
    large = weight_of(upload.filename, upload.size) > READ_IN_REQUEST_BYTES
    if not large:
        read_now(upload, lambda stage, share: None)
    with audit.exclusive():
        if large:
            upload.job = jobs.enqueue(Job.Purpose.UPLOAD, actor)
        _update(upload, *_READING, "job")


def weight_of(filename: str, size: int) -> int:
    """About how many bytes of text it holds."""
    return size * (_COMPRESSION_RATIO if filename.lower().endswith(_COMPRESSED) else 1)


def read_with(upload: Upload, options: Mapping[str, Any]) -> bool:
    """Whether what its owner was shown came from these options."""
    if upload.preview is None or not previews.was_questioned(upload.preview):
        return False
    wanted, read = (
        previews.file_input(upload.schema, upload.filename, given)
        for given in (options, upload.options)
    )
    return wanted == read


def take_options(*, actor: User, upload: Upload, options: Mapping[str, Any]) -> None:
    """Like `read_upload`, but the file is not read again if it would be read in the same way."""
    require_owner(actor, upload)
    if read_with(upload, options):
        upload.options = dict(options)
        _update(upload, "options", "remembered")
    else:
        read_upload(actor=actor, upload=upload, options=options)


def perform(upload: Upload, lease: Lease) -> None:
    read_now(upload, lease.progress)
    with lease.finishing():
        upload.save(update_fields=_READING)


def keep_reading(upload: Upload) -> None:
    _update(upload, *_READING)


def read_now(upload: Upload, progress: Progress) -> None:
    """What is asked for the first time is answered as it was for earlier files, if it was."""
    content = _content(upload)
    upload.sha256 = hashlib.sha256(content).hexdigest()
    if not (upload.kind or _recognise(upload, content)):
        return
    tried = []
    while True:
        tried.append(upload.options)
        offered = set(upload.offers)
        asked = _read_once(upload, Context(lambda name: content, progress=progress))
        found = remembering.remembered_entries(upload, asked - offered)
        new_columns = any(key.startswith("columns.") for key in upload.offers.keys() - offered)
        if new_columns and (columns := remembered_columns(upload)):
            found |= {f"columns.{key}": (columns[0], name) for key, name in columns[1].items()}
        if found:
            upload.options = remembering.taking(upload, upload.options, found)
        elif (options := spare_columns.as_before(upload, upload.options)) not in tried:
            upload.options = options
        elif lacks_date(upload) and upload.preview["stated"]:
            # The date can raise doubts of its own, so the file is read with it before it is shown.
            upload.options = {**upload.options, "date": upload.preview["stated"]}
            upload.remembered["date"] = [upload.preview["stated"], upload.filename]
        else:
            break
    for wording, saved in remembering.remembered_ticks(upload).items():
        if wording not in upload.remembered and wording not in upload.ticked:
            upload.ticked.append(wording)
            upload.remembered[wording] = ["", str(saved)]


def _recognise(upload: Upload, content: bytes) -> bool:
    try:
        found = file_types.guess(content, upload.filename, upload.options.get("sheet"))
    except InputError as error:
        upload.problems = problems_to_json(error.problems)
    else:
        file_types.note_guess(upload, found)
    return bool(upload.kind)


def _read_once(upload: Upload, context: Context) -> set[str]:
    """Returns the keys of the options that the reader asks about."""
    upload.preview, upload.problems = None, []
    questions = []
    try:
        file = previews.file_input(upload.schema, upload.filename, upload.options)
        upload.preview = previews.read_preview(file, context)
    except InputError as error:
        upload.problems = problems_to_json(error.problems)
        questions = [(problem.key, problem.choices) for problem in error.problems]
    questions += [(doubt.key, doubt.choices) for doubt in context.doubts]
    for key, choices in questions:
        if key and choices:
            context.offers.setdefault(key, {choice: choice for choice in choices})
    # Keep earlier choices: the reader stops offering them once one is chosen, but the form still
    # lists them.
    upload.offers |= {key: text_to_json(list(held.items())) for key, held in context.offers.items()}
    return {key for key, _choices in questions if key}


def draft_of(upload: Upload, options: Mapping[str, Any]) -> Input:
    """The input that saving it would make, if these options read it as it was read."""
    assert upload.preview
    draft = inputs.draft_input(
        file=previews.file_input(upload.schema, upload.filename, options),
        preview=upload.preview,
        sha256=upload.sha256,
        name=upload.name,
        segment=upload.segment,
        replaces=upload.replaces,
    )
    if upload.doubts_of_drop is not None:
        carried = input_doubts.with_those_of_a_drop(draft, upload.doubts_of_drop)
        given = {**draft.options, "carried": tuple(carried) or None}
        draft.options = previews.options_of(
            previews.file_input(draft.schema, draft.filename, given)
        )
    return draft


def lacks_date(upload: Upload) -> bool:
    needed = upload.preview and previews.needs_date(upload.schema, upload.preview)
    return bool(needed) and not upload.options.get("date")


def has_unanswered(upload: Upload) -> bool:
    """Whether it has a doubt that its owner could confirm, and has not."""
    return any(
        not doubt.inherited and input_doubts.wording_of(doubt) not in upload.ticked
        for doubt in input_doubts.doubts_of(draft_of(upload, upload.options))
    )


def _content(upload: Upload) -> bytes:
    with default_storage.open(upload.storage_name) as stored:
        content: bytes = stored.read()
    return content


def require_idle(upload: Upload) -> None:
    if upload.job and upload.job.active:
        raise Conflict(_("The file is still being read."))


def save_upload(
    *, actor: User, upload: Upload, name: str, segment: Segment | None = None, reason: str = ""
) -> Input:
    """The doubts that were ticked are saved as confirmed, and any others as open."""
    require_owner(actor, upload)
    if upload.preview is None:
        raise Conflict(_("The file has not been read without problems yet."))
    upload.segment = segment
    options = inputs.confirming(draft_of(upload, upload.options), upload.ticked)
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
            options=options,
            segment=segment,
            replaces=upload.replaces,
            reason=reason,
            preview=upload.preview,
        )
    except BaseException:
        upload.save()
        raise
    _delete_file(upload)
    return saved


def discard_upload(*, actor: User, upload: Upload) -> None:
    require_owner(actor, upload)
    require_idle(upload)
    _remove(upload)


def discard_abandoned() -> None:
    old = Upload.objects.filter(created_at__lt=timezone.now() - KEPT_FOR, match=None)
    for upload in old.exclude(job__status__in=Job.ACTIVE):
        _remove(upload)


def _remove(upload: Upload) -> None:
    upload.delete()
    _delete_file(upload)


def _delete_file(upload: Upload) -> None:
    """Unless it is a drop's, which other uploads may share."""
    if not upload.storage_name.startswith(f"{Drop.FOLDER}/"):
        default_storage.delete(upload.storage_name)
