"""A run's currency, and the official figures that its headline can be compared with."""

from __future__ import annotations

from collections.abc import Iterator

from django.db.models import Q

from simulations.cases.kind import Kind, all_kinds
from simulations.text import Text, _, shown
from simulations.units import Unit
from valuation.charts.conclusions import Backdrop, Earlier, Official, as_printed
from valuation.models import Line, Run
from valuation.models.closes import HOME_CURRENCY
from valuation.models.runs import uses_of_other_segments
from valuation.services.runs import official_results, shares


def backdrop_of(run: Run) -> Backdrop:
    stated, earlier, official = _stated_currency(run), None, None
    before, beside = (_same_segments(run, runs) for runs in _official_runs(run))
    if before and before.headline is not None:
        kind = "" if before.kind == run.kind else before.kind
        earlier = Earlier(before.headline, before.valuation_date, before.pk, kind)
    if beside and beside.headline is not None and run.headline is not None:
        official = Official(beside.headline, beside.pk, run.headline)
    return Backdrop(stated or HOME_CURRENCY, run.valuation_date, earlier, not stated, official)


def comparisons_to_sign(run: Run) -> Iterator[tuple[Run, Text]]:
    """The segment's own figure against the official one for its date, then the one before.

    A figure far from the last is the plainest sign of a file left out or counted twice.
    """
    before, beside = _official_runs(run)
    own = shares.figure_of(run, run.segment) or 0.0
    for other in beside[:1]:
        yield other, Official(shares.figure_of(other, run.segment) or 0.0, other.pk, own).sentence
    for other in before[:1]:
        decimals, now, then = as_printed(own, shares.figure_of(other, run.segment) or 0.0)
        sentence = _(
            "The previous official figure, at {date:date}, was {before}, so this is a change of "
            "{change}.",
            date=other.valuation_date,
            before=shown(then, Unit.MONEY, decimals),
            change=shown(now - then, Unit.MONEY, decimals),
        )
        yield other, sentence


def currency_of(run: Run) -> str:
    return _stated_currency(run) or HOME_CURRENCY


def _stated_currency(run: Run) -> str:
    """Only a close says: that of the run's date, else the last before it, else the first after."""
    lines = Line.objects.filter(segment=run.segment_id).order_by("close__date", "pk")
    known = list(lines.values_list("close__date", "currency")) if run.segment_id else []
    by_then = [code for date, code in known if date <= run.valuation_date]
    return by_then[-1] if by_then else known[0][1] if known else ""


def _official_runs(run: Run) -> tuple[list[Run], list[Run]]:
    """The segment's at the last date before the run's, then those at its own if it is not one.

    Each list starts with the run that gives the segment its figure. As in a close, a full valuation
    comes before one that approximates it, but at the run's own date the one it would replace leads.
    """
    if not run.segment_id:
        return [], []
    valued = uses_of_other_segments().filter(input__segment=run.segment_id).values("run")
    official = Run.objects.filter(
        official_results.is_official(),
        Q(segment=run.segment_id) | Q(pk__in=valued),
        kind__in=[kind.name for kind in all_kinds() if _full(kind) == _full(run.run_kind)],
        valuation_date__lte=run.valuation_date,
    )
    dates = official.order_by("-valuation_date").values("valuation_date").distinct()[:2]
    runs = sorted(
        official.filter(valuation_date__in=dates).select_related("segment"),
        key=lambda one: (bool(one.run_kind.follows), one.segment_id != run.segment_id, -one.pk),
    )
    beside = [one for one in runs if one.valuation_date == run.valuation_date]
    last = max((one.valuation_date for one in runs if one not in beside), default=None)
    before = [one for one in runs if one.valuation_date == last]
    if before and currency_of(before[0]) != currency_of(run):
        before = []
    return before, [] if run in beside else sorted(beside, key=lambda one: one.kind != run.kind)


def _full(kind: Kind) -> str:
    """The kind that it approximates, or else itself. Their headlines are the same liability."""
    return kind.follows.kind if kind.follows else kind.name


def _same_segments(run: Run, others: list[Run]) -> Run | None:
    """A total of several segments can be compared only with a total of the very same."""
    return next((o for o in others if set(shares.rows_of(o)) == set(shares.rows_of(run))), None)
