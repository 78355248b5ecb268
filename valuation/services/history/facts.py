"""An event's details: each recorded key with its label, and its value before and after."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.conf import settings

from calmweb.retelling import retold
from simulations.cases.describe import describe, differences
from simulations.errors import InputError
from simulations.text import Text, _
from simulations.units import Unit
from valuation.models import Action, AssumptionVersion, Job, Reproduction, Role
from valuation.models.written import written_in
from valuation.services.history import values
from valuation.services.history.recorded import Recorded, close_name, input_name
from valuation.services.history.values import Reader, Value, chosen, code, each, measured, one

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fact:
    label: Text
    after: Text
    # None if the event only states it. Empty if there was nothing before.
    before: Text | None = None
    is_code: bool = False
    # No wording could be found, so it is as it was stored.
    is_raw: bool = False


def _assumptions(stored: Any, event: Recorded) -> Iterator[Value]:
    for row in describe(_schema(event), stored, lambda key, pk: event.related.input_named(pk)):
        if not row.per_run:
            yield Value(row.full_label, row.shown, row.key)


def _schema(event: Recorded) -> Any:
    return event.related.versions[event.row.object_id or 0].run_kind.assumptions


def _note_of_a_version(note: str) -> Text:
    return written_in(AssumptionVersion, "note").text_of(note)


# What the product wrote, as against what someone typed.
_SAID_REASON = {"reason": one(_("Reason"), retold)}
_ORIGIN = {"address": code(_("Network address"))}
_PERSON = {
    "username": one(_("User name")),
    "first_name": one(_("First name")),
    "last_name": one(_("Last name")),
    "email": one(_("Email address")),
    "role": chosen(_("Role"), Role.choices),
    "language": chosen(_("Language"), settings.LANGUAGES),
    "is_active": one(_("Can sign in"), values.yes_or_no),
    "identity": code(_("Identity for single sign-on")),
}
_SEGMENT = {"name": one(_("Name")), "description": one(_("Description"))}
_INPUT = {
    "kind": one(_("Type of file"), values.kind_of_input),
    "version": one(_("Version")),
    "filename": values.uploaded_file,
    "sha256": code(_("Hash of the file")),
    "options": values.options,
    "segment_id": values.segment,
    "source_run_id": one(_("Produced by run"), values.numbered),
    "as_of": measured(_("As at"), Unit.DATE),
    "doubts": values.doubts,
}
_CONTENT = {"assumptions": _assumptions, "note": one(_("Note"), _note_of_a_version)}
_DECISION = {
    "status": chosen(_("Status"), AssumptionVersion.Status.choices),
    "reason": one(_("Reason")),
}
_RESULT = {"result_sha256": code(_("Hash of the stored result"))}
_JOB = {
    "job": one(_("Job number"), values.numbered),
    # The sentence says it.
    "purpose": values.nothing,
    "status": chosen(_("Status"), Job.Status.choices),
    "attempt": measured(_("Attempts"), Unit.COUNT),
}
_CLOSE: dict[str, Reader] = {
    "rates": values.exchange_rates,
    "currencies": values.currencies,
    "threshold": values.exact(_("Movement that needs a reason, as a share"), Unit.RATE),
    "threshold_amount": values.exact(_("Movement that needs a reason, as an amount"), Unit.MONEY),
}
_HEAD = {"head": code(_("Head of the audit chain"))}
_LOCK = _HEAD | {"total": measured(_("Locked total"), Unit.MONEY)}
_COMPARISON = {"with_run": one(_("Compared with run"), values.numbered)}

# Every key that each action records, in this release or an earlier one.
KEYS: dict[str, dict[str, Reader]] = {
    Action.SIGNED_IN: _ORIGIN,
    Action.SIGN_IN_FAILED: _ORIGIN
    | _SAID_REASON
    | {"name": one(_("User name")), "subject": code(_("Identity for single sign-on"))},
    Action.LOCKED_OUT: _ORIGIN,
    Action.USER_ADDED: _PERSON,
    Action.USER_CHANGED: _PERSON,
    Action.REFUSED: _SAID_REASON | {"attempted": values.attempt},
    Action.TOKEN_CREATED: {
        "read_only": one(_("Can only read"), values.yes_or_no),
        "expires_at": one(_("Expires"), values.moment),
    },
    Action.TOKEN_REVOKED: _SAID_REASON,
    Action.SEGMENT_CREATED: _SEGMENT,
    Action.SEGMENT_CHANGED: _SEGMENT,
    Action.INPUT_SAVED: _INPUT,
    Action.INPUT_CORRECTED: _INPUT | {"reason": values.reason_for_correction},
    Action.INPUT_DELETED: _INPUT,
    Action.DRAFTED: _CONTENT,
    Action.EDITED: _CONTENT,
    Action.SUBMITTED: _DECISION,
    Action.APPROVED: _DECISION,
    Action.REJECTED: _DECISION,
    Action.SUPERSEDED: _DECISION,
    Action.WITHDRAWN: _DECISION,
    Action.DISCARDED: _DECISION,
    Action.COMMENTED: {"text": one(_("Comment"))},
    Action.RUN_SUBMITTED: {
        "kind": one(_("Run type"), values.kind_of_run),
        "segment_id": values.segment,
        "valuation_date": measured(_("Valuation date"), Unit.DATE),
        "assumptions": one(_("Assumptions")),
        "trial": one(_("Trial"), values.yes_or_no),
        "inputs": values.files_of_a_run,
        "case_sha256": code(_("Hash of the case")),
    },
    Action.RUN_COMPLETED: _RESULT
    | {
        "failed_checks": measured(_("Failed checks"), Unit.COUNT),
        "digest": code(_("Digest of the result")),
    },
    Action.SIGNED_OFF: {
        "reasons": values.accepted_checks,
        "note": one(_("Note")),
        "revisions": each(_("Signed in spite of these corrections"), retold),
        "faults": each(_("Signed in spite of these faults"), retold),
    },
    Action.SIGN_OFF_SUPERSEDED: {
        "official_run": one(_("Official run"), values.numbered),
        "note": one(_("Note")),
    },
    Action.REPRODUCED: {
        "outcome": chosen(_("Outcome"), Reproduction.Outcome.choices),
        "differences": each(_("Differences"), retold),
    },
    Action.COMPARISON_REQUESTED: _COMPARISON,
    Action.COMPARED: _COMPARISON,
    Action.ENTITY_CREATED: {"name": one(_("Name"))},
    Action.CLOSE_STARTED: _CLOSE
    | {
        "date": measured(_("Valuation date"), Unit.DATE),
        "basis": one(_("Basis"), values.basis),
        "currency": one(_("Currency")),
        "from_close": one(_("Copied from close"), values.numbered),
        "runs": one(_("Runs taken in"), lambda runs: ", ".join(map(values.numbered, runs))),
    },
    Action.CLOSE_CHANGED: _CLOSE,
    Action.CLOSE_DELETED: _CLOSE,
    Action.RECIPE_CHANGED: {
        "step": one(_("Step of the recipe")),
        "choices": values.step_choices,
        "from_run": one(_("Taken from run"), values.numbered),
    },
    Action.CLOSE_SEGMENT_REMOVED: {"segment": one(_("Segment")), "reason": one(_("Reason"))},
    Action.CLOSE_RUN: {"steps": each(_("Steps"))},
    Action.MOVEMENT_ANALYSED: _RESULT | {"from_run": one(_("Earlier run"), values.numbered)},
    Action.MOVEMENT_ACCEPTED: {
        "segment": one(_("Segment")),
        "run": one(_("Run"), values.numbered),
        "opening": measured(_("At the last close"), Unit.MONEY),
        "closing": measured(_("At this close"), Unit.MONEY),
        "movements": each(_("Large movements"), retold),
        "reason": one(_("Reason")),
    },
    Action.CLOSE_LOCKED: _LOCK
    | {
        "currency": one(_("Currency")),
        "segments": values.locked_segments,
        "opening": values.locked_openings,
        "exceptions": each(_("Exceptions accepted"), retold),
        "note": one(_("Note")),
    },
    Action.CLOSE_REOPENED: _LOCK | {"reason": one(_("Reason"))},
    Action.JOB_STARTED: _JOB,
    Action.JOB_REQUEUED: _JOB | _SAID_REASON,
    Action.JOB_FAILED: _JOB | {"reasons": values.failures},
    Action.JOB_CANCELLED: _JOB,
    # A sentence names its backup.
    Action.EXPORTED: {"file": one(_("File")), "backup": values.nothing},
    Action.CHAIN_VERIFIED: _HEAD,
    Action.RESTORED: _HEAD | {"backup": values.nothing},
}


def _commentary(subject: str, text: str, event: Recorded) -> Iterator[Value]:
    yield Value(_("Commentary on {name}", name=close_name(subject)), text)


def _file_in_slot(slot: str, name: str, event: Recorded) -> Iterator[Value]:
    yield Value(values.slot_name(slot), input_name(name))


# The actions whose other keys are themselves data: a figure's key, or the name of a file.
OTHER_KEYS: dict[str, Callable[[str, Any, Recorded], Iterator[Value]]] = {
    Action.RUN_COMPLETED: values.figure,
    Action.SIGNED_OFF: values.figure,
    Action.CLOSE_COMMENTED: _commentary,
    Action.FILE_CHOSEN: _file_in_slot,
    Action.FILES_DROPPED: values.dropped_file,
}


def reader_of(action: str, key: str) -> Reader | None:
    other = OTHER_KEYS.get(action)
    return KEYS.get(action, {}).get(key) or (partial(other, key) if other else None)


def facts_of(event: Recorded) -> list[Fact]:
    """What changed and what was stated. Nothing recorded is dropped for lack of a wording."""
    if event.unreadable:
        return [Fact(_("As stored"), event.row.after, event.row.before, is_code=True, is_raw=True)]
    facts: list[Fact] = []
    for key in event.after | event.before:
        try:
            facts += list(_facts_under(key, event))
        # A damaged store or an altered event must not close the page from which one verifies.
        except (LookupError, TypeError, ValueError, AttributeError, AssertionError, InputError):
            logger.debug("Event %s has no wording for %s", event.row.sequence, key, exc_info=True)
            before, after = (_raw(side, key) for side in (event.before, event.after))
            facts.append(Fact(key, after, before or None, is_code=True, is_raw=True))
    return facts


def _raw(facts: dict[str, Any], key: str) -> str:
    return json.dumps(facts[key], ensure_ascii=False) if key in facts else ""


def _facts_under(key: str, event: Recorded) -> Iterator[Fact]:
    if not (read := reader_of(event.action, key)):
        raise LookupError(key)
    on_both_sides = key in event.before and key in event.after
    if on_both_sides and read is _assumptions:
        yield from _changed_assumptions(key, event)
        return
    old, new = (
        {one.key or str(one.label): one for one in read(side[key], event)} if key in side else {}
        for side in (event.before, event.after)
    )
    # An input's empty facts are not recorded, so there one side alone is a change too.
    compared = on_both_sides or (event.action == Action.INPUT_CORRECTED and key in _INPUT)
    for name, value in (old | new).items():
        was, now = (str(side[name].text) if name in side else "" for side in (old, new))
        if not compared and (now or was):
            yield Fact(value.label, now or was, is_code=value.is_code)
        elif was != now:
            yield Fact(value.label, now, was, is_code=value.is_code)


def _changed_assumptions(key: str, event: Recorded) -> Iterator[Fact]:
    def name_file(setting: str, pk: Any) -> str:
        return event.related.input_named(pk)

    for change in differences(_schema(event), event.before[key], event.after[key], name_file):
        if not change.row.per_run:
            was, now = (row.shown if row else "" for row in (change.before, change.after))
            yield Fact(change.full_label, now, was)
