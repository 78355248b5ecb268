"""What a version holds, and how it differs from earlier ones."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from simulations.cases.describe import Change, Row, describe, differences
from simulations.cases.kind import Kind
from valuation.models import Action, AssumptionVersion, Input
from valuation.services import audit


def content_of(version: AssumptionVersion) -> dict[str, Any]:
    return {"assumptions": version.assumptions, "note": version.note}


def content_at(version: AssumptionVersion, revision: int | None) -> dict[str, Any]:
    """Its assumptions and note at an earlier revision, read from the audit trail."""
    if revision is None or not 1 <= revision < version.revision:
        return content_of(version)
    saved = audit.events_of(version).filter(action__in=[Action.DRAFTED, Action.EDITED])
    content: dict[str, Any] = json.loads(saved.order_by("sequence")[revision - 1].after)
    return content


def last_approved_before(version: AssumptionVersion) -> AssumptionVersion | None:
    earlier = version.assumption_set.versions.filter(number__lt=version.number)
    return earlier.exclude(approved_by=None).first()


def compared_with(version: AssumptionVersion) -> AssumptionVersion | None:
    """The last approved version or, while the set has had none, the last that was submitted."""
    submitted = version.assumption_set.versions.exclude(submitted_at=None)
    return last_approved_before(version) or submitted.filter(number__lt=version.number).first()


def settings_of(version: AssumptionVersion) -> list[Row]:
    rows = describe(version.run_kind.assumptions, version.assumptions, _input_name)
    return [row for row in rows if not row.per_run]


def changes_in(version: AssumptionVersion) -> list[Change]:
    earlier = compared_with(version)
    return changes_between(earlier, version) if earlier else []


def reversals_in(version: AssumptionVersion) -> list[Change]:
    """Those of its changes that put back what the last approval changed."""
    approved = last_approved_before(version)
    earlier = last_approved_before(approved) if approved else None
    if earlier is None:
        return []
    kept = {change.row.key for change in changes_between(earlier, version)}
    return [change for change in changes_in(version) if change.row.key not in kept]


def changes_between(before: AssumptionVersion, after: AssumptionVersion) -> list[Change]:
    """Only the settings that the kind of `before` has are compared."""
    return changes_from(before.run_kind, before.assumptions, after)


def changes_since(version: AssumptionVersion, revision: int | None) -> list[Change]:
    if revision is None:
        return []
    return changes_from(version.run_kind, content_at(version, revision)["assumptions"], version)


def changes_from(kind: Kind, values: Mapping[str, Any], after: AssumptionVersion) -> list[Change]:
    changes = differences(kind.assumptions, values, after.assumptions, _input_name)
    return [change for change in changes if not change.row.per_run]


def _input_name(key: str, reference: Any) -> str:
    # With its number, since two files can have one name.
    saved = Input.objects.defer("preview").filter(pk=reference).first()
    # A file that only an earlier revision of a draft named can have been deleted.
    return f"{saved} (#{reference})" if saved else f"#{reference}"
