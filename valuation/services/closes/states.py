"""Which closes there are, which comes before which, and whether one is locked."""

from __future__ import annotations

from django.db.models import Count, Exists, F, OuterRef, QuerySet

from simulations.text import _
from valuation.models import Close, Lock
from valuation.services.errors import Conflict


def listed() -> QuerySet[Close]:
    """The latest first, and at each date the company's before its entities'."""
    closes = Close.objects.select_related("entity").annotate(
        locked=Exists(Lock.objects.filter(close=OuterRef("pk"), reason="")),
        segment_count=Count("lines"),
    )
    return closes.order_by("-date", F("entity__name").asc(nulls_first=True), "-segment_count", "id")


def current_close() -> Close | None:
    """Of the latest date, one that is still open if there is one."""
    closes = listed()
    return closes.order_by("-date", F("locked"), *closes.query.order_by).first()


def series_of(close: Close) -> QuerySet[Close]:
    """The closes of its company or entity on its basis, the latest first."""
    alike = Close.objects.filter(entity=close.entity_id, basis=close.basis)
    return alike.select_related("entity")


def previous_close(close: Close) -> Close | None:
    return series_of(close).filter(date__lt=close.date).first()


def next_close(close: Close) -> Close | None:
    return series_of(close).filter(date__gt=close.date).last()


def lock_of(close: Close) -> Lock | None:
    return close.locks.filter(reason="").select_related("locked_by").first()


def require_open(close: Close) -> None:
    """Call it inside the transaction of the change."""
    if not Close.objects.filter(pk=close.pk).exists():
        raise Conflict(_("{name} was deleted.", name=str(close)))
    if lock_of(close):
        raise Conflict(_("Nothing was changed: this close is locked. A manager can reopen it."))
