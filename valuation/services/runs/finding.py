"""Which runs to compare: those that a search finds, and those that go naturally with another."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from babel import dates
from django.db.models import CharField, Q, QuerySet, Value
from django.db.models.functions import Cast
from django.db.models.lookups import Contains, StartsWith

from simulations.cases.kind import all_kinds
from simulations.files.grid import unaccented
from simulations.text import Text, _
from valuation.models import Run
from valuation.models.folding import Folded
from valuation.models.written import written_in
from valuation.services.runs.official_results import is_official, official_standings

MOST_FOUND = 8
_MOST_WORDS = 12
_NAMES = ("title", "segment__name", "version__assumption_set__name")
_NUMBER = re.compile(r"#?([0-9]{1,9})")


@dataclass(frozen=True)
class Offer:
    run: Run
    # How it stands to the run on the other side.
    reason: Text = ""


def finished_runs() -> QuerySet[Run]:
    return Run.objects.exclude(result_sha256="")


def search(text: str, other: Run | None = None) -> tuple[list[Offer], int]:
    """The best few of the runs that match every word, and how many do.

    A run of that very number comes first, then those most like `other`, then segments' latest.
    """
    found = finished_runs().exclude(pk=other.pk if other else 0)
    for word in text.split()[:_MOST_WORDS]:
        found = found.filter(_matching(word))
    number = _NUMBER.fullmatch(text.strip())
    first = [Q(pk=int(number[1]))] if number else []
    if other:
        first += [Q(kind=other.kind, segment=other.segment), Q(kind=other.kind)]
    latest, ids = found.order_by("-valuation_date", "-pk"), list[int]()
    for preferred in (*first, Q(segment__isnull=False), Q()):
        more = latest.filter(preferred).exclude(pk__in=ids)
        ids += list(more.values_list("pk", flat=True)[: MOST_FOUND - len(ids)])
    listed = Run.objects.listed().in_bulk(ids)
    return [Offer(listed[pk]) for pk in ids], found.count()


def _matching(word: str) -> Q:
    number, plain = _NUMBER.fullmatch(word), unaccented(word).rstrip(".,")
    if number and word.startswith("#"):
        return Q(pk=int(number[1]))
    found = Q(kind__in=[k.name for k in all_kinds() if plain and plain in unaccented(str(k.title))])
    for name in _NAMES:
        found |= Q(Contains(Folded(name), Folded(Value(word))))
    found |= Q(pk__in=written_in(Run, "title").showing(word))
    if number:
        found |= Q(pk=int(number[1])) | Q(valuation_date__day=int(number[1]))
    if re.fullmatch(r"[0-9]{4}(-[0-9-]*)?", word):
        found |= Q(StartsWith(Cast("valuation_date", CharField()), word))
    if quarter := re.fullmatch(r"[qt]([1-4])", plain):
        found |= Q(valuation_date__quarter=int(quarter[1]))
    if len(plain) >= 3:
        found |= Q(valuation_date__month__in=[n for name, n in _months() if name.startswith(plain)])
    return found


@cache
def _months() -> list[tuple[str, int]]:
    names = (dates.get_month_names(locale=locale) for locale in ("en", "fr"))
    return [(unaccented(name), number) for months in names for number, name in months.items()]


def _relatives(run: Run, *, later: bool) -> Iterator[tuple[Text, QuerySet[Run]]]:
    alike = finished_runs().filter(kind=run.kind, segment=run.segment).exclude(pk=run.pk)
    if run.segment is None:
        alike = alike.filter(version__assumption_set=run.version.assumption_set_id)
    date, official = run.valuation_date, alike.filter(is_official())
    yield _("The official run that it is costed on"), alike.filter(pk=run.baseline_id or 0)
    yield _("The official run of the same date"), official.filter(valuation_date=date)
    if later:
        yield (
            _("The next official run"),
            official.filter(valuation_date__gt=date).order_by("valuation_date"),
        )
        yield _("The latest run like it"), alike.filter(pk__gt=run.pk)
        return
    earlier = official.filter(valuation_date__lt=date).order_by("-valuation_date")
    yield _("The last official run before it"), earlier
    yield (
        _("The official run of a year before"),
        earlier.filter(valuation_date__year=date.year - 1, valuation_date__month=date.month),
    )
    yield _("The run like it that came before"), alike.filter(pk__lt=run.pk)


def counterparts(run: Run, *, later: bool = False) -> list[Offer]:
    """What it would naturally be compared from or, if `later`, to. The likeliest comes first."""
    reasons: dict[int, Text] = {}
    for reason, runs in _relatives(run, later=later):
        if pk := runs.values_list("pk", flat=True).first():
            reasons.setdefault(pk, reason)
    listed = Run.objects.listed().in_bulk(list(reasons))
    return [Offer(listed[pk], reason) for pk, reason in reasons.items()]


def usual_start(run: Run) -> Run | None:
    """What a run is compared from, if nobody says."""
    if offers := counterparts(run):
        return offers[0].run
    alike = Run.objects.listed().exclude(result_sha256="").exclude(pk=run.pk)
    alike = alike.filter(kind=run.kind, segment=run.segment)
    return alike.filter(is_official()).first() or alike.first()


def latest_pairs() -> list[tuple[Run, Run]]:
    """Each segment's last two official runs."""
    histories = (standing.history for standing in official_standings() if not standing.archived)
    pairs = dict.fromkeys((runs[-2], runs[-1]) for runs in histories if len(runs) > 1)
    # A segment's figure can be a share of another's run, whose total is no match for its own.
    return [(first, second) for first, second in pairs if first.segment == second.segment]
