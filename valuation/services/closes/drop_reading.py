"""Examine, match and read what is new in a drop: in the request if it is little, or by a worker."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from typing import Any

from django.core.files.storage import default_storage
from django.db.models import QuerySet

from simulations.cases.fields import fields_of
from simulations.context import Progress
from simulations.errors import InputError, problems_to_json
from simulations.files.dated import DatedFile
from simulations.files.segment_column import SEGMENT
from simulations.files.survey import Fit, Found, Survey, sheets_in
from simulations.text import Text, _, text_to_json
from valuation.models import Drop, DroppedFile, Job, Match, Segment, Upload
from valuation.services import audit
from valuation.services.closes import matching
from valuation.services.closes.drop_targets import Target, targets_of
from valuation.services.closes.undated import is_dated
from valuation.services.data import file_names, inputs, previews, uploads
from valuation.services.errors import Conflict
from valuation.services.queue import jobs
from valuation.services.queue.leases import Lease
from valuation.services.texts import NAME_LENGTH

# Any reading takes about as long as this many more bytes would.
_BYTES_A_READING = 80_000
_MOST_SHEETS = 500

Writing = Callable[[], AbstractContextManager[None]]


def proceed(drop: Drop) -> None:
    """One job reads all of a drop, so that many files take one place in its owner's queue."""
    for waiting, step in ((_unexamined, _examine), (_unread, _read_all)):
        weights = (uploads.weight_of(one.filename, one.size) for one in waiting(drop))
        if sum(weight + _BYTES_A_READING for weight in weights) > uploads.READ_IN_REQUEST_BYTES:
            with audit.exclusive():
                idle = Drop.objects.filter(pk=drop.pk).exclude(job__status__in=Job.ACTIVE)
                if idle.exists():
                    drop.job = jobs.enqueue(Job.Purpose.DROP, drop.owner)
                    drop.save(update_fields=["job"])
            return
        step(drop, lambda stage, share: None, audit.exclusive)


def perform(drop: Drop, lease: Lease) -> None:
    while True:
        _examine(drop, lease.progress, lease.writing)
        _read_all(drop, lease.progress, lease.writing)
        with lease.writing():
            # More may have been dropped meanwhile.
            if not (_unexamined(drop) or _unread(drop)):
                jobs.end(lease.job, Job.Status.DONE)
                return


def _unexamined(drop: Drop) -> QuerySet[DroppedFile]:
    return drop.files.filter(examined=False)


def _unread(drop: Drop) -> list[Upload]:
    waiting = Upload.objects.filter(match__drop=drop).exclude(job__status__in=Job.ACTIVE)
    return [upload for upload in waiting if not (upload.preview or upload.problems)]


def content_of(file: DroppedFile) -> bytes:
    try:
        with default_storage.open(file.storage_name) as stored:
            content: bytes = stored.read()
    except FileNotFoundError:
        raise Conflict(
            _("{name} is no longer on the server. Drop it again.", name=file.path)
        ) from None
    return content


def segment_names() -> file_names.SegmentNames:
    """Those outside the close too, so that their files are not taken for another's."""
    return file_names.SegmentNames(dict(Segment.objects.values_list("pk", "name")))


def _examine(drop: Drop, progress: Progress, writing: Writing) -> None:
    files = list(_unexamined(drop))
    if not files:
        return
    targets = targets_of(drop.close)
    examined: list[tuple[DroppedFile, matching.Table]] = []
    for done, file in enumerate(files):
        progress(_("Matching {file}", file=file.filename), done / len(files))
        examined += _tables_in(file, targets)
    with writing():
        # Another request may have examined a file meanwhile, or put a newer one in its place.
        still = {file.path: file for file in _unexamined(drop) if file in files}
        examined = [(row, table) for row, table in examined if row.path in still]
        drop.files.filter(pk__in=[file.pk for file in still.values()]).delete()
        taken = {match.slot_id: str(match.file) for match in drop.matches.exclude(upload=None)}
        tables = [table for row, table in examined if not row.problems]
        matching.match(tables, targets, segment_names(), taken, drop.close.date)
        for row, table in examined:
            row.fits, row.why, row.undecided = (
                table.fitting,
                text_to_json(table.why),
                table.undecided,
            )
            row.segment_rows = max(
                (table.found[pk].segment_rows for pk in row.fits), key=len, default={}
            )
            row.save()
            for claim in table.claims:
                options, reasons = claim.target.options(), claim.reasons
                if table.found[claim.target.slot.pk].afresh:
                    options = previews.without(options, "columns")
                    reasons.append(_("Its headers have changed, and were recognised afresh."))
                make_match(row, claim.target, options, claim.only, reasons)


