"""Start a run from a finished run of another kind, as a roll-forward starts from a valuation."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

from simulations.cases.describe import Change
from simulations.cases.fields import SchemaField
from simulations.cases.kind import Kind, follow_ons_of, input_kinds
from simulations.context import Context
from simulations.errors import InputError
from simulations.files.limits import already_accepted
from valuation import storage
from valuation.models import AssumptionVersion, Input, Run
from valuation.services.assumptions import describing
from valuation.services.data import previews
from valuation.services.data.dating import datings
from valuation.services.runs import form_dates, lineage, submissions, suggesting


def kinds_after(run: Run) -> list[Kind]:
    return follow_ons_of(run.kind, run.case) if run.result_sha256 else []


def departures(earlier: Run, version: AssumptionVersion) -> list[Change]:
    """Where these assumptions would not repeat the earlier run."""
    return describing.changes_from(earlier.run_kind, submissions.assumptions_of(earlier), version)


def matching_version(
    earlier: Run, versions: Iterable[AssumptionVersion]
) -> AssumptionVersion | None:
    return next((version for version in versions if not departures(earlier, version)), None)


def starting_choices(kind: Kind, earlier: Run, fields: Mapping[str, SchemaField]) -> dict[str, Any]:
    assert kind.follows
    latest = suggesting.suggested_choices(fields, earlier.segment, kind)
    return kind.follows.choices(earlier.choices, only_later_data(kind, earlier, latest))


def only_later_data(kind: Kind, earlier: Run, choices: Mapping[str, Any]) -> dict[str, Any]:
    """Without the files that describe the earlier run's date, such as corrections of its own."""
    chosen, used = form_dates.chosen_inputs(kind, choices), lineage.inputs_of(earlier)
    dates = datings([*chosen.values(), *used])
    originals = {dates[saved.pk].original for saved in used}

    spanning = kind.follows.spanning if kind.follows else {}
    before = form_dates.chosen_inputs(earlier.run_kind, earlier.choices)

    def later(key: str, saved: Input) -> bool:
        if key in spanning and key in before:
            return _extends(saved, before[key], spanning[key], earlier.valuation_date)
        dating = dates[saved.pk]
        if dating.stated and dating.stated > earlier.valuation_date:
            return True
        too_old = dating.date is not None and dating.date <= earlier.valuation_date
        return not too_old and dating.original not in originals

    return {k: value for k, value in choices.items() if k not in chosen or later(k, chosen[k])}


def _extends(new: Input, old: Input, take: Callable[..., object], date: dt.date) -> bool:
    """Whether it goes further than the old file, and gives the same at the date."""
    if not (new.as_of and old.as_of and new.as_of > old.as_of):
        return False
    now, then = (_taken(take, s.kind, s.sha256, json.dumps(s.options), date) for s in (new, old))
    return now is not None and now == then


# A form asks several times at each showing.
@lru_cache(maxsize=64)
def _taken(
    take: Callable[..., object], kind: str, sha256: str, options: str, date: dt.date
) -> object:
    try:
        with already_accepted():
            file = previews.file_input(input_kinds()[kind], sha256, json.loads(options))
            return take(file, Context(storage.get), date)
    except InputError:
        return None
