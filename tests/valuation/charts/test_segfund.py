import numpy as np
import pytest

from simulations.cases.kind import get_kind
from simulations.cases.run import load_case, run_case
from tests.simulations.case_runner import calculate_file
from tests.simulations.segfunds.small_cases import PUT, STILL, fund, value
from valuation.charts.lookup import charts_of, dashboard_for
from valuation.charts.spec import TableView
from valuation.exports.tabular import with_names


def charts(board):
    return {chart.key: chart for chart in charts_of(board)}


def first_drill(board):
    blocks = [block for panel in board.panels for block in panel.blocks]
    return next(b.drills[0] for b in blocks if isinstance(b, TableView) and b.drills)


def test_the_example_drills_from_its_worst_scenario_to_a_contract(examples):
    case, context = load_case(examples / "segfund.toml")
    fewer = case.stochastic.model_copy(update={"count": 128})
    case = case.model_copy(update={"stochastic": fewer})
    result = context.result = run_case(case, context)
    assert [check.id for check in result.checks if not check.passed] == []
    board = dashboard_for("segfund", result)
    band = charts(board)["histogram"].marks[0]
    assert (band.start, band.end) == (result["cte60"], result["cte80"])
    assert np.all(np.sign(charts(board)["market_moves"].series[0].y) == [1, 1, 1, -1, -1, -1])

    found = []
    for name in ("scenario", "contract"):
        drill = first_drill(board)
        detail = get_kind("segfund").details[drill.detail](case, context, drill.query)
        board = dashboard_for("segfund", detail, name)
        found.append(detail)
    names = with_names(found[0].tables["indices"])
    assert [names[f"index{n}_name"][0] for n in (1, 2)] == [i.name for i in case.indices[:2]]
    assert found[0]["liability"] == result.tables["stochastic"]["liability"].max()
    assert board.lead[0].value == pytest.approx(found[0].tables["contracts"]["liability"].max())


def test_at_the_floor_the_distribution_is_shown_before_it():
    result = value([PUT | {"maturity_guarantee": 10}], funds=[fund(mer=0.02)])
    board = dashboard_for("segfund", result)
    histogram = charts(board)["histogram"]
    assert "floor of zero" in str(board.conclusion[1])
    assert [str(figure.label) for figure in board.lead if not figure.value] == [
        "Total liability, at its floor of zero"
    ]
    assert result["adopted_liability"] == 0
    assert histogram.marks[0].start < histogram.marks[0].end < 0
    assert max(histogram.series[0].x) < 0


def test_each_estimated_model_is_drawn_over_its_history(examples):
    drawn = charts(dashboard_for("index_fit", calculate_file(examples / "index_fit.toml")))
    assert [chart.title for chart in drawn.values()] == [
        "Canadian equity",
        "US equity",
        "US dollar",
    ]
    for history, model in (chart.series for chart in drawn.values()):
        assert np.abs(np.cumsum(history.y - model.y)).max() < 0.04


FEES = {"funds": [fund(mer=0.024, guarantee_fee=0.004)], "approach": "bifurcated"}
HEDGE = {"instrument": "put", "index": "Equity", "expiry": "2027-12-31", "notional": 10}
HEDGED = {"hedges": [HEDGE | {"strike": 1.0, "statement_value": 5}]}
NO_CLAIM = PUT | {"maturity_guarantee": 1}


def said(result):
    return " ".join(map(str, dashboard_for("segfund", result).conclusion))


def test_the_total_is_called_a_cte_only_if_it_is_one():
    cost = 30 / 1.03**5
    plain = value([PUT | {"maturity_guarantee": 130}], indices=[STILL])
    assert said(plain).startswith(f"The liability is ${cost:.2f}, CTE(70).")

    allowed = value(
        [PUT | {"maturity_guarantee": 130}],
        indices=[STILL],
        allowance={"balance": 1, "years": 3},
        **FEES,
    )
    cte = allowed.tables["stochastic"]["liability"][0]
    assert said(allowed) == (
        f"The liability is ${cte - 1:.2f}. CTE(70) of the guarantees is ${cte:.2f}. "
        "The allowance for acquisition expense takes off $1.00."
    )


def test_at_the_floor_the_allowance_is_not_called_a_cte():
    text = said(value([NO_CLAIM], allowance={"balance": 1, "years": 3}, **FEES))
    assert text.startswith(
        "The liability is \N{MINUS SIGN}$1.00. The guarantees are at their floor"
    )


def test_revenue_that_hedges_bring_into_the_term_is_said_to_have_no_credit():
    still = value([NO_CLAIM], indices=[STILL], **FEES, **HEDGED)
    (note,) = (note for note in still.notes if "not credited" in str(note))
    assert said(still) == (
        "The liability is $5.00. Without hedges, the guarantees would be at their floor of zero. "
        f"The hedges extend the term, and the ${note.values['amount']:.2f} of net revenue that "
        "this takes in is not credited. That puts the guarantees at $5.00, at the CTE(70) level."
    )
    assert not dashboard_for("segfund", still).panels[0].summary

    moving = value([NO_CLAIM | {"fund_value": 10_000}], **FEES, **HEDGED)
    assert moving["cte60"] > moving["cte80"]
    assert "never falls" in str(dashboard_for("segfund", moving).panels[0].summary[0])


@pytest.mark.parametrize(
    ("contract", "hedges", "between"),
    [
        (PUT | {"maturity_guarantee": 130}, HEDGED, ["hedges"]),
        (NO_CLAIM, HEDGED, ["hedges", "uncredited"]),
        (NO_CLAIM, {}, ["floor"]),
    ],
)
def test_the_parts_of_the_cte_add_up_to_the_liability(contract, hedges, between):
    result = value([contract], **FEES, **hedges)
    table = dashboard_for("segfund", result).panels[2].blocks[2].table
    parts = dict(zip(table["band"][6:], table["liability"][6:], strict=True))
    assert list(parts) == ["all", *between, "adopted"]
    assert parts["all"] == pytest.approx(result.tables["contracts"]["liability"].sum())
    assert parts.pop("adopted") == result["adopted_liability"] == pytest.approx(sum(parts.values()))