def _tables_in(
    file: DroppedFile, targets: Mapping[int, Target]
) -> list[tuple[DroppedFile, matching.Table]]:
    def table(sheet: str, error: InputError | None = None) -> tuple[DroppedFile, matching.Table]:
        found: Mapping[int, Found] = {}
        try:
            found = {} if error else _tried(Survey(content, file.filename, sheet), sheet, targets)
        except InputError as unopened:
            error = unopened
        row = DroppedFile(
            drop_id=file.drop_id,
            path=file.path,
            sheet=sheet,
            storage_name=file.storage_name,
            size=file.size,
            examined=True,
            problems=problems_to_json(error.problems if error else ()),
        )
        return row, matching.Table(file.path, sheet, found)

    try:
        content = content_of(file)
        sheets = sheets_in(content, file.filename, _MOST_SHEETS)
    except InputError as error:
        return [table("", error)]
    return [table(sheet) for sheet in sheets or [""]]


def _tried(survey: Survey, sheet: str, targets: Mapping[int, Target]) -> dict[int, Found]:
    """By slot. Those of one kind with one choice of columns share a trial."""
    trials: dict[str, Found] = {}

    def tried(target: Target, options: Mapping[str, Any]) -> Found:
        schema = target.slot.schema
        key = json.dumps([schema.kind, options.get("columns")], sort_keys=True)
        if key not in trials:
            # In a first close nobody has chosen these yet, and any choice shows whether it fits.
            required = {
                n: f.choices[0]
                for n, f in fields_of(schema).items()
                if f.info.is_required() and f.choices
            }
            given = {**required, **previews.without(options, "date"), "sheet": sheet or None}
            try:
                trials[key] = survey.tried_as(previews.file_input(schema, survey.name, given))
            except InputError:
                trials[key] = Found(Fit.NONE)
        return trials[key]

    found = {}
    for pk, target in targets.items():
        options = target.options()
        found[pk] = tried(target, options)
        if not found[pk].fit and options.get("columns"):
            plain = tried(target, previews.without(options, "columns"))
            if plain.fit is Fit.READS:
                found[pk] = Found(plain.fit, plain.segment_rows, afresh=True)
    return found


def make_match(
    file: DroppedFile,
    target: Target,
    options: Mapping[str, Any],
    only: Sequence[str],
    reasons: Sequence[Text],
) -> None:
    """It takes the place of the slot's other match, and is read when the drop next proceeds."""
    slot = target.slot
    remove_matches(file.drop.matches.filter(slot=slot))
    named_sheet = "" if file_names.is_unnamed(file.sheet) else file.sheet
    parts = [file_names.stem_of(file.filename), named_sheet, slot.segment if only else ""]
    own = {"sheet": file.sheet, "only": list(only)}
    upload = Upload.objects.create(
        kind=slot.kind,
        name=" · ".join(str(part) for part in parts if part)[:NAME_LENGTH],
        segment=slot.segment,
        filename=inputs.stored_filename(file.filename),
        size=file.size,
        storage_name=file.storage_name,
        options={**options, **{key: value for key, value in own.items() if value}},
        created_by=file.drop.owner,
    )
    Match.objects.create(
        drop=file.drop, file=file, slot=slot, upload=upload, reasons=text_to_json(list(reasons))
    )


def options_beside(target: Target, sibling: Match | None) -> dict[str, Any]:
    """For a file that another slot reads too, by the same column of segments."""
    options = target.options()
    if sibling is None or sibling.slot.kind != target.slot.kind:
        return options
    if not target.known:
        dated = [name for name, field in fields_of(target.slot.schema).items() if is_dated(field)]
        own = ("only", "currency", "confirmed", "carried", *dated)
        return previews.without(sibling.reading.options, *own) | options
    columns = previews.without(options.get("columns", {}), SEGMENT)
    if header := (sibling.reading.options.get("columns") or {}).get(SEGMENT):
        columns[SEGMENT] = header
    return previews.without(options, "columns") | ({"columns": columns} if columns else {})


def remove_matches(matches: QuerySet[Match]) -> None:
    ids = list(matches.values_list("pk", flat=True))
    Upload.objects.filter(match__in=ids).delete()
    Match.objects.filter(pk__in=ids).delete()


def _read_all(drop: Drop, progress: Progress, writing: Writing) -> None:
    waiting = _unread(drop)
    for done, upload in enumerate(waiting):
        stage = _("Reading {file}", file=upload.name)

        def report(_stage: Text, share: float, stage: Any = stage, done: int = done) -> None:
            progress(stage, (done + share) / len(waiting))

        report(stage, 0.0)
        asked = upload.options
        _read(upload, drop.close.date.isoformat(), report)
        with writing(), suppress(Upload.DoesNotExist):
            # Unless its owner has changed its options, or taken it out, meanwhile.
            stored = Upload.objects.get(pk=upload.pk)
            if stored.options == asked:
                upload.ticked = list({*stored.ticked, *upload.ticked})
                uploads.keep_reading(upload)


def _read(upload: Upload, date: str, progress: Progress) -> None:
    uploads.read_now(upload, progress)
    refuses_date = any(problem["key"] == "date" for problem in upload.problems)
    if uploads.lacks_date(upload):
        upload.options = {**upload.options, "date": date}
    elif (
        refuses_date
        and upload.options.get("date") == date
        and not issubclass(upload.schema, DatedFile)
    ):
        # Market data without the close's date are read at their own, which is then doubted.
        upload.options = previews.without(upload.options, "date")
    else:
        return
    uploads.read_now(upload, progress)
