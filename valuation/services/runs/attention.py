"""What waits for a person: versions to decide or finish, and runs to sign."""

from __future__ import annotations

from django.db.models import CharField, Exists, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Concat

from valuation.models import AssumptionVersion, LockedScope, Permission, Run, SignOff, User

Status = AssumptionVersion.Status
# Starts the idempotency key of each run that a close submits.
STEP_KEY = "close-step/"


def versions_to_decide(user: User) -> QuerySet[AssumptionVersion]:
    waiting = AssumptionVersion.objects.filter(status=Status.SUBMITTED).exclude(editors=user)
    waiting = waiting.select_related("assumption_set", "submitted_by")
    return waiting if user.may(Permission.DECIDE) else waiting.none()


def versions_to_finish(user: User) -> QuerySet[AssumptionVersion]:
    """Their drafts, and their rejected versions that have no later version."""
    later = AssumptionVersion.objects.filter(
        assumption_set=OuterRef("assumption_set"), number__gt=OuterRef("number")
    )
    unfinished = Q(status=Status.DRAFT) | Q(~Exists(later), status=Status.REJECTED)
    return AssumptionVersion.objects.filter(unfinished, editors=user).select_related(
        "assumption_set"
    )


def runs_to_sign(user: User) -> QuerySet[Run]:
    """Runs that they could sign, unless a sign-off of that segment and date came after them."""
    # This builds `Run.scope` in SQL. Joining through the runs instead makes SQLite compare every
    # pair of them.
    kind, segment, date = map(OuterRef, ("kind", "segment", "valuation_date"))
    scope = Concat(kind, Value("/"), segment, Value("/"), date, output_field=CharField())
    settled = SignOff.objects.filter(scope=scope, signed_at__gt=OuterRef("submitted_at"))
    ready = Run.objects.listed().filter(
        ~Exists(settled), trial=False, version__status=Status.APPROVED, segment__isnull=False
    )
    ready = ready.filter(segment__archived=False, baseline=None)
    # A close has its own review, which also passes over the runs that it has replaced.
    ready = ready.exclude(steps__isnull=False).exclude(idempotency_key__startswith=STEP_KEY)
    ready = ready.filter(~Exists(LockedScope.objects.filter(scope=scope, lock__reason="")))
    ready = ready.exclude(result_sha256="").exclude(submitted_by=user)
    return ready if user.may(Permission.DECIDE) else ready.none()
