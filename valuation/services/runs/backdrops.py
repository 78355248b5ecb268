"""A run's currency, and the last official figure that its headline can be compared with."""

from __future__ import annotations

from django.db.models import Q

from valuation.charts.conclusions import Backdrop, Earlier
from valuation.models import Line, Run
from valuation.models.closes import HOME_CURRENCY
from valuation.models.runs import uses_of_other_segments
from valuation.services.runs import official_results, shares


def backdrop_of(run: Run) -> Backdrop:
    stated, before, earlier = _stated_currency(run), _comparable_run(run), None
    currency = stated or HOME_CURRENCY
    if before and before.headline is not None and currency_of(before) == currency:
        earlier = Earlier(before.headline, before.valuation_date, before.pk)
    return Backdrop(currency, run.valuation_date, earlier, currency_assumed=not stated)


def currency_of(run: Run) -> str:
    return _stated_currency(run) or HOME_CURRENCY


def _stated_currency(run: Run) -> str:
    """Only a close says: that of the run's date, else the last before it, else the first after."""
    lines = Line.objects.filter(segment=run.segment_id).order_by("close__date", "pk")
    known = list(lines.values_list("close__date", "currency")) if run.segment_id else []
    by_then = [code for date, code in known if date <= run.valuation_date]
    return by_then[-1] if by_then else known[0][1] if known else ""


def _comparable_run(run: Run) -> Run | None:
    """The segment's last official run of this kind, if it valued the very same segments."""
    if not run.segment_id:
        return None
    valued = uses_of_other_segments().filter(input__segment=run.segment_id).values("run")
    earlier = Run.objects.filter(
        official_results.is_official(),
        Q(segment=run.segment_id) | Q(pk__in=valued),
        kind=run.kind,
        valuation_date__lt=run.valuation_date,
    ).order_by("-valuation_date", "-pk")
    if (last := earlier.first()) is None:
        return None
    segments = set(shares.rows_of(run))
    alike = earlier.filter(valuation_date=last.valuation_date).select_related("segment")
    return next((other for other in alike if set(shares.rows_of(other)) == segments), None)
