"""Drop files on a close, and say where they go. Nothing here changes the close itself."""

from __future__ import annotations

import datetime as dt
import uuid
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone

from simulations.errors import problems_to_json, refuse
from simulations.files.segmented import SegmentedFile
from simulations.text import Text, _, text_to_json
from valuation import storage
from valuation.models import Close, Drop, DroppedFile, Job, Match, Permission, Upload, User
from valuation.services import audit
from valuation.services.closes import drop_doubts, drop_reading, matching, states
from valuation.services.closes.drop_reviews import Question
from valuation.services.closes.drop_targets import targets_of
from valuation.services.data import inputs, previews, unpacking
from valuation.services.errors import Conflict, Forbidden, Stale
from valuation.services.queue import jobs
from valuation.services.texts import cleaned

# Long enough to wait for a colleague's corrected file.
KEPT_FOR = dt.timedelta(days=7)
GONE = _("These files have been confirmed or discarded already.")


def drop_of(close: Close, owner: User) -> Drop | None:
    return Drop.objects.filter(close=close, owner=owner).select_related("close", "job").first()


@contextmanager
def changing(actor: User, drop: Drop) -> Iterator[None]:
    with audit.change(actor, Permission.PREPARE):
        if drop.owner_id != actor.pk:
            raise Forbidden(_("This upload belongs to someone else."), drop.close)
        if not Drop.objects.filter(pk=drop.pk).update(touched_at=timezone.now()):
            raise Conflict(GONE)
        yield


def add_files(*, actor: User, close: Close, files: Sequence[File[Any]]) -> Drop:
    """To this person's drop, or to a new one. A file takes the place of one of the same name."""
    with audit.change(actor, Permission.PREPARE):
        states.require_open(close)
        if not files:
            raise refuse(_("Choose at least one file."), key="files")
        drop = drop_of(close, actor) or Drop.objects.create(close=close, owner=actor)
    rows: list[DroppedFile] = []
    for one in (unpacked for file in files for unpacked in unpacking.unpack(file)):
        if len(rows) >= (most := settings.DATA_UPLOAD_MAX_NUMBER_FILES):
            raise refuse(_("Drop at most {limit:count} files at a time.", limit=most), key="files")
        row = DroppedFile(drop=drop, path=_distinct(one.path, rows))
        row.problems, row.examined = problems_to_json(one.problems), one.content is None
        if one.content is not None:
            row.size = one.content.size
            name = f"{drop.folder}/{uuid.uuid4().hex}"
            row.storage_name = default_storage.save(name, one.content)
        rows.append(row)
    with changing(actor, drop):
        older = drop.files.filter(path__in=_superseded(drop, rows))
        drop_reading.remove_matches(drop.matches.filter(file__in=older))
        older.delete()
        _give_up_faulty(drop, {row.filename for row in rows})
        DroppedFile.objects.bulk_create(rows)
    drop_reading.proceed(drop)
    return drop


def _distinct(path: str, rows: Sequence[DroppedFile]) -> str:
    """Two files of one name may be chosen from two folders, which the browser does not tell."""
    taken, number, found = {row.path for row in rows}, 1, path
    while found in taken:
        number += 1
        found = f"({number})/{path}"
    return found


def _superseded(drop: Drop, rows: Sequence[DroppedFile]) -> set[str]:
    """The same paths, and the only namesake of a file if one of the two is in no zip.

    Two in zips may be told apart by their folders, as `Life/flows.csv` and `Group/flows.csv` are.
    """
    paths = {row.path for row in rows}
    older = {file.path: file.filename for file in drop.files.all()}
    for name in {row.filename for row in rows}:
        old = [path for path, filename in older.items() if filename == name]
        new = [row.path for row in rows if row.filename == name]
        if len(old) == len(new) == 1 and name in (*old, *new):
            paths.update(old)
    return paths


def _give_up_faulty(drop: Drop, filenames: Collection[str]) -> None:
    """A faulty file that came in a zip is usually put right and dropped on its own."""
    for file in drop.files.filter(examined=True):
        if (
            file.filename in filenames
            and drop.files.filter(path__endswith=f"/{file.filename}").count() == 1
        ):
            faulty = any(match.upload and match.upload.problems for match in file.matches.all())
            if faulty or file.problems:
                drop_reading.remove_matches(file.matches.all())
                file.delete()


def place_file(*, actor: User, file: DroppedFile, places: Mapping[int, Sequence[str]]) -> None:
    """Say where it goes: by slot, the file's segments that it takes, or none for all its rows.

    With no places it is left out. Call `read` once all the changes are made.
    """
    drop = file.drop
    with changing(actor, drop):
        targets = targets_of(drop.close)
        if not drop.files.filter(pk=file.pk, examined=True).exists():
            raise Stale(_("{name} has been dropped again meanwhile.", name=str(file)))
        if places and file.problems:
            raise refuse(_("{name} cannot be opened, so it can only be left out.", name=str(file)))
        held = {match.slot_id: match for match in file.matches.all()}
        sibling = next(iter(held.values()), None)
        for pk, only in places.items():
            if pk not in targets:
                raise Conflict(_("The recipe no longer takes a file here."))
            if only and not issubclass(targets[pk].slot.schema, SegmentedFile):
                raise refuse(_("{label} takes a whole file.", label=targets[pk].label))
            match = held.get(pk)
            if match and sorted(match.only) == sorted(only):
                continue
            if match and match.upload:
                options = previews.without(match.upload.options, "only")
            else:
                options = drop_reading.options_beside(targets[pk], sibling if only else None)
            for other in drop.files.filter(matches__slot=pk).exclude(pk=file.pk):
                _set_aside(other, _("You chose another file for {label}.", label=targets[pk].label))
            drop_reading.make_match(file, targets[pk], options, only, [_("You chose it.")])
        drop_reading.remove_matches(file.matches.exclude(slot__in=places))
        _set_aside(file, _("You left it out."))


