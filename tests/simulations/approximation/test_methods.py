import numpy as np
import pytest

from simulations.approximation.discounting import all_roots
from tests.simulations.approximation.small_cases import example, flows, small
from tests.simulations.case_runner import calculate_file
from valuation.charts.kinds.approximation import dashboard

METHODS = ("level", "vector", "graded", "c3_level", "c3_graded")
FALL = sum(100 / 1.05 / 1.03**year for year in range(12))


def value(amounts, rates, per_year=1):
    return (amounts / np.cumprod((1 + rates) ** (1 / per_year))).sum()


def test_each_method_has_its_shape_and_reproduces_the_liability():
    settings = {"grade_years": 4, "margin_start": 0.001, "margin_years": 5}
    result = small(approximation=settings)
    rates = result.tables["discount_rates"]
    assert result["liability"] == pytest.approx(FALL)
    for method in METHODS:
        assert value(100, rates[method]) == pytest.approx(FALL, rel=1e-9)
        assert result.check(method).passed
    assert rates["level"] == pytest.approx(result["level_rate"])
    assert rates["vector"] == pytest.approx([0.05] + [0.03] * 11)
    start, last = result["graded_start_rate"], result["c3_final_margin"]
    assert rates["graded"][[0, 2, 4, 11]] == pytest.approx([start, (start + 0.03) / 2, 0.03, 0.03])
    assert result["c3_margin"] == pytest.approx(0.05 - result["level_rate"])
    assert 0.05 - rates["c3_graded"][[0, 1, 5, 11]] == pytest.approx(
        [0.001, 0.0008 + last / 5, last, last]
    )
    projected = result.tables["projected"]["vector"]
    assert projected[[0, 2, 12]] == pytest.approx([FALL, 100 * (1 - 1.03**-10) / 0.03, 0])


@pytest.mark.parametrize("step", ["annual", "quarterly"])
def test_monthly_cash_flows_are_discounted_from_their_own_dates(step):
    strategy = {"buy": [{"term": 10, "weight": 1}], "shortfall": "sell"}
    files = {"flows.csv": flows([10] * 96, "month"), "curve.csv": "term,rate\n1,2%\n20,6%\n"}
    result = small(files, step=step, strategy=strategy)
    rates = result.tables["discount_rates"]
    for method in METHODS:
        monthly = np.repeat(rates[method], 96 // len(rates))
        assert value(10, monthly, 12) == pytest.approx(result["liability"], rel=1e-8)
    assert result["yield_shift"] == pytest.approx(0, abs=1e-9)


def test_two_level_rates_are_both_reported():
    # 230 / (1 + i) - 132 / (1 + i)^2 = 100 at 10% and at 20%.
    files = {
        "flows.csv": flows([230, -132]),
        "curve.csv": "term,rate\n1,10%\n",
        "rates.csv": "scenario,year,short,long\nbase,1,10%,10%\n",
    }
    result = small(files)
    assert not result.check("level").passed
    assert "10.00%, 20.00%" in str(result.check("level").message)
    assert result["level_rate"] == pytest.approx(0.1)
    assert result.check("vector").passed


def test_no_level_rate_is_said_and_left_out():
    # The liability is 109.5, but no level rate values these above 100.2.
    files = {
        "flows.csv": flows([230, -132]),
        "rates.csv": "scenario,year,short,long\na,1,15%,15%\n",
    }
    result = small(files)
    assert "No value" in str(result.check("level").message)
    assert "level_rate" not in result.figures
    assert "level" not in result.tables["discount_rates"].columns
    assert "c3_margin" not in result.figures
    assert dashboard(result).panels


def test_roots_closer_than_the_search_grid_are_found():
    roots = all_roots(lambda x: (x - 0.04031) * (x - 0.04052))
    assert roots == pytest.approx([0.04031, 0.04052])


def test_a_balance_that_passes_through_zero_still_gives_a_vector():
    result = small({"flows.csv": flows([-100, 105, 0, 0.001, -50, 60])})
    amounts = np.array([-100, 105, 0, 0.001, -50, 60])
    vector = result.tables["discount_rates"]["vector"]
    assert value(amounts, vector) == pytest.approx(result["liability"])


def test_tax_cash_flows_are_among_those_discounted():
    result = small(tax={"rate": 0.3, "share": 1.2})
    assert result["liability"] > FALL
    assert result.tables["discount_rates"]["vector"] == pytest.approx([0.05] + [0.03] * 11)


def test_a_cte_is_reproduced_from_the_nearest_scenario(examples):
    stochastic = {"count": 100, "criteria": "cia-2009"}
    result = example(examples, model={"preset": "cir-2021"}, stochastic=stochastic, full_run=False)
    assert 0 < abs(result["yield_shift"]) < 0.002
    for method in METHODS:
        assert result.tables["projected"][method][0] == pytest.approx(result["calm_liability"])


def test_the_example_passes_its_checks(examples):
    result = calculate_file(examples / "approximation.toml")
    assert all(check.passed for check in result.checks)
    assert len(dashboard(result).panels) == 3
