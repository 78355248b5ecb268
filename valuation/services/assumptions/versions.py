"""Assumption sets: drafting, and the approval of one person's work by another."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from simulations.cases.describe import Change, Row, describe, differences
from simulations.cases.kind import Kind, get_kind
from simulations.errors import refuse
from simulations.text import Message, _
from valuation.models import (
    Action,
    AssumptionSet,
    AssumptionVersion,
    Comment,
    Input,
    Permission,
    Run,
    User,
)
from valuation.services import audit, notifications
from valuation.services.data import freezing
from valuation.services.data.inputs import corrections_since
from valuation.services.errors import Forbidden, Stale
from valuation.services.texts import cleaned, cleaned_name

Status = AssumptionVersion.Status
# The events that change a version's content or status.
STEPS = (
    *(Action.DRAFTED, Action.EDITED, Action.DISCARDED, Action.SUBMITTED, Action.WITHDRAWN),
    *(Action.APPROVED, Action.REJECTED, Action.SUPERSEDED),
)


def _checked(kind: Kind, values: Mapping[str, Any]) -> tuple[dict[str, Any], list[Input]]:
    resolved = freezing.resolve(kind.assumptions, values)
    inputs = [saved for saved, _name in resolved.inputs.values()]
    return freezing.without_choices(kind, resolved.values), inputs


def create_set(
    *,
    actor: User,
    kind: str,
    name: str,
    values: Mapping[str, Any],
    note: str = "",
    copy_of: AssumptionVersion | None = None,
    proposed_by: Run | None = None,
) -> AssumptionVersion:
    """Start a set with its first draft."""
    with audit.change(actor, Permission.PREPARE):
        name = cleaned_name(name)
        if AssumptionSet.objects.filter(name__iexact=name).exists():
            raise refuse(_("An assumption set already has this name."), key="name")
        assumption_set = AssumptionSet.objects.create(name=name, kind=get_kind(kind).name)
        source = proposed_by.version if proposed_by else copy_of
        return _draft(actor, assumption_set, values, note, source)


def _draft(
    actor: User,
    assumption_set: AssumptionSet,
    values: Mapping[str, Any],
    note: str,
    *sources: AssumptionVersion | None,
) -> AssumptionVersion:
    assumptions, inputs = _checked(assumption_set.run_kind, values)
    version = assumption_set.versions.create(
        number=assumption_set.versions.count() + 1,
        assumptions=assumptions,
        note=cleaned(note, "note", required=False),
        author=actor,
    )
    version.inputs.add(*inputs)
    version.editors.add(actor, *_unapproved_editors(*sources), *_authors_of(inputs))
    audit.record(actor, Action.DRAFTED, version, after=_content(version))
    return version


def _unapproved_editors(*sources: AssumptionVersion | None) -> Iterator[User]:
    """Work that was never approved keeps its authors, or one could approve it through a copy."""
    for source in sources:
        if source and not source.approved_by_id:
            yield from source.editors.all()


def _authors_of(inputs: Iterable[Input]) -> Iterator[User]:
    """A table or a set of scenarios is an assumption too, and its author's until it is approved."""
    saved: Input | None
    for saved in inputs:
        while saved and not saved.assumption_versions.exclude(approved_by=None).exists():
            if not saved.source_run_id:
                yield saved.created_by
            saved = saved.replaces


def _content(version: AssumptionVersion) -> dict[str, Any]:
    return {"assumptions": version.assumptions, "note": version.note}


def revise(
    *,
    actor: User,
    version: AssumptionVersion,
    values: Mapping[str, Any],
    note: str | None = None,
    revision: int | None = None,
    status: str | None = None,
    newest: int | None = None,
    also_from: AssumptionVersion | None = None,
) -> AssumptionVersion:
    """Edit a draft in place, or start a new draft from any other version.

    `revision`, `status` and `newest`, the id of the set's newest version, are what the editor saw.
    `also_from` is a further version whose work the values hold.
    """
    with audit.change(actor, Permission.PREPARE):
        version.refresh_from_db()
        _require_seen(version, revision)
        if status and (status == Status.DRAFT) != (version.status == Status.DRAFT):
            _require_status(version, status)
        if newest is not None and (later := version_after(version, newest)):
            raise Stale(
                _("Nothing was changed: {version} was saved meanwhile.", version=str(later))
            )
        if version.status != Status.DRAFT:
            if draft := open_draft(version.assumption_set):
                raise Stale(_("{draft} is already in draft. Edit that one.", draft=str(draft)))
            return _draft(actor, version.assumption_set, values, note or "", version, also_from)
        before = _content(version)
        version.assumptions, inputs = _checked(version.run_kind, values)
        if note is not None:
            version.note = cleaned(note, "note", required=False)
        if _content(version) != before:
            version.revision += 1
            version.save()
            version.inputs.set(inputs)
            version.editors.add(actor, *_unapproved_editors(also_from), *_authors_of(inputs))
            audit.record(actor, Action.EDITED, version, before=before, after=_content(version))
    return version


