"""Tax in a whole valuation."""

import tomllib

import numpy as np
import pytest

from simulations.calm.detail import scenario_detail, year_detail
from simulations.cases.run import build_case, folder_reader, run_case
from simulations.context import Context
from simulations.errors import InputError
from simulations.tax import iteration
from tests.simulations.calm.small_cases import valued
from tests.simulations.case_runner import calculate
from valuation.charts.kinds.calm import dashboard, scenario_dashboard

TAX = {"rate": 0.27, "share": 1.08, "exempt_income": 0.1, "alternative_rate": 0.0005}
FLAT = {
    "kind": "calm",
    "valuation_date": "2024-12-31",
    "curve": {"file": "curve.csv", "quote": "par", "compounding": "annual"},
    "liabilities": {"file": "flows.csv"},
    "scenarios": {"file": "rates.csv"},
    "strategy": {"buy": [{"term": 7, "weight": 1}], "shortfall": "sell"},
}
FILES = {
    "curve.csv": "term,rate\n1,5%\n30,5%\n",
    "flows.csv": "year,amount\n" + "".join(f"{year},1000\n" for year in range(1, 21)),
    "rates.csv": "scenario,year,short,long\nflat,0,5%,5%\n",
    "tax.csv": "year,tax_liability\n0,14000\n20,0\n",
}


@pytest.fixture
def example(examples):
    def open_case(*, threads=1, **changes):
        values = tomllib.loads((examples / "calm.toml").read_text())
        case = build_case({**values, "model": None, "stochastic": None, **changes})
        return case, Context(folder_reader(examples), threads)

    return open_case


@pytest.mark.parametrize("tax", [{"rate": 0, "share": 0.7}, {"rate": 0.3}])
def test_zero_tax_changes_nothing(example, tax):
    plain, taxed = run_case(*example()), run_case(*example(tax=tax))
    assert (taxed.tables["scenarios"]["liability"] == plain.tables["scenarios"]["liability"]).all()
    assert (taxed["future_tax_provision"], taxed["balance_sheet_adjustment"]) == (0, 0)


@pytest.mark.parametrize("step", ["annual", "quarterly"])
def test_on_a_flat_curve_the_liability_is_the_value_after_tax(step):
    values = {**FLAT, "step": step, "tax": {"rate": 0.25, "basis": "schedule"}}
    result = calculate({**values, "tax_schedule": {"file": "tax.csv"}}, FILES)
    # Benefits are deductible, the tax liability's release is taxed, and so is interest.
    expected = (1000 * 0.75 + 700 * 0.25) * (1 - 1.0375**-20) / 0.0375
    assert result["adopted_liability"] == pytest.approx(expected, rel=1e-8)
    assert result["liability_before_tax"] == pytest.approx(1000 * (1 - 1.05**-20) / 0.05)
    reported = result["reported_liability"]
    assert reported == pytest.approx(expected + 0.25 * (reported - 14_000))
    errors = result.tables["tax_methods"]["error"]
    assert errors[:2] == pytest.approx(0, abs=1e-6)
    # Discounting each quarter after tax ignores that tax is paid only yearly.
    assert errors[2] == pytest.approx(0, abs=1e-4 if step == "annual" else 0.5)


def test_the_drill_down_pays_the_tax_that_its_own_accounts_imply(example):
    case, context = example(tax=TAX)
    detail = scenario_detail(case, context, {"scenario": "5"})
    sheet, tax = detail.tables["balance_sheet"], detail.tables["tax"]
    untaxed = scenario_detail(*example(), {"scenario": "5"}).tables["balance_sheet"]
    earned = (sheet["income"] + sheet["gains"])[1:]
    taxable = 0.9 * earned - untaxed["outflow"][1:] - np.diff(1.08 * untaxed["closing"])
    due = np.maximum(0.27 * taxable, 0.0005 * sheet["closing"][:-1]) + 0.27 * np.minimum(taxable, 0)
    assert (sheet["outflow"] - untaxed["outflow"])[1:] == pytest.approx(due, abs=1)
    assert (tax["income_tax"] + tax["alternative_tax"])[1:] == pytest.approx(due, abs=1)
    assert sheet["closing"][-1] == pytest.approx(0, abs=1)
    flows = year_detail(case, context, {"scenario": "5", "year": "3"}).tables["cash_flows"]
    assert -flows["amount"][flows["line"] == "extra"] == pytest.approx(due[2], abs=1)
    assert str(scenario_dashboard(detail).panels[-1].title) == "Tax"


