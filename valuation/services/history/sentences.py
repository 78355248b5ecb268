"""Each event as a whole sentence: who did what, and to what."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

from simulations.text import Message, _
from valuation.models import Action, Job
from valuation.services.history.recorded import Recorded

SENTENCES: dict[str, Message] = {
    Action.SIGNED_IN: _("{who} signed in."),
    Action.SIGNED_OUT: _("{who} signed out."),
    Action.SIGN_IN_FAILED: _("Someone failed to sign in as {what}."),
    Action.LOCKED_OUT: _("{who} locked {what} out after too many failed sign-ins."),
    Action.UNLOCKED: _("{who} unlocked the account of {what}."),
    Action.USER_ADDED: _("{who} created an account for {what}."),
    Action.USER_CHANGED: _("{who} changed the details of {what}."),
    Action.PASSWORD_CHANGED: _("{who} changed the password of {what}."),
    Action.RESET_ISSUED: _("{who} issued a password link for {what}."),
    Action.REFUSED: _("{who} was refused permission to act on {what}."),
    Action.TOKEN_CREATED: _("{who} created the API token {what}."),
    Action.TOKEN_REVOKED: _("{who} revoked the API token {what}."),
    Action.SEGMENT_CREATED: _("{who} created the segment {what}."),
    Action.SEGMENT_CHANGED: _("{who} changed the segment {what}."),
    Action.SEGMENT_ARCHIVED: _("{who} archived the segment {what}."),
    Action.SEGMENT_RESTORED: _("{who} restored the segment {what}."),
    Action.INPUT_SAVED: _("{who} saved the input {what}."),
    Action.INPUT_CORRECTED: _("{who} corrected the input {what}."),
    Action.INPUT_DELETED: _("{who} deleted the unused input {what}."),
    Action.DRAFTED: _("{who} drafted the assumptions {what}."),
    Action.EDITED: _("{who} edited the draft {what}."),
    Action.SUBMITTED: _("{who} submitted the assumptions {what} for approval."),
    Action.APPROVED: _("{who} approved the assumptions {what}."),
    Action.REJECTED: _("{who} rejected the assumptions {what}."),
    Action.SUPERSEDED: _("{who} superseded the assumptions {what} by approving a later version."),
    Action.WITHDRAWN: _("{who} withdrew the assumptions {what} from approval."),
    Action.DISCARDED: _("{who} discarded the draft {what}."),
    Action.COMMENTED: _("{who} commented on the assumptions {what}."),
    Action.RUN_SUBMITTED: _("{who} submitted run {what}."),
    Action.RUN_COMPLETED: _("{who} finished calculating run {what}."),
    Action.SIGNED_OFF: _("{who} signed off run {what}."),
    Action.SIGN_OFF_SUPERSEDED: _("{who} superseded the sign-off of run {what}."),
    Action.REPRODUCTION_REQUESTED: _("{who} asked for run {what} to be reproduced."),
    Action.REPRODUCED: _("{who} calculated run {what} again. Outcome: {outcome}."),
    Action.COMPARISON_REQUESTED: _("{who} asked for run {what} to be compared with run #{other}."),
    Action.COMPARED: _("{who} compared run {what} with run #{other}."),
    Action.ENTITY_CREATED: _("{who} added the legal entity {what}."),
    Action.CLOSE_STARTED: _("{who} started the close {what}."),
    Action.CLOSE_CHANGED: _("{who} changed the settings of the close {what}."),
    Action.CLOSE_DELETED: _("{who} deleted the close {what}."),
    Action.RECIPE_CHANGED: _("{who} changed a step of the close {what}."),
    Action.CLOSE_SEGMENT_REMOVED: _("{who} took {segment} out of the close {what}."),
    Action.FILE_CHOSEN: _("{who} chose a file for the close {what}."),
    Action.FILES_DROPPED: _("{who} confirmed the files dropped on the close {what}."),
    Action.CLOSE_RUN: _("{who} started the runs of the close {what}."),
    Action.CLOSE_STOPPED: _("{who} stopped the runs of the close {what}."),
    Action.MOVEMENT_ANALYSED: _("{who} analysed the movement from run #{other} to run {what}."),
    Action.MOVEMENT_ACCEPTED: _("{who} accepted the movement of {segment} in the close {what}."),
    Action.CLOSE_COMMENTED: _("{who} wrote commentary for the close {what}."),
    Action.CLOSE_LOCKED: _("{who} locked the close {what}."),
    Action.CLOSE_REOPENED: _("{who} reopened the close {what}."),
    Action.CLOSE_REPRODUCTION_REQUESTED: _("{who} asked for the close {what} to be reproduced."),
    Action.EXPORTED: _("{who} exported {file} from {what}."),
    Action.CHAIN_VERIFIED: _("{who} verified the audit chain, which was intact."),
    Action.RESTORED: _("{who} restored the backup {file}."),
}
# For the actions that can have no object.
_ALONE: dict[str, Message] = {
    Action.SIGN_IN_FAILED: _("Someone failed to sign in under an unknown name."),
    Action.LOCKED_OUT: _("{who} locked an unknown name out after too many failed sign-ins."),
    Action.REFUSED: _("{who} was refused permission."),
    Action.EXPORTED: _("{who} exported {file}."),
}
# The first whose test passes takes the place of the usual sentence.
_MORE_EXACTLY: dict[str, list[tuple[Callable[[Recorded], object], Message]]] = {
    # The change that matters most to who may do what. The details list the others.
    Action.USER_CHANGED: [
        (lambda e: e.after.get("is_active"), _("{who} reactivated {what}.")),
        (lambda e: "is_active" in e.after, _("{who} deactivated {what}.")),
        (lambda e: e.after.get("role"), _("{who} changed the role of {what} to {role}.")),
        (lambda e: "role" in e.after, _("{who} took away the role of {what}.")),
        (lambda e: "identity" in e.after, _("{who} linked {what} to single sign-on.")),
        (
            lambda e: e.after.keys() == {"language"} and e.row.actor_id == e.row.object_id,
            _("{who} changed their own language."),
        ),
    ],
    Action.PASSWORD_CHANGED: [
        (lambda e: e.row.actor_id == e.row.object_id, _("{who} changed their own password."))
    ],
    Action.SEGMENT_CHANGED: [
        (
            lambda e: e.before.get("name") != e.after.get("name"),
            _("{who} renamed the segment {old} to {what}."),
        )
    ],
    Action.INPUT_SAVED: [
        (lambda e: "source_run_id" in e.after, _("{who} saved the output {what}."))
    ],
    Action.RUN_SUBMITTED: [
        (lambda e: e.after.get("trial"), _("{who} submitted run {what} as a trial."))
    ],
    Action.RUN_COMPLETED: [
        (
            lambda e: e.after.get("failed_checks"),
            _("{who} finished calculating run {what}, which failed at least one check."),
        )
    ],
    Action.RECIPE_CHANGED: [
        (lambda e: not e.before, _("{who} added a step to the close {what}.")),
        (lambda e: not e.after, _("{who} removed a step from the close {what}.")),
        (
            lambda e: _filled(e.before) == _filled(e.after),
            _("{who} saved a step of the close {what} without changing it."),
        ),
    ],
    Action.FILE_CHOSEN: [
        (lambda e: not any(e.after.values()), _("{who} took a file out of the close {what}."))
    ],
    Action.EXPORTED: [(lambda e: "backup" in e.after, _("{who} made the backup {file}."))],
}
# For the events of a job, by its purpose.
JOB_SENTENCES: dict[str, dict[str, Message]] = {
    Action.JOB_STARTED: {
        Job.Purpose.RUN: _("{who} started the calculation of run {what}."),
        Job.Purpose.REPRODUCTION: _("{who} started the reproduction of run {what}."),
        Job.Purpose.COMPARISON: _("{who} started a comparison with run {what}."),
        Job.Purpose.UPLOAD: _("{who} started the reading of the file {what}."),
        Job.Purpose.DROP: _("{who} started the reading of the files for the close {what}."),
        Job.Purpose.MOVEMENT: _("{who} started the analysis of movement of run {what}."),
    },
    Action.JOB_REQUEUED: {
        Job.Purpose.RUN: _("{who} put the calculation of run {what} back in the queue."),
        Job.Purpose.REPRODUCTION: _("{who} put the reproduction of run {what} back in the queue."),
        Job.Purpose.COMPARISON: _("{who} put a comparison with run {what} back in the queue."),
        Job.Purpose.UPLOAD: _("{who} put the reading of the file {what} back in the queue."),
        Job.Purpose.DROP: _(
            "{who} put the reading of the files for the close {what} back in the queue."
        ),
        Job.Purpose.MOVEMENT: _(
            "{who} put the analysis of movement of run {what} back in the queue."
        ),
    },
    Action.JOB_FAILED: {
        Job.Purpose.RUN: _("{who} could not finish the calculation of run {what}."),
        Job.Purpose.REPRODUCTION: _("{who} could not finish the reproduction of run {what}."),
        Job.Purpose.COMPARISON: _("{who} could not finish a comparison with run {what}."),
        Job.Purpose.UPLOAD: _("{who} could not finish the reading of the file {what}."),
        Job.Purpose.DROP: _(
            "{who} could not finish the reading of the files for the close {what}."
        ),
        Job.Purpose.MOVEMENT: _("{who} could not finish the analysis of movement of run {what}."),
    },
    Action.JOB_CANCELLED: {
        Job.Purpose.RUN: _("{who} cancelled the calculation of run {what}."),
        Job.Purpose.REPRODUCTION: _("{who} cancelled the reproduction of run {what}."),
        Job.Purpose.COMPARISON: _("{who} cancelled a comparison with run {what}."),
        Job.Purpose.UPLOAD: _("{who} cancelled the reading of the file {what}."),
        Job.Purpose.DROP: _("{who} cancelled the reading of the files for the close {what}."),
        Job.Purpose.MOVEMENT: _("{who} cancelled the analysis of movement of run {what}."),
    },
}


def sentence_of(event: Recorded) -> Message:
    """A template, to which `telling` gives the values."""
    of_a_job = JOB_SENTENCES.get(event.action, {}).get(str(event.after.get("purpose")))
    usual = of_a_job or SENTENCES.get(event.action)
    if usual is None or event.unreadable:
        return _("This event cannot be read. Verify the audit chain.")
    if not event.row.object_type and event.action in _ALONE:
        return _ALONE[event.action]
    return next((said for test, said in _MORE_EXACTLY.get(event.action, ()) if test(event)), usual)


def wordings_of(action: str) -> list[Message]:
    """Every sentence that an event of this action can have."""
    usual = [SENTENCES.get(action), _ALONE.get(action), *JOB_SENTENCES.get(action, {}).values()]
    return [*filter(None, usual), *(said for _test, said in _MORE_EXACTLY.get(action, ()))]


def _filled(step: dict[str, Any]) -> object:
    """A form spells out the empty lists that a step taken from a run leaves out."""
    try:
        choices = json.loads(step["choices"]).items()
    except (KeyError, TypeError, ValueError, AttributeError):
        return step
    return step.get("step"), {key: value for key, value in choices if value not in (None, [])}