def leave_out(*, actor: User, match: Match) -> None:
    """Its file's other segments stay where they are."""
    with changing(actor, match.drop):
        drop_reading.remove_matches(Match.objects.filter(pk=match.pk))
        _set_aside(match.file, _("You left it out."))


def _set_aside(file: DroppedFile, why: Text) -> None:
    """What it shows while it has no match."""
    DroppedFile.objects.filter(pk=file.pk).update(why=text_to_json(why), undecided=False)


def places_by_segment(file: DroppedFile) -> dict[int, tuple[str, ...]]:
    """Where its column of segments would send its rows."""
    held, names = (
        drop_doubts.segment_rows(file, list(file.matches.all())),
        drop_reading.segment_names(),
    )
    kinds = {match.slot.kind for match in file.matches.all()}
    return {
        pk: only
        for pk, target in targets_of(file.drop.close).items()
        if (target.slot.kind in kinds if kinds else pk in file.fits)
        and issubclass(target.slot.schema, SegmentedFile)
        and (only := matching.names_for(target, held, names))
    }


def change_options(*, actor: User, match: Match, changes: Mapping[str, Any]) -> None:
    """None removes an option. Call `read` once all the changes are made."""
    with changing(actor, match.drop):
        upload = Upload.objects.filter(match=match).first()
        if upload is None:
            raise Conflict(GONE)
        if upload.job and upload.job.active:
            raise Conflict(_("The file is still being read."))
        options = inputs.changed(upload.options, previews.without(changes, "confirmed", "carried"))
        _set_options(upload, options)


def read(*, actor: User, drop: Drop) -> None:
    """Read whatever has changed, or was left unread by a job that did not finish."""
    with changing(actor, drop):
        drop.refresh_from_db()
    drop_reading.proceed(drop)


def follow_currencies(close: Close, before: Mapping[str, str]) -> list[Drop]:
    """Give the waiting files their segments' new currencies, inside the transaction that sets them.

    `before` has each segment's old one, by its id. Returns the drops that must be read again.
    """
    matches = Match.objects.filter(drop__close=close).exclude(upload=None)
    targets, changed = targets_of(close) if matches else {}, {}
    for match in matches.filter(slot__in=targets).select_related("upload", "drop"):
        target, upload = targets[match.slot_id], match.upload
        old = before.get(str(target.slot.segment_id), target.currency)
        if upload and old != target.currency:
            options = target.converted(upload.options, old)
            if _set_options(upload, options):
                changed[match.drop_id] = match.drop
    return list(changed.values())


def _set_options(upload: Upload, options: dict[str, Any]) -> bool:
    """Whether they differ, so that it must be read again."""
    if options == upload.options:
        return False
    upload.options, upload.preview, upload.problems = options, None, []
    upload.save(update_fields=["options", "preview", "problems"])
    return True


def answer(
    *, actor: User, drop: Drop, ticks: Sequence[tuple[Question, bool]], reason: str | None = None
) -> None:
    """Keep which doubts are said to be no fault, and why files are corrected."""
    with changing(actor, drop):
        for question, ticked in ticks:
            for placed, wording in question.raised_by:
                for upload in Upload.objects.filter(match=placed.match).only("ticked"):
                    others = [other for other in upload.ticked if other != wording]
                    upload.ticked = [*others, wording] if ticked else others
                    upload.save(update_fields=["ticked"])
        if reason is not None:
            drop.reason = cleaned(reason, "reason", required=False)
            drop.save(update_fields=["reason"])


def discard(*, actor: User, drop: Drop) -> None:
    with changing(actor, drop):
        remove(drop)


def remove(drop: Drop) -> None:
    """Call it inside a transaction."""
    folder = drop.folder
    for job in Job.objects.filter(drop=drop, status__in=Job.ACTIVE):
        jobs.end(job, Job.Status.CANCELLED)
    drop_reading.remove_matches(drop.matches.all())
    Drop.objects.filter(pk=drop.pk).delete()
    transaction.on_commit(lambda: storage.remove_folder(folder))


def discard_abandoned() -> None:
    """And the files of drops that went with their close."""
    old = Drop.objects.filter(touched_at__lt=timezone.now() - KEPT_FOR)
    for pk in old.exclude(job__status__in=Job.ACTIVE).values_list("pk", flat=True):
        with audit.exclusive():
            for drop in old.filter(pk=pk):
                remove(drop)
    # The folders are listed first, since a drop's row is made before its folder.
    folders = storage.listed(Drop.FOLDER)[0]
    for name in set(folders) - {str(pk) for pk in Drop.objects.values_list("pk", flat=True)}:
        storage.remove_folder(f"{Drop.FOLDER}/{name}")
