"""Panels that show a calibration, wherever one was run: alone, in a fit or in a valuation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simulations.results import Result, Table
from simulations.standards.calibration import RATE_NAMES
from simulations.stochastic.cte import CONFIDENCE_95
from simulations.stochastic.sets import MOST_IN_FAN, SAME_RATE
from simulations.text import Text, _
from simulations.units import Unit
from valuation.charts.criteria import Row, criteria_grid, criteria_panel
from valuation.charts.parameters import parameter_grid
from valuation.charts.spec import Axis, Block, Chart, Grid, Mark, Panel, Series, TableView, Tone
from valuation.charts.stochastic import convergence_chart, fan_chart, histogram_chart

_TIGHTEST_SHOWN = 10
_VERDICTS: list[tuple[Text, Tone, Any]] = [
    (_("Criteria met"), "pass", True),
    (_("Criteria missed"), "fail", False),
    (_("Criteria not tested"), "muted", None),
]


def gate_panels(result: Result) -> list[Panel]:
    """For a stochastic valuation: its calibration, and whether it has enough scenarios."""
    criteria = result.tables["criteria"]
    enough: list[Block] = [convergence_chart(result), TableView(result.tables["scenarios_needed"])]
    if reduction := result.tables.get("reduction"):
        caption = _(
            "{size:count} weighted scenarios, chosen without looking at their liabilities.",
            size=len(result.tables["reduced_set"]),
        )
        enough.append(TableView(reduction, caption=caption, wide=True))
    return [
        Panel(_("Enough scenarios?"), enough),
        criteria_panel(
            _("Calibration of these scenarios"),
            criteria,
            [
                *missed_criteria(criteria),
                *rate_grids(criteria),
                *model_view(result),
                _reversion(result),
            ],
        ),
    ]


def evidence_panels(result: Result, model: Sequence[Block] = ()) -> list[Panel]:
    """For the tables of `simulations.calibration.evidence`."""
    randomness = [
        TableView(
            table,
            caption=_("A test fails only if its p-value is below about 1 in 15,000."),
            wide=True,
        )
        for table in [result.tables.get("randomness")]
        if table
    ]
    criteria = result.tables["criteria"]
    grids: list[Block] = [*missed_criteria(criteria), *rate_grids(criteria)]
    panels = [
        criteria_panel(criteria.title, criteria, grids, annex=False),
        Panel(_("Which criteria bind"), list(_tightest_criteria(criteria)), joined=True),
        Panel(_("Rates over time"), list(_fans(result))),
        Panel(_("Distributions"), list(_distributions(result))),
        Panel(
            _("Mean reversion and parameters") if model else _("Mean reversion"),
            [_reversion(result), *model],
        ),
        Panel(_("Random numbers"), randomness),
    ]
    return [panel for panel in panels if panel.blocks]


def model_view(result: Result) -> list[Block]:
    """The parameters, and how often a rate hit its floor. Imported scenarios have neither."""
    if "model" not in result.tables:
        return []
    shares = {
        key: result[key] if key in result.figures else 0.0
        for key in ("short_floor_share", "long_floor_share", "long_negative_share")
    }
    caption = _(
        "Of all simulated months, a floor held the short rate in {short:rate} and the long rate in "
        "{long:rate}. The long rate was negative in {negative:rate}.",
        short=shares["short_floor_share"],
        long=shares["long_floor_share"],
        negative=shares["long_negative_share"],
    )
    return [parameter_grid(result.tables["model"], caption)]


def rate_grids(criteria: Table) -> Iterator[Grid]:
    for rate, name in RATE_NAMES.items():
        if len(rows := criteria.take(criteria["rate"] == rate)):
            cells = {(row["percentile"], *_column(row)) for row in rows.rows()}
            yield criteria_grid(name, rows, _heading if len(cells) == len(rows) else _full_heading)


def missed_criteria(criteria: Table) -> Iterator[TableView]:
    """The failures of the grids, which are folded, from the widest miss."""
    missed = criteria.take(np.equal(criteria["passed"], False))
    if len(missed):
        missed = missed.take(np.argsort(missed["margin"], kind="stable"))
        shown = ("rate", "horizon", "start", "percentile", "criterion", "value", "margin", "passed")
        columns = {key: missed.columns[key] for key in shown}
        yield TableView(Table(_("Criteria missed"), columns), wide=True)


def tightest_criterion(criteria: Table) -> list[Text]:
    """Only if none is missed: a failed check already names the widest miss."""
    tested = criteria["margin"][~np.isnan(criteria["margin"])]
    if not len(tested) or tested.min() < 0:
        return []
    return [_("The narrowest margin is {margin:bp} basis points.", margin=tested.min())]


def _column(row: Row) -> tuple[float, float]:
    return row["horizon"], row["long_start" if row["rate"] == "slope" else "start"]


def _full_heading(row: Row) -> tuple[Text, Text]:
    """For a user's table whose criteria differ only by the other rate's opening value."""
    opening = _(
        "from {long:rate} long and {short:rate} short",
        long=row["long_start"],
        short=row["short_start"],
    )
    return opening, _heading(row)[1]


def _heading(row: Row) -> tuple[Text, Text]:
    horizon = _("{years:years}-year horizon", years=row["horizon"])
    if row["rate"] == "slope":
        return _("long rate from {start:rate}", start=row["long_start"]), horizon
    return _("from {start:rate}", start=row["start"]), horizon


def _reversion(result: Result) -> TableView:
    caption = _(
        "The procedure of CIA document 221065, Annex A. For a model with no floor on its long "
        "rate, the reversion period decides instead, as section 4.1 allows."
    )
    return TableView(result.tables["mean_reversion"], caption=caption, wide=True)


def _tone(row: Row) -> Tone:
    return "muted" if row["passed"] is None else "pass" if row["passed"] else "fail"


def _tightest_criteria(criteria: Table) -> Iterator[Block]:
    tested = criteria.take(~np.isnan(criteria["margin"]))
    if not len(tested):
        return
    # A criterion with no sampling error sorts first if it is missed, and last if it is met.
    room = np.where(np.isnan(tested["room"]), np.copysign(np.inf, tested["margin"]), tested["room"])
    tightest = tested.take(np.argsort(room, kind="stable")[:_TIGHTEST_SHOWN])
    shown = ("rate", "horizon", "start", "percentile", "margin", "standard_error", "room", "passed")
    yield TableView(
        Table(_("The tightest criteria"), {key: tightest.columns[key] for key in shown}),
        caption=_("These are the first to fail when the parameters or the seed change."),
        wide=True,
    )
    ranked = tested.take(np.argsort(tested["margin"], kind="stable"))
    place = np.arange(1, len(ranked) + 1)
    tones = [_tone(row) for row in ranked.rows()]
    yield Chart(
        "margins",
        _("Every margin, from the least"),
        Axis(_("Rank"), Unit.COUNT),
        Axis(_("Margin in basis points"), Unit.BASIS_POINTS),
        [
            Series(_("Margin"), place, ranked["margin"], "bars", "pass", tones=tones),
            Series(
                _("Sampling error, at 95%"),
                place,
                CONFIDENCE_95 * ranked["standard_error"],
                "points",
                "muted",
            ),
        ],
        caption=_(
            "Large margins mean tails wider than the criteria ask, which adds to liabilities."
        ),
        wide=True,
    )


def _fans(result: Result) -> Iterator[Chart]:
    fans, criteria = result.tables["fans"], result.tables["criteria"]
    firsts = np.flatnonzero(fans["year"] == 0).tolist()
    for number, (first, end) in enumerate(zip(firsts, [*firsts[1:], len(fans)], strict=True), 1):
        rate, start = fans["rate"][first], fans["start"][first]
        title = _("{rate} from {start:rate}", rate=RATE_NAMES[rate], start=start)
        marked = criteria.take(
            (criteria["rate"] == rate) & (np.abs(criteria["start"] - start) <= SAME_RATE)
        )
        over = [
            Series(name, part["horizon"], part["criterion"], "points", tone)
            for name, tone, passed in _VERDICTS
            if len(part := marked.take(np.equal(marked["passed"], passed)))
        ]
        caption = _(
            "Bond-equivalent yields. The bands are drawn from at most {count:count} scenarios.",
            count=MOST_IN_FAN,
        )
        fan = Table(title, fans.take(slice(first, end)).columns)
        yield fan_chart(f"fan_{number}", fan, over=over, caption=caption)


def _distributions(result: Result) -> Iterator[Chart]:
    criteria = result.tables["criteria"]
    for rate, name in RATE_NAMES.items():
        if histogram := result.tables.get(f"distribution_{rate}"):
            rows = [r for r in criteria.rows() if r["rate"] == rate and r["passed"] is not None]
            last = max(rows, key=lambda row: row["horizon"])
            marks = [
                Mark(
                    _("Percentile {level:number}", level=row["percentile"]),
                    "x",
                    row["criterion"],
                    tone=_tone(row),
                )
                for row in rows
                if _heading(row) == _heading(last)
            ]
            caption = _("Each line is the criterion for a percentile.")
            yield histogram_chart(
                f"distribution_{rate}", histogram, name, marks=marks, caption=caption
            )