def test_the_result_shows_the_provision_and_each_shortcut(example):
    result, plain = run_case(*example(tax=TAX)), run_case(*example())
    provision = result["adopted_liability"] - plain["adopted_liability"]
    assert result["future_tax_provision"] == pytest.approx(provision)
    full, one_scenario, discounted = result.tables["tax_methods"]["error"]
    assert (full, one_scenario) == pytest.approx((0, 0), abs=1e-6)
    assert 1 < abs(discounted) < 0.01 * result["adopted_liability"]
    assert "Tax" in [str(panel.title) for panel in dashboard(result).panels]


def test_the_first_shortcut_misses_a_change_of_scenario():
    # Rates that dip early cost a little more before tax. A large late charge reverses that.
    files = FILES | {
        "rates.csv": "scenario,year,short,long\nearly,1,1%,1%\nearly,2,5%,5%\n"
        "late,10,5%,5%\nlate,11,4%,4%\n",
        "tax.csv": "year,permanent_difference\n20,90000\n",
    }
    values = {**FLAT, "strategy": {"buy": [{"term": 1, "weight": 1}]}, "tax": {"rate": 0.25}}
    result = calculate({**values, "tax_schedule": {"file": "tax.csv"}}, files)
    early, late = result.tables["scenarios"]["liability"]
    assert result.tables["tax_methods"]["error"][1] == pytest.approx(early - late)
    assert "from “early” to “late”" in " ".join(map(str, result.notes))


def test_every_stochastic_scenario_is_taxed_whatever_the_count_and_threads(example):
    def run(count, threads):
        stochastic = {"count": count, "seed": 3, "criteria": "cia-2009"}
        return example(
            tax=TAX, model={"preset": "cir-2021"}, stochastic=stochastic, threads=threads
        )

    few, more = run_case(*run(100, 1)), run_case(*run(300, 2))
    liabilities = few.tables["stochastic"]["liability"]
    assert (more.tables["stochastic"]["liability"][:100] == liabilities).all()
    detail = scenario_detail(*run(100, 1), {"stochastic": "42"})
    assert detail["liability"] == detail.tables["tax"]["liability"][0] == liabilities[41]


def test_segments_are_taxed_apart_and_added():
    values = {**FLAT, "tax": TAX}
    one = calculate(values, FILES)
    two = calculate(
        {**values, "segments": [{"name": "B", "liabilities": FLAT["liabilities"]}]}, FILES
    )
    assert two["reported_liability"] == pytest.approx(2 * one["reported_liability"])
    assert two.tables["tax"]["income_tax"] == pytest.approx(2 * one.tables["tax"]["income_tax"])


def test_a_scenario_that_does_not_settle_is_named(example, monkeypatch):
    monkeypatch.setattr(iteration, "MOST_ITERATIONS", 1)
    with pytest.raises(InputError, match="scenario “base”, tax does not settle"):
        run_case(*example(tax=TAX))


def test_a_schedule_is_not_ignored():
    with pytest.raises(InputError, match="needs tax assumptions"):
        calculate({**FLAT, "tax_schedule": {"file": "tax.csv"}}, FILES)


@pytest.mark.parametrize("step", ["annual", "quarterly"])
def test_a_payment_inside_a_step_is_taxed_from_its_own_date(step):
    tax = {"rate": 0.25, "basis": "discounted", "discount_rate": 0.1, "exempt_income": 0.4}
    result = valued({0.4: 100, 1: 50}, step=step, tax=tax)
    for_tax, lost_interest = 100 / 1.1**0.4 + 50 / 1.1, 100 * (1.04**0.6 - 1)
    assert result.tables["tax"]["tax_liability"][0] == pytest.approx(for_tax)
    # 1.04 L = 150 + lost interest + 0.25 (0.6 (0.04 L - lost interest) - 150 + tax liability)
    expected = (150 + 0.85 * lost_interest + 0.25 * (for_tax - 150)) / 1.034
    assert result["adopted_liability"] == pytest.approx(expected)
