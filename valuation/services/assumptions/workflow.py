"""A version's status, and the checks that drafting and deciding share."""

from __future__ import annotations

from simulations.text import Message, _
from valuation.models import Action, AssumptionVersion, Permission, User
from valuation.services import audit
from valuation.services.errors import Stale

Status = AssumptionVersion.Status
# The events that change a version's content or status.
STEPS = (
    *(Action.DRAFTED, Action.EDITED, Action.DISCARDED, Action.SUBMITTED, Action.WITHDRAWN),
    *(Action.APPROVED, Action.REJECTED, Action.SUPERSEDED),
)


def require_status(version: AssumptionVersion, status: str) -> None:
    version.refresh_from_db()
    if version.status != status:
        raise Stale(status_now(version))


def status_now(version: AssumptionVersion) -> Message:
    return _(
        "Nothing was changed: the status of {version} is now “{status}”.",
        version=str(version),
        status=version.get_status_display(),
    )


def require_revision(version: AssumptionVersion, revision: int | None) -> None:
    if revision is not None and revision != version.revision:
        raise Stale(_("Someone edited this draft after you opened it. Look at it again."))


def may_take_back(actor: User, version: AssumptionVersion) -> bool:
    """A manager may also clear someone else's draft, which would block the set, but not withdraw
    their submission, which takes a rejection and its reason."""
    if version.submitted_by_id == actor.pk or version.editors.filter(pk=actor.pk).exists():
        return True
    return version.status == Status.DRAFT and actor.may(Permission.DECIDE)


def change_status(
    actor: User, version: AssumptionVersion, status: str, action: Action, reason: str = ""
) -> None:
    before, version.status = {"status": version.status}, status
    version.save()
    after = {"status": status} | ({"reason": reason} if reason else {})
    audit.record(actor, action, version, before=before, after=after)
