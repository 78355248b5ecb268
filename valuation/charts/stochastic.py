"""Charts of the tables in `simulations.stochastic.summaries`, for any stochastic run."""

from __future__ import annotations

from collections.abc import Sequence

from simulations.results import Result, Table
from simulations.stochastic.cte import CONFIDENCE_95
from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.spec import Axis, Chart, Mark, Series

# As a share of a plot's height.
_LABEL_ROW = 0.085


def fan_chart(key: str, fan: Table, *, over: Sequence[Series] = (), caption: Text = "") -> Chart:
    """A `fan_table` as nested bands around the median, with the series `over` drawn on top."""
    years = fan["year"]
    bands = [
        Series(
            _("Percentiles {low:number} to {high:number}", low=low, high=100 - low),
            years,
            fan[f"p{100 - low:g}"],
            "band",
            "primary",
            low=fan[f"p{low:g}"],
        )
        for low in (2.5, 10, 25)
    ]
    unit = fan.columns["p50"].unit
    return Chart(
        key,
        fan.title,
        Axis(_("Year"), Unit.YEARS),
        Axis(_("Rate") if unit is Unit.RATE else _("Value"), unit),
        [*bands, Series(_("Median"), years, fan["p50"], tone="primary"), *over],
        caption=caption,
    )


def histogram_chart(
    key: str, histogram: Table, measure: Text, *, marks: Sequence[Mark] = (), caption: Text = ""
) -> Chart:
    share = histogram.columns["share"].label
    centres = (histogram["low"] + histogram["high"]) / 2
    # Each mark's label has a row of its own above the tallest bar.
    top = histogram["share"].max() / max(0.95 - _LABEL_ROW * len(marks), 0.5)
    return Chart(
        key,
        histogram.title,
        Axis(measure, histogram.columns["low"].unit),
        Axis(share, Unit.RATE, span=(0, top)),
        [Series(share, centres, histogram["share"], "bars", "primary")],
        marks,
        caption,
        histogram=True,
    )


def liability_histogram(result: Result, marks: Sequence[Mark] = ()) -> Chart:
    adopted = _("CTE({level:number})", level=result["cte_level"])
    return histogram_chart(
        "histogram",
        result.tables["histogram"],
        _("Liability"),
        marks=[
            Mark(_("CTE(60) to CTE(80)"), "x", result["cte60"], result["cte80"], "muted"),
            Mark(adopted, "x", result["cte_adopted"]),
            *marks,
        ],
    )


def cte_by_level(result: Result) -> Chart:
    table = result.tables["cte_levels"]
    return Chart(
        "cte_levels",
        table.title,
        Axis(_("CTE level"), Unit.NUMBER),
        Axis(_("Liability"), Unit.MONEY),
        _cte_with_error(table, "level"),
        [
            Mark(_("May be adopted"), "x", 60, 80, "muted"),
            Mark(_("CTE({level:number})", level=result["cte_level"]), "x", result["cte_level"]),
        ],
        _("CTE(0) is the mean of all scenarios."),
    )


def convergence_chart(result: Result) -> Chart:
    table = result.tables["convergence"]
    return Chart(
        "convergence",
        table.title,
        Axis(_("Number of scenarios"), Unit.COUNT),
        Axis(_("CTE({level:number})", level=result["cte_level"]), Unit.MONEY),
        _cte_with_error(table, "count"),
        caption=_("What the run would have found with only its first scenarios."),
    )


def _cte_with_error(table: Table, x: str) -> list[Series]:
    cte, error = table["cte"], CONFIDENCE_95 * table["standard_error"]
    return [
        Series(_("95% confidence"), table[x], cte + error, "band", "primary", low=cte - error),
        Series(_("CTE"), table[x], cte, tone="primary"),
    ]
