"""Start a run from a finished run of another kind, as a roll-forward starts from a valuation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from simulations.cases.describe import Change
from simulations.cases.fields import SchemaField
from simulations.cases.kind import Kind, follow_ons_of
from valuation.models import AssumptionVersion, Run
from valuation.services.assumptions import describing
from valuation.services.runs import submissions, suggesting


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
    return kind.follows.choices(earlier.choices, latest)
