"""Start a run from a finished run of another kind, as a roll-forward starts from a valuation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from simulations.cases.describe import Change
from simulations.cases.fields import SchemaField
from simulations.cases.kind import Kind, follow_ons_of
from valuation.models import AssumptionVersion, Input, Run
from valuation.services.assumptions import describing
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

    def later(saved: Input) -> bool:
        dating = dates[saved.pk]
        if dating.stated and dating.stated > earlier.valuation_date:
            return True
        too_old = dating.date is not None and dating.date <= earlier.valuation_date
        return not too_old and dating.original not in originals

    return {key: value for key, value in choices.items() if key not in chosen or later(chosen[key])}
