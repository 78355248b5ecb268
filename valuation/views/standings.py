"""The chart of official liabilities, which several pages show."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from valuation.charts.history import official_trend
from valuation.charts.spec import Chart
from valuation.services.runs import official_results


def has_trend(standings: Sequence[official_results.Standing]) -> bool:
    """A chart of one date would only repeat the table."""
    return len({run.valuation_date for one in standings for run in one.history}) > 1


def trend_of(standings: Sequence[official_results.Standing]) -> Chart | None:
    kinds = Counter(standing.segment for standing in standings)

    def name(standing: official_results.Standing) -> str:
        segment, kind = standing.segment, standing.latest.run_kind
        parts = [segment, kinds[segment] > 1 and kind.title, standing.currency]
        return " · ".join(str(part) for part in parts if part)

    return official_trend(
        (name(standing), run.valuation_date, figure)
        for standing in standings
        for run, figure in zip(standing.history, standing.figures, strict=True)
    )
