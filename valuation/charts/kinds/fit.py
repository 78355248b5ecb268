"""The fit: whether it was confirmed, what moved, then the fitted model's calibration."""

from __future__ import annotations

from simulations.results import Result
from simulations.text import _
from simulations.units import Unit
from valuation.charts.calibration import evidence_panels, model_view
from valuation.charts.spec import Axis, Chart, Dashboard, Mark, Panel, Series, Tone

_LEAD = (
    "fresh_mean_margin",
    "fresh_seeds_passed",
    "criteria_passed",
    "starting_criteria_passed",
    "starting_mean_margin",
)


def dashboard(result: Result) -> Dashboard:
    seeds = result.tables["fresh_seeds"]
    tones: list[Tone] = ["pass" if passed else "fail" for passed in seeds["passed"]]
    names = [str(seed) for seed in seeds["seed"]]
    by_seed = Chart(
        "fresh_seeds",
        seeds.title,
        Axis(_("Seed"), Unit.TEXT),
        Axis(_("Criteria passed"), Unit.COUNT),
        [
            Series(
                _("Criteria passed"), names, seeds["criteria_passed"], "bars", "pass", tones=tones
            )
        ],
        spare=len(set(seeds["criteria_passed"])) < 2,
    )
    margins = Chart(
        "fresh_margins",
        _("Mean margin on fresh seeds"),
        Axis(_("Seed"), Unit.TEXT),
        Axis(_("Margin in basis points"), Unit.BASIS_POINTS),
        [Series(_("Mean margin"), names, seeds["mean_margin"], "points", tones=tones)],
        [Mark(_("Mean"), "y", result["fresh_mean_margin"], tone="muted")],
    )
    progress = _(
        "It meets {passed:count} of {total:count} criteria, against {before:count} before the fit, "
        "with a mean margin of {margin:bp} basis points on fresh seeds.",
        passed=result["criteria_passed"],
        total=result["criteria_total"],
        before=result["starting_criteria_passed"],
        margin=result["fresh_mean_margin"],
    )
    if result.proposals:
        verdict = _("The fitted model passes, and is confirmed on seeds that it was not fitted to.")
    else:
        verdict = _("No parameters were found that pass reliably. The nearest miss is shown.")
    return Dashboard(
        [result.figures[key] for key in _LEAD],
        [
            Panel(_("Fitted model"), [*model_view(result), margins, by_seed]),
            *evidence_panels(result),
        ],
        verdict=(bool(result.proposals), verdict),
        conclusion=[verdict, progress],
    )
