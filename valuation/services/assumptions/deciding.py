"""One person submits a version, and another approves or rejects it."""

from __future__ import annotations

from django.db.models import QuerySet
from django.utils import timezone

from simulations.errors import refuse
from simulations.text import Message, _
from valuation.models import Action, AssumptionVersion, Comment, Permission, User
from valuation.services import audit, notifications
from valuation.services.assumptions import describing, workflow
from valuation.services.assumptions.workflow import Status
from valuation.services.data.inputs import corrections_since
from valuation.services.errors import Forbidden, Stale
from valuation.services.texts import cleaned


def submit(*, actor: User, version: AssumptionVersion, revision: int | None = None) -> None:
    with audit.change(actor, Permission.PREPARE):
        workflow.require_status(version, Status.DRAFT)
        workflow.require_revision(version, revision)
        version.submitted_by, version.submitted_at = actor, timezone.now()
        workflow.change_status(actor, version, Status.SUBMITTED, Action.SUBMITTED)
        notifications.send(
            notifications.managers().exclude(edited_versions=version),
            _("{version} waits for your approval", version=str(version)),
            version.get_absolute_url(),
        )


def withdraw(*, actor: User, version: AssumptionVersion) -> None:
    """Take a submission back before it is decided. It stays as it was submitted."""
    with audit.change(actor, Permission.PREPARE):
        workflow.require_status(version, Status.SUBMITTED)
        if not workflow.may_take_back(actor, version):
            raise Forbidden(_("Only those who wrote or submitted it can withdraw it."), version)
        workflow.change_status(actor, version, Status.WITHDRAWN, Action.WITHDRAWN)
        notifications.send(
            notifications.managers().exclude(edited_versions=version),
            _("{version} was withdrawn", version=str(version)),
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
        workflow.require_status(version, Status.SUBMITTED)
        approved = describing.last_approved_before(version)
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
            workflow.change_status(actor, earlier, Status.SUPERSEDED, Action.SUPERSEDED)
        version.approved_by, version.reason = actor, cleaned(reason, "reason", required=False)
        news = _("{version} was approved", version=str(version))
        _decide(actor, version, Status.APPROVED, Action.APPROVED, news)


def reject(*, actor: User, version: AssumptionVersion, reason: str) -> None:
    with audit.change(actor, Permission.DECIDE):
        workflow.require_status(version, Status.SUBMITTED)
        version.rejected_by, version.reason = actor, cleaned(reason, "reason", required=False)
        if not version.reason:
            raise refuse(_("Say why it is rejected."), key="reason")
        news = _("{version} was rejected", version=str(version))
        _decide(actor, version, Status.REJECTED, Action.REJECTED, news)


def _decide(
    actor: User, version: AssumptionVersion, status: str, action: Action, news: Message
) -> None:
    version.decided_at = timezone.now()
    workflow.change_status(actor, version, status, action, reason=version.reason)
    people = {version.author, version.submitted_by or version.author} - {actor}
    notifications.send(people, news, version.get_absolute_url())


def comment(*, actor: User, version: AssumptionVersion, text: str) -> Comment:
    with audit.change(actor, Permission.PREPARE):
        said = version.comments.create(author=actor, text=cleaned(text, "text"))
        audit.record(actor, Action.COMMENTED, version, after={"text": said.text})
    return said


def others_waiting(version: AssumptionVersion) -> QuerySet[AssumptionVersion]:
    return version.assumption_set.versions.filter(status=Status.SUBMITTED).exclude(pk=version.pk)
