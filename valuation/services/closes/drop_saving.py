"""Confirm a drop: its matches become inputs, and the close's files."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from simulations.errors import InputError, Problem, refuse
from simulations.text import ENGLISH, _, speaking
from valuation import storage
from valuation.models import Action, Drop, Input, Job, Match, Permission, Upload, User
from valuation.services import audit
from valuation.services.closes import drop_reading, drops, slots, states
from valuation.services.closes.drop_reviews import FileReview, Placed, Review, State
from valuation.services.data import inputs, previews
from valuation.services.errors import Conflict, Stale
from valuation.services.texts import cleaned, cleaned_name

CHANGED = _("Nothing was saved: the files or the close changed meanwhile. Check them again.")
_WAITING = (State.FAULTY, State.UNREAD)


@dataclass(frozen=True)
class Confirmed:
    saved: list[Input]
    unchanged: int
    # Faulty files, which stay in the drop.
    waiting: int


def confirm(*, actor: User, drop: Drop, shown: str) -> Confirmed:
    """Save every match that reads, or none. `shown` is that of the review which was seen."""
    audit.require(actor, Permission.PREPARE)
    # Large files are stored before the transaction, which holds up everyone else.
    ready = [one for one in _checked(drop, shown).placed if one.changes_slot]
    for file in {one.match.file.storage_name: one.match.file for one in ready}.values():
        storage.put(drop_reading.content_of(file))
    with drops.changing(actor, drop):
        review = _checked(drop, shown)
        _record(actor, review)
        counts = Counter(one.state for one in review.placed)
        saved = [_save(actor, one, drop.reason) for one in review.placed if one.changes_slot]
        waiting = [one for one in review.files if _is_waiting(one)]
        for one in review.placed:
            if one.state is State.UNCHANGED:
                _mark_saved(one.match, one.target.current)
        done = drop.files.exclude(pk__in=[one.file.pk for one in waiting])
        drop_reading.remove_matches(drop.matches.filter(file__in=done))
        done.delete()
        if not waiting:
            drops.remove(drop)
    return Confirmed(saved, counts[State.UNCHANGED], len(waiting))


def _is_waiting(review: FileReview) -> bool:
    return not review.file.examined or any(one.state in _WAITING for one in review.placed)


def _checked(drop: Drop, shown: str) -> Review:
    stored = Drop.objects.filter(pk=drop.pk).first()
    if stored is None:
        raise Conflict(drops.GONE)
    drop.reason = stored.reason
    states.require_open(drop.close)
    if Job.objects.filter(drop=drop, status__in=Job.ACTIVE).exists():
        raise Conflict(_("The file is still being read."))
    review = Review(drop)
    if review.shown != shown:
        raise Stale(CHANGED)
    problems = []
    if undecided := [str(one.file) for one in review.files if one.undecided]:
        message = _("Say where these go, or leave them out: {names}.", names=undecided)
        problems.append(Problem(message))
    if not all(question.ticked for question in review.questions):
        problems.append(Problem(_("Nothing was saved. Answer each question, then confirm.")))
    if review.corrections and not drop.reason:
        problems.append(Problem(_("Say what was corrected."), key="reason"))
    if problems:
        raise InputError(*problems)
    return review


def _save(actor: User, placed: Placed, reason: str, name: str = "") -> Input:
    draft, upload = placed.draft, placed.match.upload
    assert draft
    assert upload
    options = inputs.confirming(draft, upload.ticked)
    options["confirmed"] = [
        *dict.fromkeys([*(options["confirmed"] or ()), *placed.target.settled])
    ] or None
    draft.options = previews.options_of(previews.file_input(draft.schema, draft.filename, options))
    draft.name = cleaned_name(name or (draft.replaces or upload).name)
    draft.size, draft.reason = upload.size, cleaned(reason, "reason") if draft.replaces else ""
    inputs.keep_input(actor=actor, saved=draft)
    slots.choose_input(actor=actor, slot=placed.target.slot, saved=draft)
    _mark_saved(placed.match, draft)
    return draft


def _mark_saved(match: Match, saved: Input | None) -> None:
    Match.objects.filter(pk=match.pk).update(upload=None, saved=saved)
    Upload.objects.filter(pk=match.upload_id or 0).delete()


def _record(actor: User, review: Review) -> None:
    """With what no input would show: files that were left out, and answers that changed nothing."""
    facts = {}
    with speaking(ENGLISH):
        for one in review.files:
            lines = [f"{placed.match.slot}: {placed.state}" for placed in one.placed]
            lines += [str(question.doubt.cause) + " Confirmed." for question in one.questions]
            facts[str(one.file)] = lines or ["left out" if one.file.examined else State.UNREAD]
    audit.record(actor, Action.FILES_DROPPED, review.drop.close, after=facts)


def placed_for(upload: Upload) -> Placed | None:
    """For the page of one upload of a drop, which takes the close's doubts from here."""
    match = Match.objects.filter(upload=upload).select_related("drop__close", "file").first()
    found = Review(match.drop, match.file).placed if match else []
    placed = next((one for one in found if one.match == match), None)
    if placed and (current := placed.match.upload):
        upload.replaces, upload.segment = current.replaces, current.segment
        upload.doubts_of_drop, upload.settled = current.doubts_of_drop, current.settled
        upload.ticked = list({*upload.ticked, *current.settled})
    return placed


def save_upload(*, actor: User, upload: Upload, name: str, reason: str = "") -> Input:
    """Save one match from its own page, and make it the close's file."""
    audit.require(actor, Permission.PREPARE)
    corrects, placed = upload.replaces, placed_for(upload)
    if placed is None:
        raise Conflict(drops.GONE)
    if placed.draft is None:
        raise refuse(_("The file has not been read without problems yet."))
    storage.put(drop_reading.content_of(placed.match.file))
    drop, seen = placed.match.drop, placed.draft.options
    with drops.changing(actor, drop):
        states.require_open(drop.close)
        placed = placed_for(upload)
        if not (placed and placed.draft) or (placed.draft.options, upload.replaces) != (
            seen,
            corrects,
        ):
            raise Conflict(CHANGED)
        saved = placed.target.current
        if saved and placed.state is State.UNCHANGED:
            _mark_saved(placed.match, saved)
        else:
            saved = _save(actor, placed, reason, name)
        if not (drop.matches.exclude(upload=None) or drop.files.filter(matches=None)):
            drops.remove(drop)
    return saved
