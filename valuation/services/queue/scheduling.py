"""Which work a worker takes next."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection

from django.db.models import Case, F, OuterRef, QuerySet, Subquery, When
from django.utils import timezone

from valuation.models import Job
from valuation.services.queue import presence, shards

# A busy worker waits this long before it takes a new job, so that an idle one can take it first.
LEFT_TO_THE_IDLE = dt.timedelta(seconds=0.5)


def waiting() -> QuerySet[Job]:
    """Queued jobs, by whose turn was longest ago.

    Uploads come first, since someone is watching. Movements come last, so that a total does not
    wait for its explanation.
    """
    starts = Job.objects.filter(owner=OuterRef("owner"), started_at__isnull=False)
    return (
        Job.objects.filter(status=Job.Status.QUEUED)
        .alias(last_served=Subquery(starts.order_by("-started_at").values("started_at")[:1]))
        .order_by(
            Case(
                When(purpose__in=Job.READING, then=0),
                When(purpose=Job.Purpose.MOVEMENT, then=2),
                default=1,
            ),
            F("last_served").asc(nulls_first=True),
            "id",
        )
    )


def passed_over() -> QuerySet[Job]:
    return waiting().filter(created_at__lt=timezone.now() - LEFT_TO_THE_IDLE)


def needing_help() -> QuerySet[Job]:
    wanted = shards.claimable().values("job")
    return Job.objects.filter(status=Job.Status.RUNNING, pk__in=wanted)


def job_to_assist(declined: Collection[int]) -> Job | None:
    """The smallest job that needs help, so that the most runs finish soonest."""
    same_engine = shards.claimable().filter(engine=presence.engine()).values("job")
    return (
        needing_help()
        .filter(pk__in=same_engine)
        .exclude(pk__in=declined)
        .exclude(worker=presence.own_name())
        .order_by("expected_seconds", "id")
        .first()
    )
