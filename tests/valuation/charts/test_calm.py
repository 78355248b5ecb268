import pytest

from simulations.cases.kind import get_kind
from simulations.cases.run import load_case, run_case
from tests.simulations.calm.small_cases import valued
from valuation.charts.kinds.calm import DETAILS, dashboard
from valuation.charts.spec import Chart


@pytest.fixture(scope="module")
def example(examples):
    case, context = load_case(examples / "calm.toml")
    return case, context, run_case(case, context)


def charts(page):
    return {b.key: b for panel in page.panels for b in panel.blocks if isinstance(b, Chart)}


def follow(drill, case, context):
    result = get_kind("calm").details[drill.detail](case, context, drill.query)
    return result, DETAILS[drill.detail](result)


def test_the_page_leads_with_the_adopted_liability_and_has_every_chart(example):
    page = dashboard(example[2])
    assert page.lead[0].value == example[2]["cte70"]
    wanted = {"scenarios", "long_rates", "fan_long", "histogram", "cte_levels", "cash_flows"}
    assert wanted <= charts(page).keys()


@pytest.mark.parametrize("chart", ["scenarios", "ranked"])
def test_a_click_leads_to_that_scenario_running_off_to_zero_and_on_to_a_year(example, chart):
    case, context, result = example
    series = charts(dashboard(result))[chart].series[0]
    detail, page = follow(series.drills[3], case, context)
    assert detail["liability"] == series.y[3]
    run_off = charts(page)["run_off"].series[0]
    assert run_off.y[0] == pytest.approx(series.y[3])
    assert abs(run_off.y[-1]) < 1e-8 * series.y[3]

    year, page = follow(run_off.drills[7], case, context)
    assert str(page.title).endswith("year 7")
    assert year["closing"] == run_off.y[7]
    flows = dict(zip(*(year.tables["cash_flows"][key] for key in ("line", "amount")), strict=True))
    assert flows["fixed"] == -result.tables["cash_flows"]["liabilities"][7]
    assert flows["left"] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    ("flows", "first", "caption"),
    [
        ("year,amount,best_estimate\n1,104,52\n", "Best estimate", ""),
        (
            "year,amount\n1,104\n",
            "Liability before asset and interest margins",
            "keeps any margins",
        ),
    ],
)
def test_the_provisions_start_from_the_best_estimate_only_if_it_is_known(flows, first, caption):
    page = dashboard(valued({1: 1}, files={"liabilities.csv": flows}))
    view = next(p.blocks[-1] for p in page.panels if str(p.title).startswith("Provisions"))
    assert view.table.columns["source"].shown(0) == first
    assert view.table["amount"][0] == pytest.approx(100 if caption else 50)
    assert caption in str(view.caption)


def test_with_tax_the_conclusion_gives_the_liability_after_the_adjustment():
    result = valued({1: 104}, tax={"rate": 0.25, "basis": "share", "share": 0.8})
    first, after = map(str, dashboard(result).conclusion)
    assert f"${result['adopted_liability']:.2f}, under the base" in first
    assert result["reported_liability"] != pytest.approx(result["adopted_liability"])
    assert after.endswith(f"future tax, the liability is ${result['reported_liability']:.2f}.")
