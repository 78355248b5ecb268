"""Each segment's share of a run that valued several together."""

from __future__ import annotations

import json
from functools import lru_cache

from simulations.cases.kind import Together
from valuation import storage
from valuation.exports.stored import load_result
from valuation.models import Run, Segment
from valuation.models.runs import uses_of_other_segments


def rows_of(run: Run) -> dict[Segment, list[int]]:
    """Each segment's rows in the table of shares. Row 0 is the run's own, and comes first.

    A row belongs to the segment of its cash flows, so several rows may be parts of one segment.
    """
    together = run.run_kind.together
    if not (run.segment and together and run.case.get(together.key)):
        return {run.segment: [0]} if run.segment else {}
    uses = getattr(run, "other_segments_uses", None)
    if uses is None:
        uses = uses_of_other_segments().filter(run=run)
    owners = {use.key: use.input.segment for use in uses}
    cash_flows = run.run_kind.case.special_fields.cash_flows
    rows: dict[Segment, list[int]] = {}
    for row in range(len(run.case[together.key]) + 1):
        owner = owners.get(f"{together.key}.{row}.{cash_flows}") or run.segment
        rows.setdefault(owner, []).append(row)
    return rows


def shares_of(run: Run) -> dict[Segment, float]:
    """The run's own segment first. Empty unless it has a result, and valued another segment too."""
    together = run.run_kind.together
    if not (together and run.case.get(together.key) and run.result_sha256):
        return {}
    if len(rows := rows_of(run)) < 2:
        return {}
    stored = _stored_shares(run.result_sha256, together)
    return {segment: sum(stored[row] for row in own) for segment, own in rows.items()}


def figure_of(run: Run, segment: Segment | None = None) -> float | None:
    """The headline of one segment, by default the run's own."""
    shares, owner = shares_of(run), segment or run.segment
    return shares[owner] if shares and owner else run.headline


@lru_cache(maxsize=1024)
def _stored_shares(result_sha256: str, together: Together) -> tuple[float, ...]:
    result = load_result(json.loads(storage.get(result_sha256, "result.json")), storage.get)
    return tuple(result.tables[together.table][together.column].tolist())
