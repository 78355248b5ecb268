"""Each segment's share of a run that valued several together."""

from __future__ import annotations

import json
from functools import lru_cache

from simulations.cases.kind import Together
from valuation import storage
from valuation.exports.stored import load_result
from valuation.models import Run, Segment
from valuation.models.runs import uses_of_other_segments


def shares_of(run: Run) -> dict[Segment, float]:
    """The run's own segment first. Empty unless it has a result, and valued another segment too.

    A row belongs to the segment of its cash flows, so several rows may be parts of one segment.
    """
    together = run.run_kind.together
    if not (together and run.case.get(together.key) and run.result_sha256 and run.segment):
        return {}
    uses = getattr(run, "other_segments_uses", None)
    if uses is None:
        uses = uses_of_other_segments().filter(run=run)
    owners = {use.key: use.input.segment for use in uses}
    cash_flows = run.run_kind.case.special_fields.cash_flows
    shares: dict[Segment, float] = {}
    for row, share in enumerate(_stored_shares(run.result_sha256, together)):
        owner = owners.get(f"{together.key}.{row}.{cash_flows}") or run.segment
        shares[owner] = shares.get(owner, 0.0) + share
    return shares if len(shares) > 1 else {}


def figure_of(run: Run, segment: Segment | None = None) -> float | None:
    """The headline of one segment, by default the run's own."""
    shares, owner = shares_of(run), segment or run.segment
    return shares[owner] if shares and owner else run.headline


@lru_cache(maxsize=1024)
def _stored_shares(result_sha256: str, together: Together) -> tuple[float, ...]:
    result = load_result(json.loads(storage.get(result_sha256, "result.json")), storage.get)
    return tuple(result.tables[together.table][together.column].tolist())
