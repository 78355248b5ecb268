from __future__ import annotations

import datetime as dt
import hashlib
import json

from django.db import models
from django.utils.translation import gettext_lazy

from valuation.models.people import User


class Action(models.TextChoices):
    """Stable codes, translated when shown."""

    SIGNED_IN = "user.signed_in", gettext_lazy("Signed in")
    SIGNED_OUT = "user.signed_out", gettext_lazy("Signed out")
    SIGN_IN_FAILED = "user.sign_in_failed", gettext_lazy("Failed to sign in")
    LOCKED_OUT = "user.locked_out", gettext_lazy("Was locked out")
    UNLOCKED = "user.unlocked", gettext_lazy("Unlocked a person")
    USER_ADDED = "user.added", gettext_lazy("Added a person")
    USER_CHANGED = "user.changed", gettext_lazy("Changed a person")
    PASSWORD_CHANGED = "user.password_changed", gettext_lazy("Changed a password")
    RESET_ISSUED = "user.reset_issued", gettext_lazy("Issued a password link")
    REFUSED = "permission.refused", gettext_lazy("Was refused permission")
    TOKEN_CREATED = "token.created", gettext_lazy("Created an API token")
    TOKEN_REVOKED = "token.revoked", gettext_lazy("Revoked an API token")
    SEGMENT_CREATED = "segment.created", gettext_lazy("Created a segment")
    SEGMENT_CHANGED = "segment.changed", gettext_lazy("Changed a segment")
    SEGMENT_ARCHIVED = "segment.archived", gettext_lazy("Archived a segment")
    SEGMENT_RESTORED = "segment.restored", gettext_lazy("Restored a segment")
    INPUT_SAVED = "input.saved", gettext_lazy("Saved an input")
    INPUT_CORRECTED = "input.corrected", gettext_lazy("Corrected an input")
    INPUT_DELETED = "input.deleted", gettext_lazy("Deleted an unused input")
    DRAFTED = "assumptions.drafted", gettext_lazy("Drafted assumptions")
    EDITED = "assumptions.edited", gettext_lazy("Edited a draft")
    SUBMITTED = "assumptions.submitted", gettext_lazy("Submitted assumptions for approval")
    APPROVED = "assumptions.approved", gettext_lazy("Approved assumptions")
    REJECTED = "assumptions.rejected", gettext_lazy("Rejected assumptions")
    SUPERSEDED = "assumptions.superseded", gettext_lazy("Superseded assumptions")
    WITHDRAWN = "assumptions.withdrawn", gettext_lazy("Withdrew a submission")
    DISCARDED = "assumptions.discarded", gettext_lazy("Discarded a draft")
    COMMENTED = "assumptions.commented", gettext_lazy("Commented on assumptions")
    RUN_SUBMITTED = "run.submitted", gettext_lazy("Submitted a run")
    RUN_COMPLETED = "run.completed", gettext_lazy("Completed a run")
    SIGNED_OFF = "run.signed_off", gettext_lazy("Signed off a run")
    SIGN_OFF_SUPERSEDED = "run.sign_off_superseded", gettext_lazy("Superseded a sign-off")
    REPRODUCTION_REQUESTED = "run.reproduction_requested", gettext_lazy("Asked for a reproduction")
    REPRODUCED = "run.reproduced", gettext_lazy("Finished a reproduction")
    COMPARISON_REQUESTED = "run.comparison_requested", gettext_lazy("Asked for a comparison")
    COMPARED = "run.compared", gettext_lazy("Finished a comparison")
    ENTITY_CREATED = "entity.created", gettext_lazy("Added a legal entity")
    CLOSE_STARTED = "close.started", gettext_lazy("Started a close")
    CLOSE_CHANGED = "close.changed", gettext_lazy("Changed a close")
    CLOSE_DELETED = "close.deleted", gettext_lazy("Deleted a close")
    RECIPE_CHANGED = "close.recipe_changed", gettext_lazy("Changed a recipe")
    CLOSE_SEGMENT_REMOVED = "close.segment_removed", gettext_lazy("Took a segment out of a close")
    FILE_CHOSEN = "close.file_chosen", gettext_lazy("Chose a file for a close")
    FILES_DROPPED = "close.files_dropped", gettext_lazy("Confirmed the files dropped on a close")
    CLOSE_RUN = "close.run", gettext_lazy("Ran a close")
    CLOSE_STOPPED = "close.stopped", gettext_lazy("Stopped the runs of a close")
    MOVEMENT_ANALYSED = "close.movement_analysed", gettext_lazy("Analysed a movement")
    MOVEMENT_ACCEPTED = "close.movement_accepted", gettext_lazy("Accepted a movement")
    CLOSE_COMMENTED = "close.commented", gettext_lazy("Wrote the commentary of a close")
    CLOSE_LOCKED = "close.locked", gettext_lazy("Locked a close")
    CLOSE_REOPENED = "close.reopened", gettext_lazy("Reopened a close")
    CLOSE_REPRODUCTION_REQUESTED = (
        "close.reproduction_requested",
        gettext_lazy("Asked for the reproduction of a close"),
    )
    JOB_STARTED = "job.started", gettext_lazy("Started work")
    JOB_REQUEUED = "job.requeued", gettext_lazy("Put work back in the queue")
    JOB_FAILED = "job.failed", gettext_lazy("Could not finish")
    JOB_CANCELLED = "job.cancelled", gettext_lazy("Cancelled work")
    EXPORTED = "data.exported", gettext_lazy("Exported")
    CHAIN_VERIFIED = "audit.verified", gettext_lazy("Checked the audit chain")
    RESTORED = "data.restored", gettext_lazy("Restored a backup")


class AuditEvent(models.Model):
    """Append-only. Each event's hash covers the one before, so none can be altered unseen."""

    sequence = models.PositiveBigIntegerField(primary_key=True)
    at = models.DateTimeField(db_index=True)
    # Empty for a worker, a command, or someone who is not signed in.
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    actor_name = models.TextField()
    action = models.CharField(max_length=40, choices=Action, db_index=True)
    object_type = models.CharField(max_length=40, blank=True)
    object_id = models.PositiveBigIntegerField(null=True)
    object_name = models.TextField(blank=True)
    # JSON held as text, because PostgreSQL's JSON type rewrites numbers and would break the hash.
    before = models.TextField(blank=True)
    after = models.TextField(blank=True)
    previous_hash = models.CharField(max_length=64)
    hash = models.CharField(max_length=64)

    class Meta:
        ordering = ["-sequence"]
        indexes = [models.Index(fields=["object_type", "object_id"], name="event_by_object")]

    def __str__(self) -> str:
        return f"{self.sequence}:{self.hash}"

    def expected_hash(self) -> str:
        content = [
            self.sequence,
            self.at.astimezone(dt.UTC).isoformat(timespec="microseconds"),
            self.actor_id,
            self.actor_name,
            self.action,
            self.object_type,
            self.object_id,
            self.object_name,
            self.before,
            self.after,
            self.previous_hash,
        ]
        return hashlib.sha256(json.dumps(content, separators=(",", ":")).encode()).hexdigest()