def _require_seen(version: AssumptionVersion, revision: int | None) -> None:
    if revision is not None and revision != version.revision:
        raise Stale(_("Someone edited this draft after you opened it. Look at it again."))


def content_at(version: AssumptionVersion, revision: int | None) -> dict[str, Any]:
    """Its assumptions and note at an earlier revision, each of which the audit trail holds."""
    if revision is None or not 1 <= revision < version.revision:
        return _content(version)
    saved = audit.events_of(version).filter(action__in=[Action.DRAFTED, Action.EDITED])
    content: dict[str, Any] = json.loads(saved.order_by("sequence")[revision - 1].after)
    return content


def may_take_back(actor: User, version: AssumptionVersion) -> bool:
    """A manager may also clear someone else's draft, which would block the set, but not withdraw
    their submission, which takes a rejection and its reason."""
    if version.submitted_by_id == actor.pk or version.editors.filter(pk=actor.pk).exists():
        return True
    return version.status == Status.DRAFT and actor.may(Permission.DECIDE)


def discard(*, actor: User, version: AssumptionVersion, revision: int | None = None) -> None:
    """Give up a draft. It stays on record, with its trials."""
    with audit.change(actor, Permission.PREPARE):
        _require_status(version, Status.DRAFT)
        if not may_take_back(actor, version):
            raise Forbidden(_("Only its editors or a manager can discard a draft."), version)
        _require_seen(version, revision)
        _move(actor, version, Status.DISCARDED, Action.DISCARDED)


def withdraw(*, actor: User, version: AssumptionVersion) -> None:
    """Take a submission back before it is decided. It stays as it was submitted."""
    with audit.change(actor, Permission.PREPARE):
        _require_status(version, Status.SUBMITTED)
        if not may_take_back(actor, version):
            raise Forbidden(_("Only those who wrote or submitted it can withdraw it."), version)
        _move(actor, version, Status.WITHDRAWN, Action.WITHDRAWN)
        notifications.send(
            notifications.managers().exclude(edited_versions=version),
            _("{version} was withdrawn", version=str(version)),
            version.get_absolute_url(),
        )


def submit(*, actor: User, version: AssumptionVersion, revision: int | None = None) -> None:
    with audit.change(actor, Permission.PREPARE):
        _require_status(version, Status.DRAFT)
        _require_seen(version, revision)
        version.submitted_by, version.submitted_at = actor, timezone.now()
        _move(actor, version, Status.SUBMITTED, Action.SUBMITTED)
        notifications.send(
            notifications.managers().exclude(edited_versions=version),
            _("{version} waits for your approval", version=str(version)),
            version.get_absolute_url(),
        )


def why_not_approve(actor: User, version: AssumptionVersion) -> Message | None:
    if version.editors.filter(pk=actor.pk).exists():
        return _(
            "You wrote or edited this version or one of its files, so another manager must "
            "approve it."
        )
    return None


def approve(
    *,
    actor: User,
    version: AssumptionVersion,
    reason: str = "",
    replaces: int | None = None,
    newest_input: int | None = None,
) -> None:
    """`replaces` is the id of the version that the manager saw as approved, or 0 for none.

    A file that was corrected after the input `newest_input` is a correction that they did not see.
    """
    with audit.change(actor, Permission.DECIDE):
        if refusal := why_not_approve(actor, version):
            raise Forbidden(refusal, version)
        _require_status(version, Status.SUBMITTED)
        approved = last_approved_before(version)
        unseen = corrections_since(version.inputs.all(), newest_input)
        if approved and replaces not in (None, approved.pk):
            unseen.append(
                _(
                    "Nothing was changed: {approved} was approved meanwhile, so approving {version}"
                    " would now make other changes. Look at them, then decide again.",
                    approved=str(approved),
                    version=str(version),
                )
            )
        if unseen:
            raise Stale(*unseen)
        # Earlier submissions go too, so that an older version can never replace a newer one.
        for earlier in version.assumption_set.versions.filter(
            number__lt=version.number, status__in=[Status.SUBMITTED, Status.APPROVED]
        ):
            _move(actor, earlier, Status.SUPERSEDED, Action.SUPERSEDED)
        version.approved_by, version.reason = actor, cleaned(reason, "reason", required=False)
        news = _("{version} was approved", version=str(version))
        _decide(actor, version, Status.APPROVED, Action.APPROVED, news)


