import numpy as np
import pytest

from simulations.cases.kind import get_kind
from simulations.cases.run import load_case, run_case
from tests.simulations.case_runner import calculate_file
from tests.simulations.segfunds.small_cases import PUT, fund, value
from valuation.charts.lookup import charts_of, dashboard_for
from valuation.charts.spec import TableView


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
