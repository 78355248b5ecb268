"""The audit trail: writing it in the transaction of each change, and verifying its chain."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

from django.db import connection, models, transaction
from django.utils import timezone

from simulations.errors import refuse
from simulations.text import ENGLISH, Message, _, speaking
from valuation.exports.downloads import Download, rows_csv
from valuation.exports.names import reader_name
from valuation.models import Action, AuditEvent, Permission, User
from valuation.services.errors import Forbidden

GENESIS = "0" * 64
_CHAIN_LOCK = int.from_bytes(b"calmweb", "big")
_MOST_FAULTS = 50
_WORDED_AT_ONCE = 500
_FIELDS = [field.attname for field in AuditEvent._meta.concrete_fields]


@contextmanager
def exclusive() -> Iterator[None]:
    """A transaction that runs alone among those that write events.

    The chain needs that, and it also lets a service trust what it reads before it writes. SQLite's
    immediate transactions give it already.
    """
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_CHAIN_LOCK])
        yield


def require(actor: User, permission: Permission, attempted: str = "") -> None:
    """Check the role. Call it outside a transaction, or the record of a refusal is rolled back."""
    if not actor.may(permission):
        raise refused(
            actor, Forbidden(_("Your role does not allow this.")), attempted or permission
        )


def refused(actor: User, refusal: Forbidden, attempted: str) -> Forbidden:
    facts = {"attempted": attempted, "reason": refusal.message.english()}
    record(actor, Action.REFUSED, refusal.subject, after=facts)
    return refusal


@contextmanager
def change(actor: User, permission: Permission) -> Iterator[None]:
    """Wrap a service function: check the role, then change and record in one transaction."""
    require(actor, permission)
    try:
        with exclusive():
            yield
    except Forbidden as refusal:
        raise refused(actor, refusal, permission) from None


def record(
    actor: User | None,
    action: Action,
    subject: models.Model | None = None,
    *,
    before: Mapping[str, Any] | None = None,
    after: Mapping[str, Any] | None = None,
) -> AuditEvent:
    # One language for the whole trail, whoever acts. It is worded for each reader when shown.
    with speaking(ENGLISH):
        name = str(subject or "")
    with exclusive():
        last = head()
        event = AuditEvent(
            sequence=last.sequence + 1 if last else 1,
            at=timezone.now(),
            actor=actor,
            actor_name=str(actor or ""),
            action=action.value,
            object_type=str(subject._meta.model_name) if subject else "",
            object_id=subject.pk if subject else None,
            object_name=name,
            before=_as_text(before),
            after=_as_text(after),
            previous_hash=last.hash if last else GENESIS,
        )
        event.hash = event.expected_hash()
        event.save(force_insert=True)
    return event


def _as_text(facts: Mapping[str, Any] | None) -> str:
    return json.dumps(facts, ensure_ascii=False, default=str) if facts else ""


def record_export(*, actor: User, subject: models.Model | None, filename: str) -> None:
    with change(actor, Permission.READ):
        record(actor, Action.EXPORTED, subject, after={"file": filename})


def head() -> AuditEvent | None:
    return AuditEvent.objects.first()


def events_of(subject: models.Model) -> models.QuerySet[AuditEvent]:
    return AuditEvent.objects.filter(object_type=subject._meta.model_name, object_id=subject.pk)


def _row(event: AuditEvent) -> list[Any]:
    sequence, at, *rest = (getattr(event, name) for name in _FIELDS)
    return [sequence, at.isoformat(timespec="microseconds"), *rest]


def as_csv(
    events: models.QuerySet[AuditEvent],
    worded: Callable[[list[AuditEvent]], list[str]] | None = None,
) -> Download:
    """For a spreadsheet. Text that it would run as a formula is altered, so hashes may differ.

    `worded` gives the sentences of some events, for a last column.
    """

    def rows() -> Iterator[list[Any]]:
        remaining = events.iterator()
        while some := list(islice(remaining, _WORDED_AT_ONCE)):
            last = [[said] for said in worded(some)] if worded else [[]] * len(some)
            yield from (_row(event) + end for event, end in zip(some, last, strict=True))

    header = [*_FIELDS, "sentence"] if worded else _FIELDS
    return rows_csv("audit-history", header, rows(), title=_("History"))


def whole_chain() -> Download:
    """Every event exactly as it was hashed, oldest first, so that it can be checked elsewhere."""
    rows = map(_row, AuditEvent.objects.order_by("sequence").iterator())
    lines = (json.dumps(dict(zip(_FIELDS, row, strict=True))).encode() + b"\n" for row in rows)
    name = reader_name(None, [_("Audit chain")], ".jsonl")
    return Download("audit-chain.jsonl", "application/x-ndjson", b"".join(lines), name)


@dataclass(frozen=True)
class Verification:
    events: int
    # As "sequence:hash", to be recorded elsewhere.
    head: str
    faults: list[Message]

    @property
    def intact(self) -> bool:
        return not self.faults


def verify_chain(*, actor: User | None, recorded_head: str = "") -> Verification:
    """Find edited, removed and reordered events.

    Events cut from the end are found only if `recorded_head` is given.
    """
    if actor:
        require(actor, Permission.READ)
    sought = _hash_in(recorded_head)
    faults: list[Message] = []
    last, events, found = None, 0, not sought
    for event in AuditEvent.objects.order_by("sequence").iterator():
        if len(faults) < _MOST_FAULTS:
            faults += _faults(last, event)
        last, events, found = event, events + 1, found or event.hash == sought
    if not found:
        faults.append(
            _(
                "The recorded head {head} is not in the chain: events were cut from its end, "
                "or it was rewritten.",
                head=recorded_head.strip(),
            )
        )
    verification = Verification(events, str(last or ""), faults)
    # A broken chain is evidence, and is left exactly as it was found.
    if verification.intact and last:
        record(actor, Action.CHAIN_VERIFIED, after={"head": verification.head})
    return verification


def _hash_in(recorded_head: str) -> str:
    match = re.fullmatch(r"(?:(?:\d+:)?([0-9a-f]{64}))?", recorded_head.strip().lower())
    if not match:
        message = _("Expected a head as it was shown: a number, a colon and 64 characters.")
        raise refuse(message, key="head")
    return match[1] or ""


def _faults(last: AuditEvent | None, event: AuditEvent) -> Iterator[Message]:
    expected = last.sequence + 1 if last else 1
    if event.sequence != expected:
        yield _("Events {first} to {last} were removed.", first=expected, last=event.sequence - 1)
    elif event.previous_hash != (last.hash if last else GENESIS):
        yield _("Event {number} does not follow the one before it.", number=event.sequence)
    if event.hash != event.expected_hash():
        yield _("Event {number} was edited or moved.", number=event.sequence)