def reject(*, actor: User, version: AssumptionVersion, reason: str) -> None:
    with audit.change(actor, Permission.DECIDE):
        _require_status(version, Status.SUBMITTED)
        version.rejected_by, version.reason = actor, cleaned(reason, "reason", required=False)
        if not version.reason:
            raise refuse(_("Say why it is rejected."), key="reason")
        news = _("{version} was rejected", version=str(version))
        _decide(actor, version, Status.REJECTED, Action.REJECTED, news)


def _decide(
    actor: User, version: AssumptionVersion, status: str, action: Action, news: Message
) -> None:
    version.decided_at = timezone.now()
    _move(actor, version, status, action, reason=version.reason)
    people = {version.author, version.submitted_by or version.author} - {actor}
    notifications.send(people, news, version.get_absolute_url())


def _require_status(version: AssumptionVersion, status: str) -> None:
    version.refresh_from_db()
    if version.status != status:
        raise Stale(status_now(version))


def status_now(version: AssumptionVersion) -> Message:
    return _(
        "Nothing was changed: the status of {version} is now “{status}”.",
        version=str(version),
        status=version.get_status_display(),
    )


def _move(
    actor: User, version: AssumptionVersion, status: str, action: Action, reason: str = ""
) -> None:
    before, version.status = {"status": version.status}, status
    version.save()
    after = {"status": status} | ({"reason": reason} if reason else {})
    audit.record(actor, action, version, before=before, after=after)


def comment(*, actor: User, version: AssumptionVersion, text: str) -> Comment:
    with audit.change(actor, Permission.PREPARE):
        said = version.comments.create(author=actor, text=cleaned(text, "text"))
        audit.record(actor, Action.COMMENTED, version, after={"text": said.text})
    return said


def open_draft(assumption_set: AssumptionSet) -> AssumptionVersion | None:
    return assumption_set.versions.filter(status=Status.DRAFT).first()


def newest_id(assumption_set: AssumptionSet) -> int:
    return assumption_set.versions.latest("number").pk


def version_after(version: AssumptionVersion, newest: int) -> AssumptionVersion | None:
    """The latest in its set that was made after the one with this id, and has not been given up."""
    live = version.assumption_set.versions.filter(status__in=AssumptionVersion.RUNNABLE)
    return live.filter(pk__gt=newest).first()


def others_waiting(version: AssumptionVersion) -> QuerySet[AssumptionVersion]:
    return version.assumption_set.versions.filter(status=Status.SUBMITTED).exclude(pk=version.pk)


def last_approved_before(version: AssumptionVersion) -> AssumptionVersion | None:
    earlier = version.assumption_set.versions.filter(number__lt=version.number)
    return earlier.exclude(approved_by=None).first()


def compared_with(version: AssumptionVersion) -> AssumptionVersion | None:
    """The last approved version or, while the set has had none, the last that was submitted."""
    submitted = version.assumption_set.versions.exclude(submitted_at=None)
    return last_approved_before(version) or submitted.filter(number__lt=version.number).first()


def settings_of(version: AssumptionVersion) -> list[Row]:
    rows = describe(version.run_kind.assumptions, version.assumptions, _input_name)
    return [row for row in rows if not row.per_run]


def changes_in(version: AssumptionVersion) -> list[Change]:
    earlier = compared_with(version)
    return changes_between(earlier, version) if earlier else []


def reversals_in(version: AssumptionVersion) -> list[Change]:
    """Those of its changes that put back what the last approval changed."""
    approved = last_approved_before(version)
    earlier = last_approved_before(approved) if approved else None
    if earlier is None:
        return []
    kept = {change.row.key for change in changes_between(earlier, version)}
    return [change for change in changes_in(version) if change.row.key not in kept]


def changes_between(before: AssumptionVersion, after: AssumptionVersion) -> list[Change]:
    """In the settings that the first one's kind has."""
    return changes_from(before.run_kind, before.assumptions, after)


def changes_since(version: AssumptionVersion, revision: int | None) -> list[Change]:
    if revision is None:
        return []
    return changes_from(version.run_kind, content_at(version, revision)["assumptions"], version)


def changes_from(kind: Kind, values: Mapping[str, Any], after: AssumptionVersion) -> list[Change]:
    changes = differences(kind.assumptions, values, after.assumptions, _input_name)
    return [change for change in changes if not change.row.per_run]


def _input_name(key: str, reference: Any) -> str:
    # With its number, since two files can have one name.
    saved = Input.objects.defer("preview").filter(pk=reference).first()
    # A file that only an earlier revision of a draft named can have been deleted.
    return f"{saved} (#{reference})" if saved else f"#{reference}"
