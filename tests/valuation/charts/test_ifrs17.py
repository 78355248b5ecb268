import pytest

from simulations.cases.kinds.ifrs17 import KIND
from simulations.cases.run import load_case
from simulations.errors import InputError
from tests.simulations.case_runner import calculate_file
from tests.simulations.ifrs17.small_closes import close
from valuation.charts.kinds import ifrs17, ifrs17_curve
from valuation.charts.spec import Chart, Grid


def blocks(dashboard, kind):
    return [b for panel in dashboard.panels for b in panel.blocks if isinstance(b, kind)]


def test_the_waterfall_leads_from_opening_to_closing(examples):
    dashboard = ifrs17.dashboard(calculate_file(examples / "ifrs17.toml"))
    charts = {chart.key: chart for chart in blocks(dashboard, Chart)}
    *steps, closing = charts["movement"].series[0].y
    assert sum(steps) == pytest.approx(closing)
    assert [series.style for series in charts["curves"].series] == ["line", "dashed", "dashed"]
    (triangle,) = blocks(dashboard, Grid)
    assert "largest segment" in str(triangle.caption)
    assert [sum(map(bool, cells)) for _year, cells in triangle.rows[:10]] == list(range(10, 0, -1))
    factors = next(cells for name, cells in triangle.rows if str(name) == "Selected factor")
    assert {len(cell.text.partition(".")[2]) for cell in factors if cell} == {4}


def test_a_segments_page(examples):
    case, context = load_case(examples / "ifrs17.toml")
    names = ("Auto liability", "Commercial liability", "Property")
    context.result = KIND.calculate(case, context)
    details = [KIND.details["segment"](case, context, {"segment": name}) for name in names]
    assert sum(detail["net"] for detail in details) == pytest.approx(context.result["net"])
    assert ifrs17.DETAILS["segment"](details[2]).title == "Property"
    with pytest.raises(InputError, match="no segment"):
        KIND.details["segment"](case, context, {"segment": "Marine"})


def test_a_run_with_no_incurred_claims_has_a_dashboard():
    result = close("2024-12-31", files={"scheduled": "year,time,gross\n2024,1,0"})
    assert {chart.key for chart in blocks(ifrs17.dashboard(result), Chart)} >= {"curves"}


def test_a_built_curves_dashboard(examples):
    dashboard = ifrs17_curve.dashboard(calculate_file(examples / "ifrs17_curve.toml"))
    assert [len(chart.series) for chart in blocks(dashboard, Chart)] == [5, 2, 4]
