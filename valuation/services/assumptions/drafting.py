"""Write a version: start a set, edit its draft, or discard the draft."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from simulations.cases.kind import Kind, get_kind
from simulations.errors import InputError, Problem, refuse
from simulations.text import _
from valuation.models import Action, AssumptionSet, AssumptionVersion, Input, Permission, Run, User
from valuation.models.folding import name_taken
from valuation.services import audit
from valuation.services.assumptions import describing, workflow
from valuation.services.assumptions.workflow import Status
from valuation.services.data import freezing, prechecks
from valuation.services.errors import Forbidden, Stale
from valuation.services.texts import cleaned, cleaned_name


def _checked(kind: Kind, values: Mapping[str, Any]) -> tuple[dict[str, Any], list[Input]]:
    resolved = freezing.resolve(kind.assumptions, values)
    inputs = [saved for saved, _name in resolved.inputs.values()]
    return freezing.without_choices(kind, resolved.values), inputs


def _refusals(actor: User, kind: str, values: Mapping[str, Any]) -> list[Problem]:
    """What every run on these assumptions would refuse. It reads files, so it holds no lock."""
    audit.require(actor, Permission.PREPARE)
    try:
        run_kind = get_kind(kind)
        resolved = freezing.resolve(run_kind.assumptions, values)
    except InputError:
        # Saving says so, once it has checked that nobody else got there first.
        return []
    return prechecks.problems_of(resolved, run_kind.assumption_checks)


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
    refusals = _refusals(actor, kind, values)
    with audit.change(actor, Permission.PREPARE):
        name = cleaned_name(name)
        if name_taken(AssumptionSet.objects.all(), name):
            raise refuse(_("An assumption set already has this name."), key="name")
        if refusals:
            raise InputError(*refusals)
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
    audit.record(actor, Action.DRAFTED, version, after=describing.content_of(version))
    return version


def _unapproved_editors(*sources: AssumptionVersion | None) -> Iterator[User]:
    """A copy of unapproved work keeps its editors, so that they cannot approve the copy."""
    for source in sources:
        if source and not source.approved_by_id:
            yield from source.editors.all()


def _authors_of(inputs: Iterable[Input]) -> Iterator[User]:
    """Who uploaded these files. They count as editors until an approved version uses the file."""
    saved: Input | None
    for saved in inputs:
        while saved and not saved.assumption_versions.exclude(approved_by=None).exists():
            if not saved.source_run_id:
                yield saved.created_by
            saved = saved.replaces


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
    `also_from` is another version that the values were merged from. Its editors carry over.
    """
    refusals = _refusals(actor, version.assumption_set.kind, values)
    with audit.change(actor, Permission.PREPARE):
        version.refresh_from_db()
        workflow.require_revision(version, revision)
        if status and (status == Status.DRAFT) != (version.status == Status.DRAFT):
            workflow.require_status(version, status)
        if newest is not None and (later := version_after(version, newest)):
            raise Stale(
                _("Nothing was changed: {version} was saved meanwhile.", version=str(later))
            )
        if version.status != Status.DRAFT and (draft := open_draft(version.assumption_set)):
            raise Stale(_("{draft} is already in draft. Edit that one.", draft=str(draft)))
        if refusals:
            raise InputError(*refusals)
        if version.status != Status.DRAFT:
            return _draft(actor, version.assumption_set, values, note or "", version, also_from)
        before = describing.content_of(version)
        version.assumptions, inputs = _checked(version.run_kind, values)
        if note is not None:
            version.note = cleaned(note, "note", required=False)
        if describing.content_of(version) != before:
            version.revision += 1
            version.save()
            version.inputs.set(inputs)
            version.editors.add(actor, *_unapproved_editors(also_from), *_authors_of(inputs))
            audit.record(
                actor, Action.EDITED, version, before=before, after=describing.content_of(version)
            )
    return version


def discard(*, actor: User, version: AssumptionVersion, revision: int | None = None) -> None:
    """Give up a draft. It stays on record, with its trials."""
    with audit.change(actor, Permission.PREPARE):
        workflow.require_status(version, Status.DRAFT)
        if not workflow.may_take_back(actor, version):
            raise Forbidden(_("Only its editors or a manager can discard a draft."), version)
        workflow.require_revision(version, revision)
        workflow.change_status(actor, version, Status.DISCARDED, Action.DISCARDED)


def open_draft(assumption_set: AssumptionSet) -> AssumptionVersion | None:
    return assumption_set.versions.filter(status=Status.DRAFT).first()


def newest_id(assumption_set: AssumptionSet) -> int:
    return assumption_set.versions.latest("number").pk


def version_after(version: AssumptionVersion, newest: int) -> AssumptionVersion | None:
    """The latest in its set that was made after the one with this id, and has not been given up."""
    live = version.assumption_set.versions.filter(status__in=AssumptionVersion.RUNNABLE)
    return live.filter(pk__gt=newest).first()
