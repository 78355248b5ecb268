"""A cost as a manager reads it: a sentence, its steps, and whatever makes it doubtful."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from simulations.results import Check
from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.changes import Footing, change_sentence, footing
from valuation.models import AssumptionVersion, Run
from valuation.services.runs import costing, results, shares
from valuation.services.runs.backdrops import currency_of


@dataclass(frozen=True)
class CostSummary:
    cost: costing.Cost
    # It was calculated once, and the version or what it is measured from has changed since.
    outdated: bool = False
    sentence: Text = ""
    # The official run's headline, the start's and the version's own.
    rounded: Footing | None = None
    # Each check that fails on this version, and whether it passed without the change.
    failed: tuple[tuple[Check, bool], ...] = ()

    @property
    def on_corrected_data(self) -> bool:
        """Known only while the version is undecided, which is when it matters."""
        return getattr(self.cost.baseline, "on_corrected_input", False)

    @property
    def of_totals(self) -> bool:
        return bool(shares.shares_of(self.cost.baseline))


def summaries_of(version: AssumptionVersion) -> list[CostSummary]:
    return [_summary(version, cost) for cost in costing.costs_of(version)]


def cautions(summaries: Sequence[CostSummary]) -> Iterator[Text]:
    if any(one.failed for one in summaries):
        yield _("Checks fail on this version.")
    if any(one.outdated or one.on_corrected_data for one in summaries):
        yield _("A cost is out of date.")
    elif not all(one.sentence for one in summaries):
        yield _("A cost is not known yet.")


def _summary(version: AssumptionVersion, cost: costing.Cost) -> CostSummary:
    baseline, start, run = cost.baseline, cost.start, cost.run
    failed = _failed(start, run)
    if not (start and run) or start.headline is None or run.headline is None:
        earlier = version.runs.filter(baseline__isnull=False, baseline__segment=baseline.segment)
        outdated = not cost.unfinished and earlier.exclude(headline=None).exists()
        return CostSummary(cost, outdated=outdated, failed=failed)
    unit, label = Unit(run.headline_unit), run.run_kind.headline_label
    return CostSummary(
        cost,
        sentence=change_sentence(label, start.headline, run.headline, unit, currency_of(baseline)),
        rounded=footing([baseline.headline or 0.0, start.headline, run.headline], unit),
        failed=failed,
    )


def _failed(start: Run | None, run: Run | None) -> tuple[tuple[Check, bool], ...]:
    if not (run and run.failed_checks):
        return ()
    failed = [check for check in results.result_of(run).checks if not check.passed]
    if not (start and start.result_sha256):
        return tuple((check, False) for check in failed)
    already = {check.id for check in results.result_of(start).checks if not check.passed}
    return tuple((check, check.id not in already) for check in failed)
