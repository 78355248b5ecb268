"""The calibration dashboard: the verdict, the grid of criteria, then the evidence."""

from __future__ import annotations

from simulations.calibration.assessment import with_width_warning
from simulations.results import Result
from simulations.text import Text, _
from valuation.charts.calibration import evidence_panels, model_view, tightest_criterion
from valuation.charts.spec import Dashboard

_LEAD = (
    "criteria_passed",
    "mean_margin",
    "median_long_60y",
    "reversion_period",
    "short_floor_share",
    "long_floor_share",
    "scenario_count",
)


def dashboard(result: Result) -> Dashboard:
    lead = [result.figures[key] for key in _LEAD if key in result.figures]
    if "long_negative_share" in result.figures and result["long_negative_share"]:
        lead.append(result.figures["long_negative_share"])
    verdict = _verdict(result)
    return Dashboard(
        lead,
        evidence_panels(result, model_view(result)),
        verdict=verdict,
        conclusion=[verdict[1], *tightest_criterion(result.tables["criteria"])],
    )


def _verdict(result: Result) -> tuple[bool, Text]:
    counts = {"passed": result["criteria_passed"], "total": result["criteria_total"]}
    untested = result["criteria_untested"]
    failed = [check.title for check in result.checks if not check.passed]
    if not failed:
        verdict = _(
            "Calibrated: all {total:count} criteria and every other test are met.",
            total=counts["total"],
        )
        return True, with_width_warning(verdict, result["mean_margin"])
    if untested and counts["passed"] + untested == counts["total"]:
        return False, _(
            "Not shown to be calibrated: {untested:count} of {total:count} criteria could not be "
            "tested.",
            untested=untested,
            total=counts["total"],
        )
    return False, _(
        "Not calibrated: {passed:count} of {total:count} criteria are met. Failed: {failed}.",
        failed=failed,
        **counts,
    )
