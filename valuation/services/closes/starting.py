"""Start a close from the last one, and make past closes of runs that were signed without one."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict

from django.db.models import Max

from simulations.cases.kind import all_bases
from simulations.errors import refuse
from simulations.text import _
from valuation.models import Action, Close, Entity, Line, Permission, Run, User
from valuation.models.closes import HOME_CURRENCY
from valuation.services import audit
from valuation.services.closes import editing, movements, recipes, states
from valuation.services.closes.copying import Copier
from valuation.services.closes.plans import Plan
from valuation.services.errors import Conflict
from valuation.services.runs.official_results import official_runs


def quarter_after(date: dt.date) -> dt.date:
    """The next end of a calendar quarter."""
    day = date + dt.timedelta(days=1)
    months = day.year * 12 + (day.month + 2) // 3 * 3
    return dt.date(months // 12, months % 12 + 1, 1) - dt.timedelta(days=1)


def start_close(
    *,
    actor: User,
    date: dt.date,
    basis: str,
    entity: Entity | None = None,
    currency: str = "",
) -> Close:
    """With the recipes of the last close, if there is one, and its currency and thresholds.

    The company's first close takes in the runs that are official at its date already.
    """
    with audit.change(actor, Permission.PREPARE):
        if basis not in all_bases():
            raise refuse(_("Expected one of {choices}.", choices=list(all_bases())), key="basis")
        close = Close(entity=entity, date=date, basis=basis, created_by=actor)
        if existing := states.series_of(close).filter(date=date).first():
            raise Conflict(_("This close exists already: {name}.", name=str(existing)))
        if entity is None:
            gather_official_runs(before=date)
        previous = states.previous_close(close)
        _take_settings(close, previous or states.next_close(close), currency)
        close.save()
        if previous:
            Copier(close).from_close(Plan(previous))
        elif entity is None:
            _take_runs(close, _unclaimed_runs().get((date, basis), []))
        recipes.settle(close)
        _record_start(actor, close, previous)
    movements.analyse_close(close, actor)
    return close


def _take_settings(close: Close, like: Close | None, currency: str) -> None:
    close.currency = editing.currency_code(currency or HOME_CURRENCY, "currency")
    if like is None:
        return
    if currency and close.currency != like.currency:
        message = _(
            "The other closes are in {currency}, so this one must be too.", currency=like.currency
        )
        raise refuse(message, key="currency")
    close.currency = like.currency
    close.threshold, close.threshold_amount = like.threshold, like.threshold_amount


def gather_official_runs(before: dt.date = dt.date.max) -> None:
    """Make an unlocked close of the company for each date and basis that has none."""
    with audit.exclusive():
        for (date, basis), runs in sorted(_unclaimed_runs().items()):
            close = Close(date=date, basis=basis)
            if date < before and not states.series_of(close).filter(date=date).exists():
                _take_settings(close, states.series_of(close).first(), "")
                close.save()
                _take_runs(close, runs)
                recipes.settle(close)
                _record_start(None, close, None)


def _unclaimed_runs() -> dict[tuple[dt.date, str], list[Run]]:
    """By date and basis, one official run for each segment that no close of that date has.

    A full valuation comes before one that approximates it, and then the last to be signed.
    """
    claimed = set(Line.objects.values_list("close__date", "close__basis", "segment"))
    official = official_runs().annotate(last=Max("sign_offs")).order_by("last")
    chosen = {
        (run.valuation_date, basis.name, run.segment_id): run
        for run in sorted(official, key=lambda run: not run.run_kind.follows)
        if (basis := run.run_kind.reported_on) and run.segment_id
    }
    found: dict[tuple[dt.date, str], list[Run]] = defaultdict(list)
    for (date, name, segment), run in chosen.items():
        if (date, name, segment) not in claimed:
            found[date, name].append(run)
    return found


def _take_runs(close: Close, runs: list[Run]) -> None:
    copier = Copier(close)
    for run in runs:
        copier.from_run(run)


def _record_start(actor: User | None, close: Close, previous: Close | None) -> None:
    facts = editing.settings_of(close) | {
        "date": close.date,
        "basis": close.basis,
        "currency": close.currency,
        "from_close": previous.pk if previous else None,
        "runs": list(close.steps.exclude(run=None).values_list("run", flat=True)),
    }
    audit.record(actor, Action.CLOSE_STARTED, close, after={k: v for k, v in facts.items() if v})
